"""Tokens, TLS, and the limits of size and rate."""

import argparse
import http.client
import logging
import shutil
import socket
import ssl
import subprocess
import webbrowser
from contextlib import closing
from queue import SimpleQueue

import pytest

from mrta_ros.cli.serving import add_server_options, serving
from mrta_ros.console import limits
from mrta_ros.console.access import TOKEN_VARIABLE, Access, User, own_token, read_users
from mrta_ros.console.server import ConsoleServer, Listening
from mrta_ros.model.errors import InputError
from support.console import OPERATOR, VIEWER, request, served

SESSION, COMMANDS = "/api/v1/session", "/api/v1/commands"


@pytest.fixture(autouse=True)
def own_home(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    monkeypatch.delenv(TOKEN_VARIABLE, raising=False)


def serving_with(*flags):
    parser = argparse.ArgumentParser()
    add_server_options(parser, port=0)
    return serving(parser.parse_args(map(str, flags)), "watch", [])


def users_file(folder, text, mode=0o600):
    path = folder / "users"
    path.write_text(text)
    path.chmod(mode)
    return path


def test_by_default_it_is_on_loopback_with_a_private_token_that_is_kept_and_not_logged(capsys):
    with serving_with("--no-browser") as server:
        token, file = own_token()
        assert server.url.startswith("http://127.0.0.1:")
        assert request(server.port, "GET", SESSION, token=token).json["role"] == "operator"
    assert len(token) >= 32
    assert file.stat().st_mode & 0o777 == 0o600
    told = capsys.readouterr().err
    assert str(file) in told
    assert token not in told


def test_the_browser_is_opened_with_a_token_that_works_once(monkeypatch):
    opened = SimpleQueue()
    monkeypatch.setenv(TOKEN_VARIABLE, "from-the-environment")
    monkeypatch.setenv("BROWSER", "a test double")
    monkeypatch.setattr(webbrowser, "open", opened.put)
    with serving_with() as server:
        ticket = opened.get(timeout=60).partition("#token=")[2]
        first, second = (request(server.port, "GET", SESSION, token=ticket) for _ in range(2))
    assert first.json["token"] == "from-the-environment" != ticket
    assert second.status == 401


def test_a_file_names_further_users(tmp_path):
    path = users_file(tmp_path, "# The night shift\noperator one Zoë Ng\n\nviewer two wall\n")
    with serving_with("--no-browser", "--users", path) as server:
        sessions = [request(server.port, "GET", SESSION, token=t).json for t in ("one", "two")]
    assert [(s["name"], s["role"]) for s in sessions] == [
        ("Zoë Ng", "operator"),
        ("wall", "viewer"),
    ]


@pytest.mark.parametrize(
    ("text", "mode", "complaint"),
    [
        ("operator secret Ann", 0o644, "chmod 600"),
        ("admin secret Ann", 0o600, "users:1: is not a user"),
        ("secret operator Ann", 0o600, "users:1: is not a user"),
        ("operator secret", 0o600, "users:1: is not a user"),
        ("viewer secret Ann\noperator secret Bo", 0o600, "users:2: has the same token as Ann"),
        ("viewer secreté Ann", 0o600, "cannot carry"),
        ("viewer secret Ann\x1b[2J", 0o600, "cannot be shown"),
    ],
)
def test_a_faulty_users_file_is_refused_without_quoting_a_token(tmp_path, text, mode, complaint):
    with pytest.raises(InputError, match=complaint) as refusal:
        read_users(users_file(tmp_path, text, mode))
    assert "secret" not in str(refusal.value)


def test_a_short_token_is_refused_beyond_loopback():
    with pytest.raises(InputError, match="could be guessed"):
        ConsoleServer("watch", [], Access({"short": User("Ann", "operator")}), Listening("0.0.0.0"))


def test_a_port_in_use_is_named(port):
    with pytest.raises(InputError, match=f"port {port}.*give another --port"):
        served("watch", [], port=port)


def test_a_further_host_name_can_be_allowed():
    with served("watch", [], allowed_hosts=("Base.plant",)) as server:
        statuses = [
            request(server.port, "GET", SESSION, headers={"Host": host}).status
            for host in ("base.plant:8780", "localhost", "[::1]:1", "base.plant.example")
        ]
    assert statuses == [200, 200, 200, 403]


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
def test_it_serves_tls(tmp_path):
    certificate, key = tmp_path / "cert.pem", tmp_path / "key.pem"
    command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    files = ["-addext", "subjectAltName=IP:127.0.0.1", "-out", certificate, "-keyout", key]
    subprocess.run([*command.split(), *files], check=True, capture_output=True)
    with pytest.raises(InputError, match="--tls-cert: cannot use"):
        served("watch", [], certificate=certificate)
    with served("watch", [], certificate=certificate, key=key) as server:
        assert server.url.startswith("https://127.0.0.1:")
        trusting = ssl.create_default_context(cafile=certificate)
        client = http.client.HTTPSConnection("127.0.0.1", server.port, context=trusting)
        with closing(client):
            client.request("GET", SESSION, headers={"Authorization": f"Bearer {VIEWER}"})
            assert client.getresponse().status == 200
        with pytest.raises((OSError, http.client.HTTPException)):
            request(server.port, "GET", SESSION)


def test_a_large_request_is_refused_before_it_is_sent(port, fleet):
    claim = {"Content-Length": str(limits.COMMAND_BYTES + 1)}
    assert request(port, "POST", COMMANDS, headers=claim).status == 413
    assert request(port, "POST", COMMANDS, token=None, headers=claim).status == 401
    assert not fleet.asked


def test_a_large_request_without_a_length_is_cut_off(port, fleet):
    body = b'{"command": "pause"' + b" " * limits.COMMAND_BYTES + b"}"
    chunks = b"%x\r\n%s\r\n0\r\n\r\n" % (len(body), body)
    try:
        status = request(port, "POST", COMMANDS, chunks, headers={"Transfer-Encoding": "chunked"})[
            0
        ]
    except ConnectionError:
        status = 400
    assert (status, fleet.asked) == (400, [])


def test_a_flood_of_commands_is_slowed_and_leaves_the_other_routes_open(port, monkeypatch):
    monkeypatch.setattr("mrta_ros.console.fleet_routes.CommandHandler.rate", limits.Rate(1e-6, 3))
    responses = [request(port, "POST", COMMANDS, {"command": "pause"}) for _ in range(4)]
    assert [response.status for response in responses] == [200, 200, 200, 429]
    assert responses[-1].headers["Retry-After"]
    assert request(port, "GET", SESSION).status == 200


def test_a_rate_recovers_with_time_and_is_each_users_own():
    limiter, rate = limits.RateLimiter(), limits.Rate(2.0, 2)
    assert [limiter.allows("a", rate, 0.0) for _ in range(3)] == [True, True, False]
    assert limiter.allows("b", rate, 0.0)
    assert [limiter.allows("a", rate, 0.5) for _ in range(2)] == [True, False]
    assert [limiter.allows("a", rate, 100.0) for _ in range(3)] == [True, True, False]


def test_no_token_reaches_the_log(port, fleet, caplog):
    caplog.set_level(logging.DEBUG)
    request(port, "GET", f"{SESSION}?token={OPERATOR}", token=None)
    with socket.create_connection(("127.0.0.1", port)) as malformed:
        malformed.sendall(f"GET / HTTP/1.1\r\nAuthorization Bearer {OPERATOR}\r\n\r\n".encode())
        malformed.recv(100)
    fleet.latest = None
    assert request(port, "GET", f"/api/v1/state?token={OPERATOR}").status == 500
    assert "'/api/v1/state' failed" in caplog.text
    assert OPERATOR not in caplog.text
