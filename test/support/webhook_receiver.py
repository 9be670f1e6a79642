"""A webhook's receiver on loopback, which checks signatures as docs/alarms.md says to."""

import hashlib
import hmac
import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

SECRET = "a secret of some length"


class Receiver(ThreadingHTTPServer):
    """`answer` gives the status for an event, and may take its time. `taken` has those it took."""

    daemon_threads = True

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.answer = lambda event: 200
        self.requests, self.taken = [], []
        self.location = ""
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    @property
    def url(self):
        return f"http://127.0.0.1:{self.server_port}/hook?token=t0ken"

    def write_config(self, path):
        path.write_text(f"url: {self.url}\nsecret: {SECRET}\n")
        return path

    def wait_for(self, condition):
        deadline = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < deadline, f"it has only had {self.requests}"
            time.sleep(0.005)

    def close(self):
        self.shutdown()
        self.server_close()

    def handle_error(self, request, client_address):
        """A sender that has given up waiting is no error."""


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        signed = self.headers["X-Mrta-Timestamp"].encode() + b"." + body
        expected = "sha256=" + hmac.new(SECRET.encode(), signed, hashlib.sha256).hexdigest()
        event = json.loads(body)
        self.server.requests.append((self.path, dict(self.headers), event))
        is_signed = hmac.compare_digest(expected, self.headers["X-Mrta-Signature"])
        status = self.server.answer(event) if is_signed else 401
        if status == 200:
            self.server.taken.append(event)
        self.send_response(status)
        self.send_header("Location", self.server.location)
        self.end_headers()

    def log_message(self, *_):
        pass
