"""What every route has in common: who is let in, how much is read, and how errors are told."""

from __future__ import annotations

import ipaddress
import json
import logging
import time
from collections import Counter
from collections.abc import Awaitable, Collection, Mapping
from dataclasses import asdict, dataclass, field
from http.client import responses
from pathlib import Path
from typing import Any, ClassVar, Final, Literal, NamedTuple, TypeVar
from urllib.parse import urlsplit

from tornado import web

from mrta_ros.console import limits
from mrta_ros.console.access import Access, User
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.fields import Reader, record

API: Final = "/api/v1"

T = TypeVar("T")
_Readers = Mapping[str, Reader[Any]]
Mode = Literal["edit", "watch", "simulate"]

_LOG: Final = logging.getLogger("mrta_ros.console")
_HEADERS: Final = {
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self' data: blob:; connect-src 'self'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
}


class Route(NamedTuple):
    """`path` is as in openapi.yaml, and `arguments` go to the handler's `initialize`."""

    path: str
    handler: type[web.RequestHandler]
    arguments: Mapping[str, Any] = {}


@dataclass
class Shared:
    """What the handlers of one server share. `hosts` are the names that it may be called by."""

    mode: Mode
    access: Access
    hosts: Collection[str]
    limiter: limits.RateLimiter = field(default_factory=limits.RateLimiter)
    responses: Counter[int] = field(default_factory=Counter)


class Refusal(web.HTTPError):
    """Raise it to answer with this status, and `{"error": message, **details}`."""

    def __init__(self, status: int, message: str, **details: Any) -> None:
        super().__init__(status)
        self.body = {"error": message, **details}


class GuardedHandler(web.RequestHandler):
    """Answers only under the server's own names, and to no page but its own."""

    @property
    def shared(self) -> Shared:
        shared: Shared = self.settings["shared"]
        return shared

    def set_default_headers(self) -> None:
        self.clear_header("Server")
        for name, value in _HEADERS.items():
            self.set_header(name, value)

    def prepare(self) -> Awaitable[None] | None:
        request = self.request
        # Another site can point its own name at this address, but cannot be named by an address.
        if request.host_name not in self.shared.hosts and not _is_address(request.host_name):
            raise Refusal(403, "this is not a name of the console; add it with --allow-host")
        origin = request.headers.get("Origin")
        if origin is not None and _host_of(origin) != request.host.lower():
            raise Refusal(403, "requests from another site's page are refused")
        return None

    def write_error(self, status_code: int, **details: Any) -> None:
        error = details.get("exc_info", (None, None))[1]
        body: dict[str, Any] = {"error": responses.get(status_code, "error").lower()}
        if isinstance(error, Refusal):
            body = error.body
        elif isinstance(error, InputError):
            self.set_status(422)
            body = {"error": str(error), "faults": [asdict(fault) for fault in error.faults]}
        if status_code == 401:
            self.set_header("WWW-Authenticate", "Bearer")
        elif status_code == 429:
            self.set_header("Retry-After", "1")
        self.reply(body)

    def log_exception(self, kind: Any, error: BaseException | None, traceback: Any) -> None:
        """Tornado's own would log the query, where a careless client may have put its token."""
        if not isinstance(error, web.HTTPError | InputError):
            _LOG.error("%s %r failed", self.request.method, self.request.path, exc_info=error)

    def reply(self, body: Mapping[str, Any] | str) -> None:
        """Finish with JSON. A string is JSON already."""
        self.set_header("Content-Type", "application/json")
        self.finish(body if isinstance(body, str) else to_json(body))

    def compute_etag(self) -> None:
        """Nothing is cached, so hashing each answer would be wasted."""


@web.stream_request_body  # So that nothing is read from a client that is not let in.
class ApiHandler(GuardedHandler):
    """Wants a token, and an operator's for any method but GET. An `InputError` becomes a 422."""

    max_body_bytes: ClassVar[int] = limits.COMMAND_BYTES
    rate: ClassVar[limits.Rate] = limits.REQUESTS
    user: User

    def prepare(self) -> Awaitable[None] | None:
        self._body = bytearray()
        super().prepare()
        if (user := self.shared.access.user_of(self.token())) is None:
            raise Refusal(401, "give a valid token, as 'Authorization: Bearer TOKEN'")
        self.user = user
        if self.request.method != "GET" and user.role != "operator":
            raise Refusal(403, "a viewer's token can only look; use an operator's")
        if not self.shared.limiter.allows(user.name, self.rate, time.monotonic()):
            raise Refusal(429, f"more than {self.rate.per_second:g} requests a second; slow down")
        length = self.request.headers.get("Content-Length", "")
        if length.isdecimal() and (len(length) > 12 or int(length) > self.max_body_bytes):
            raise Refusal(413, f"the request is larger than {self.max_body_bytes} bytes")
        # This cuts off a body that comes without a length.
        self.request.connection.set_max_body_size(self.max_body_bytes)  # type: ignore[union-attr]
        return None

    def token(self) -> str:
        scheme, _, token = self.request.headers.get("Authorization", "").partition(" ")
        return token.strip() if scheme.lower() == "bearer" else ""

    def data_received(self, chunk: bytes) -> None:
        self._body += chunk

    def json_body(self) -> dict[str, Any]:
        try:
            body = json.loads(self._body, parse_constant=_no_constant)
        except (ValueError, RecursionError) as error:
            raise Refusal(400, f"the request is not JSON ({error})") from None
        if not isinstance(body, dict):
            raise Refusal(400, "the request must be a JSON object")
        return body

    def fields(self, required: _Readers, optional: _Readers) -> dict[str, Any]:
        """The body's keys, each through its reader from `model.fields`."""
        return checked(record(dict, required, optional), self.json_body())


class SessionHandler(ApiHandler):
    _redeemed: str | None = None

    def token(self) -> str:
        given = super().token()
        self._redeemed = self.shared.access.redeem(given)
        return self._redeemed or given

    def get(self) -> None:
        lasting = {"token": self._redeemed} if self._redeemed else {}
        self.reply({**asdict(self.user), "mode": self.shared.mode, **lasting})


class OpenApiHandler(ApiHandler):
    def get(self) -> None:
        self.set_header("Content-Type", "application/yaml")
        self.finish(Path(__file__).with_name("openapi.yaml").read_bytes())


class NoSuchRoute(ApiHandler):
    def prepare(self) -> None:
        super().prepare()
        raise Refusal(404, f"no such route in the mode '{self.shared.mode}'")


def checked(read: Reader[T], value: object, field: str = "") -> T:
    faults: list[Fault] = []
    result = read(value, field, faults)
    if faults:
        raise InputError(faults)
    return result


def to_json(body: object) -> str:
    return json.dumps(body, allow_nan=False, separators=(",", ":"))


def _no_constant(name: str) -> None:
    raise ValueError(f"{name} is no JSON number")


def _is_address(host: str) -> bool:
    try:
        ipaddress.ip_address(host.strip("[]"))
    except ValueError:
        return False
    return True


def _host_of(origin: str) -> str:
    try:
        return urlsplit(origin).netloc.lower()
    except ValueError:
        return ""
