"""A console server on loopback, and a client for it."""

import http.client
import json
import socket
from contextlib import closing
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import yaml
from jsonschema import Draft7Validator

from mrta_ros.console.access import Access, User
from mrta_ros.console.server import ConsoleServer, Listening

OPERATOR, VIEWER = "the-operators-token", "the-token-of-a-viewer"
USERS = {OPERATOR: User("Operator <b>", "operator"), VIEWER: User("Viewer", "viewer")}


class Response(NamedTuple):
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)


def served(mode, routes, **listening):
    """A context manager. The server has a free port unless one is given."""
    return closing(ConsoleServer(mode, routes, Access(USERS), Listening(**listening)))


def request(port, method, path, body=None, token=OPERATOR, headers=()):
    """A `body` that is not bytes is sent as JSON."""
    headers = dict(headers) | ({"Authorization": f"Bearer {token}"} if token else {})
    if body is not None and not isinstance(body, bytes):
        body = json.dumps(body).encode()
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
        connection.request(method, path, body, headers)
        response = connection.getresponse()
        return Response(response.status, response.headers, response.read())


def stalled_client(port, token=VIEWER):
    """A socket that has opened a stream, and does not read it."""
    stalled = socket.socket()
    stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
    stalled.connect(("127.0.0.1", port))
    stalled.sendall(
        "GET /api/v1/stream HTTP/1.1\r\nHost: localhost\r\nConnection: Upgrade\r\n"
        "Upgrade: websocket\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Key: a2V5\r\n"
        f"Authorization: Bearer {token}\r\n\r\n".encode()
    )
    return stalled


@cache
def openapi():
    return yaml.safe_load((files("mrta_ros.console") / "openapi.yaml").read_text())


def check_schema(value, schema):
    """`schema` is part of the OpenAPI file, or the name of one of its components."""
    if isinstance(schema, str):
        schema = {"$ref": f"#/components/schemas/{schema}"}
    Draft7Validator({"allOf": [schema], "components": openapi()["components"]}).validate(value)
