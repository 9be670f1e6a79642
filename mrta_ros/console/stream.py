"""The state as it changes, over a WebSocket.

Server-sent events would not do: a browser keeps at most six HTTP connections to a server, so six
open pages would hold up every command.
"""

from __future__ import annotations

import asyncio
import time
from contextlib import suppress
from typing import Final

from tornado.websocket import WebSocketClosedError, WebSocketHandler

from mrta_ros.console import limits
from mrta_ros.console.handlers import ApiHandler, Refusal
from mrta_ros.console.state import FleetState, Sent

_PROTOCOL: Final = "mrta"
_POLL_SECONDS: Final = 0.04
_HEARTBEAT_SECONDS: Final = 0.9
_POLICY_VIOLATION: Final = 1008


class StreamHandler(ApiHandler, WebSocketHandler):
    """A client gets its next message only once the last has left, so nothing queues up for it."""

    def initialize(self, state: FleetState) -> None:
        self._state = state

    def token(self) -> str:
        """A browser can set no header here but this one, and a URL would end up in logs."""
        for offer in self.request.headers.get("Sec-WebSocket-Protocol", "").split(","):
            kind, _, digits = offer.strip().partition(".")
            if kind == "bearer":
                with suppress(ValueError):
                    return bytes.fromhex(digits).decode()
        return super().token()

    def prepare(self) -> None:
        super().prepare()
        if self.request.headers.get("Upgrade", "").lower() != "websocket":
            raise Refusal(400, "this is a WebSocket; for plain HTTP, poll /api/v1/state")
        if self._state.streams.count(self.user.name) >= limits.STREAMS_PER_USER:
            raise Refusal(429, f"you have {limits.STREAMS_PER_USER} streams open; close one")

    def select_subprotocol(self, subprotocols: list[str]) -> str | None:
        return _PROTOCOL if _PROTOCOL in subprotocols else None

    def open(self, *_: str, **__: str) -> None:
        self.set_nodelay(True)
        self._state.streams.append(self.user.name)
        self._sending = asyncio.create_task(self._send())
        self._sending.add_done_callback(self._on_ended)

    def on_message(self, message: str | bytes) -> None:
        self.close(_POLICY_VIOLATION, "the stream takes no messages")

    async def _send(self) -> None:
        sent, last = Sent(), 0.0
        with suppress(WebSocketClosedError, asyncio.TimeoutError):
            while self.ws_connection is not None:
                news, now = self._state.news(sent), time.monotonic()
                if news != "{}" or now - last >= _HEARTBEAT_SECONDS:
                    last = now
                    await asyncio.wait_for(self.write_message(news), limits.STALL_SECONDS)
                await asyncio.sleep(_POLL_SECONDS)

    def _on_ended(self, sending: asyncio.Task[None]) -> None:
        self._state.streams.remove(self.user.name)
        if not sending.cancelled() and (error := sending.exception()):
            self.log_exception(type(error), error, None)
        self.close()
