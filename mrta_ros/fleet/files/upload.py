"""A robot's side of the transfer: which piece to send next, and when."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Final, NamedTuple

from mrta_ros.fleet.files.protocol import LARGEST_PIECE, Piece, Request
from mrta_ros.fleet.files.spool import Spool

PATIENCE: Final = 1.0
"""Seconds without an answer after which the file is offered again."""

_SMALLEST_PIECE: Final = 1000
# One piece is under way at a time, so this is about the longest that a heartbeat queues behind it.
_SECONDS_FOR_A_PIECE: Final = 0.25
_LONGEST_PAUSE: Final = 300.0
_SILENCE_WORTH_TELLING: Final = 60.0


class _Pause(NamedTuple):
    """Of a file that was refused, so that those behind it get their turn."""

    seconds: float
    until: float


class Upload:
    """Sends the spool's files one by one, in pieces as large as the link carries quickly."""

    def __init__(self, spool: Spool, warn: Callable[[str], None]) -> None:
        self._spool, self._warn = spool, warn
        self._pauses: dict[str, _Pause] = {}
        self._length = 16 * _SMALLEST_PIECE
        self._unanswered: Piece | None = None
        self._sent_at = -math.inf
        self._silent_since: float | None = None

    def tick(self, now: float) -> Piece | None:
        """Call it after each event, and a few times within `PATIENCE` while there are files."""
        if self._unanswered is not None:
            if now - self._sent_at < PATIENCE:
                return None
            if self._unanswered.data:
                self._length = max(_SMALLEST_PIECE, self._length // 4)
            self._unanswered = None
            self._note_silence(now)
        for sha256, size in self._spool.sizes.items():
            if sha256 not in self._pauses or self._pauses[sha256].until <= now:
                return self._send(Piece(sha256, size), now)
        return None

    def on_request(self, request: Request, now: float) -> Piece | None:
        sent, sha256 = self._unanswered, request.sha256
        if sent is None or sent.sha256 != sha256:
            return None
        if request.length and sent.data and request.offset == sent.offset:
            return None  # Answering a repeated request would double every piece from here on.
        self._unanswered = self._silent_since = None
        if request.stored:
            self._spool.release(sha256)
            self._pauses.pop(sha256, None)
        elif request.refusal or not request.length:
            self._pause(sha256, f"the base station refuses it: {request.refusal}", now)
        else:
            if sent.data:
                self._adapt(now - self._sent_at)
            return self._answer(request, sent.size, now)
        return None

    def _answer(self, request: Request, size: int, now: float) -> Piece | None:
        sha256 = request.sha256
        try:
            data = self._spool.read(sha256, request.offset, min(request.length, self._length))
        except FileNotFoundError:
            self._warn(f"{self._spool.outbox / sha256} was deleted before it was delivered")
            self._spool.release(sha256)
        except (OSError, ValueError, OverflowError) as error:
            self._pause(sha256, f"it cannot be read ({error})", now)
        else:
            if data:
                return self._send(Piece(sha256, size, request.offset, data), now)
            self._pause(sha256, "it has become shorter", now)
        return None

    def _send(self, piece: Piece, now: float) -> Piece:
        self._unanswered, self._sent_at = piece, now
        return piece

    def _adapt(self, seconds: float) -> None:
        if seconds > _SECONDS_FOR_A_PIECE:
            self._length = max(_SMALLEST_PIECE, self._length // 2)
        elif seconds < _SECONDS_FOR_A_PIECE / 2:
            self._length = min(LARGEST_PIECE, self._length * 2)

    def _pause(self, sha256: str, reason: str, now: float) -> None:
        if sha256 in self._pauses:
            seconds = min(2 * self._pauses[sha256].seconds, _LONGEST_PAUSE)
        else:
            seconds = PATIENCE
            self._warn(f"{self._spool.outbox / sha256} stays here for now, as {reason}")
        self._pauses[sha256] = _Pause(seconds, now + seconds)

    def _note_silence(self, now: float) -> None:
        if self._silent_since is None:
            self._silent_since = now
        elif now - self._silent_since >= _SILENCE_WORTH_TELLING:
            self._silent_since = math.inf
            self._warn(f"the base station does not answer, so files wait in {self._spool.outbox}")
