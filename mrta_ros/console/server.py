"""The HTTP server, on a thread of its own."""

from __future__ import annotations

import asyncio
import ipaddress
import logging
import re
import socket
import ssl
import threading
from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from pathlib import Path

from tornado import httpserver, netutil, web

from mrta_ros.console import limits
from mrta_ros.console.access import SHORTEST_SAFE_TOKEN, Access
from mrta_ros.console.handlers import (
    API,
    Mode,
    NoSuchRoute,
    OpenApiHandler,
    Route,
    SessionHandler,
    Shared,
)
from mrta_ros.console.page_files import page_routes
from mrta_ros.model.errors import Fault, InputError


@dataclass(frozen=True)
class Listening:
    """Where to listen. Port 0 is any free one. `allowed_hosts` are further names of the server."""

    host: str = "127.0.0.1"
    port: int = 0
    allowed_hosts: tuple[str, ...] = ()
    certificate: Path | None = None
    key: Path | None = None

    @property
    def is_local(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"


class ConsoleServer:
    """Serves the page and `routes` from now until `close`. Handlers all run on its one thread."""

    def __init__(
        self, mode: Mode, routes: Sequence[Route], access: Access, listening: Listening
    ) -> None:
        if access.has_short_token and not listening.is_local:
            problem = f"a token of fewer than {SHORTEST_SAFE_TOKEN} characters could be guessed"
            raise InputError(Fault("--host", problem, "make one with 'openssl rand -hex 24'"))
        tls, sockets = _tls(listening), _bind(listening)
        self.port: int = sockets[0].getsockname()[1]
        host = socket.gethostname() if listening.host in ("", "0.0.0.0", "::") else listening.host
        self.url = f"http{'s' * bool(tls)}://{f'[{host}]' if ':' in host else host}:{self.port}"
        names = {name.lower() for name in ("localhost", host, *listening.allowed_hosts)}
        self.routes = [
            Route(f"{API}/session", SessionHandler),
            Route(f"{API}/openapi.yaml", OpenApiHandler),
            *routes,
        ]
        application = _application([*self.routes, *page_routes()], Shared(mode, access, names))
        self._stop: Future[None] = Future()
        self._thread = threading.Thread(
            target=asyncio.run, args=[self._serve(application, sockets, tls)], daemon=True
        )
        self._thread.start()

    def close(self) -> None:
        if not self._stop.done():
            self._stop.set_result(None)
        self._thread.join()

    async def _serve(
        self, application: web.Application, sockets: list[socket.socket], tls: ssl.SSLContext | None
    ) -> None:
        server = httpserver.HTTPServer(
            application,
            ssl_options=tls,
            max_header_size=limits.HEADER_BYTES,
            max_body_size=limits.COMMAND_BYTES,
            body_timeout=limits.BODY_SECONDS,
            idle_connection_timeout=limits.IDLE_SECONDS,
        )
        server.add_sockets(sockets)
        await asyncio.wrap_future(self._stop)
        server.stop()
        await server.close_all_connections()


def _application(routes: Sequence[Route], shared: Shared) -> web.Application:
    # Tornado quotes malformed requests, with their tokens, in its warnings.
    logging.getLogger("tornado.general").setLevel(logging.ERROR)
    return web.Application(
        [(_pattern(route.path), route.handler, dict(route.arguments)) for route in routes],
        default_handler_class=NoSuchRoute,
        log_function=lambda handler: shared.responses.update([handler.get_status()]),
        websocket_max_message_size=limits.COMMAND_BYTES,
        shared=shared,
    )


def _pattern(path: str) -> str:
    return "([^/]+)".join(map(re.escape, re.split(r"\{\w+\}", path)))


def _bind(listening: Listening) -> list[socket.socket]:
    try:
        return netutil.bind_sockets(listening.port, listening.host)
    except (OSError, UnicodeError) as error:
        problem = f"cannot listen on {listening.host}, port {listening.port} ({error})"
        raise InputError(Fault("", problem, "give another --port or --host")) from None


def _tls(listening: Listening) -> ssl.SSLContext | None:
    if listening.certificate is None:
        if listening.key is not None:
            raise InputError(Fault("--tls-key", "has no certificate", "give --tls-cert too"))
        return None
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    try:
        context.load_cert_chain(listening.certificate, listening.key)
    except OSError as error:
        remedy = "give a PEM certificate, and its key in the same file or with --tls-key"
        problem = f"cannot use {listening.certificate} ({error})"
        raise InputError(Fault("--tls-cert", problem, remedy)) from None
    return context
