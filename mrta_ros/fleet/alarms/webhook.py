"""Posts the journal's events to the plant's receiver, on a thread of its own.

It shares nothing with the allocator but the journal's file, so no receiver can hold up the fleet.
"""

from __future__ import annotations

import hashlib
import hmac
import http.client
import json
import os
import socket
import sqlite3
import threading
import time
from contextlib import closing, suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Final

from mrta_ros.formats.record_file import utc_time
from mrta_ros.formats.webhook_file import Receiver

WEBHOOK_FORMAT: Final = 1

_WANTED: Final = "(kind GLOB 'alarm_*' OR kind IN ('robot_lost', 'task_given_up'))"
_COLUMNS: Final = "rowid, stamp, kind, subject, text, given_by, data"
_POLL_SECONDS: Final = 0.2
_LONGEST_PAUSE: Final = 60.0
_MOST_REFUSED: Final = 100

_Row = tuple[int, float, str, str, str, str, str]


def signature(secret: bytes, timestamp: str, body: bytes) -> str:
    return "sha256=" + hmac.new(secret, f"{timestamp}.".encode() + body, hashlib.sha256).hexdigest()


@dataclass
class _Progress:
    """But for the `refused`, all events are delivered `through` the one with this `stamp`."""

    through: int = 0
    stamp: float = 0.0
    refused: list[int] = field(default_factory=list)


class _Undelivered(Exception):
    """Says why, without the receiver's address."""


class Webhook:
    """Delivers each event at least once. `trouble` says why some are waiting, if they are.

    What has been delivered is noted beside the journal. Without that note, as on the first start,
    it begins with the next event.
    """

    def __init__(
        self,
        receiver: Receiver,
        journal: Path,
        *,
        simulated: bool = False,
        timeout: float = 10.0,
        first_pause: float = 1.0,
    ) -> None:
        self.trouble = ""
        self._receiver, self._journal, self._simulated = receiver, journal, simulated
        self._timeout, self._first_pause = timeout, first_pause
        self._note = journal.with_name(f"{journal.name}.webhook")
        self._progress: _Progress | None = None
        self._stopping = threading.Event()
        with suppress(sqlite3.Error, OSError):  # The thread tries again, and tells of it.
            self._start_point()
        threading.Thread(target=self._run, name="webhook", daemon=True).start()

    def close(self) -> None:
        """It does not wait. A post that is cut short is repeated after the next start."""
        self._stopping.set()

    def _run(self) -> None:
        pause, retry_at = self._first_pause, 0.0
        while not self._stopping.wait(min(_POLL_SECONDS, self._first_pause)):
            is_retry = time.monotonic() >= retry_at
            try:
                why = self._deliver(refused_too=is_retry)
            except (_Undelivered, sqlite3.Error, OSError, ValueError) as error:
                self._tell(str(error))
                self._stopping.wait(pause)
                pause = min(2 * pause, _LONGEST_PAUSE)
                continue
            if why:
                self._tell(why)
                retry_at, pause = time.monotonic() + pause, min(2 * pause, _LONGEST_PAUSE)
            elif is_retry:
                self.trouble, pause = "", self._first_pause

    def _tell(self, why: str) -> None:
        host = self._receiver.url.hostname
        self.trouble = f"the webhook cannot deliver to {host}: {why}; it keeps trying"

    def _deliver(self, *, refused_too: bool) -> str:
        """An event that the receiver refuses holds up no other. Returns why one was, if so."""
        progress, why = self._start_point(), ""
        again = ", ".join(map(str, progress.refused if refused_too else ()))
        due = f"(rowid IN ({again}) OR rowid > {progress.through}) AND {_WANTED} ORDER BY rowid"
        rows = self._read(f"{due} LIMIT {2 * _MOST_REFUSED}")
        if refused_too:  # The journal may have been pruned of some.
            progress.refused = [row[0] for row in rows if row[0] <= progress.through]
        for row in rows:
            number, is_new = row[0], row[0] > progress.through
            if self._stopping.is_set() or (is_new and len(progress.refused) >= _MOST_REFUSED):
                break
            refusal = self._post(row)
            why = refusal or why
            progress.refused = [n for n in progress.refused if n != number] + [number] * bool(
                refusal
            )
            if is_new:
                progress.through, progress.stamp = row[:2]
            self._save(progress)
        return why

    def _start_point(self) -> _Progress:
        if self._progress is None:
            self._progress = self._saved_progress()
            self._save(self._progress)
        return self._progress

    def _saved_progress(self) -> _Progress:
        newest = _Progress(*next(iter(self._read("1 ORDER BY rowid DESC LIMIT 1")), ())[:2])
        try:
            data = json.loads(self._note.read_text())
            saved = _Progress(int(data["through"]), data["stamp"], list(map(int, data["refused"])))
        except FileNotFoundError:
            return newest
        except (ValueError, TypeError, LookupError):
            return _Progress()  # Better twice than never.
        known = self._read(f"rowid = {saved.through}")
        is_this_journals = known[0][1] == saved.stamp if known else saved.through <= newest.through
        return saved if is_this_journals else _Progress()

    def _save(self, progress: _Progress) -> None:
        """A full disk must not keep an alarm from the plant. It only makes a restart repeat it."""
        draft = self._note.with_name(f"{self._note.name}.new")
        with suppress(OSError):
            draft.write_text(json.dumps(asdict(progress)))
            os.replace(draft, self._note)

    def _read(self, condition: str) -> list[_Row]:
        uri = f"{self._journal.resolve().as_uri()}?mode=ro"
        with closing(sqlite3.connect(uri, uri=True)) as database:
            return database.execute(f"SELECT {_COLUMNS} FROM events WHERE {condition}").fetchall()

    def _post(self, row: _Row) -> str:
        """Returns why the receiver refused this event. Raises if it can take none at present."""
        event, timestamp = _as_dict(row), str(int(time.time()))
        body = json.dumps({**event, "simulated": self._simulated}).encode()
        headers = {
            "Content-Type": "application/json",
            "X-Mrta-Id": event["id"],
            "X-Mrta-Timestamp": timestamp,
            "X-Mrta-Signature": signature(self._receiver.secret, timestamp, body),
        }
        status = self._exchange(body, headers)
        if 200 <= status < 300:
            return ""
        if 400 <= status < 500 and status not in (408, 429):
            return f"it refuses an event with status {status}"
        hint = ", and no redirect is followed" * (300 <= status < 400)
        raise _Undelivered(f"it answers with status {status}{hint}")

    def _exchange(self, body: bytes, headers: dict[str, str]) -> int:
        """With http.client, which neither follows a redirect nor heeds a proxy's variables."""
        url = self._receiver.url
        kind = http.client.HTTPSConnection if url.scheme == "https" else http.client.HTTPConnection
        path = (url.path or "/") + f"?{url.query}" * bool(url.query)
        with closing(kind(url.netloc, timeout=self._timeout)) as connection:
            # The socket's own timeout never ends an answer that trickles in.
            deadline = threading.Timer(self._timeout, _cut, (connection,))
            deadline.daemon = True
            deadline.start()
            try:
                connection.request("POST", path, body, headers)
                return connection.getresponse().status
            except (OSError, http.client.HTTPException, UnicodeError) as error:
                why = getattr(error, "strerror", None) or "no proper answer in time"
                raise _Undelivered(why) from None
            finally:
                deadline.cancel()


def _cut(connection: http.client.HTTPConnection) -> None:
    with suppress(OSError, AttributeError):
        connection.sock.shutdown(socket.SHUT_RDWR)


def _as_dict(row: _Row) -> dict[str, Any]:
    number, stamp, kind, subject, text, given_by, data = row
    return {
        "format": WEBHOOK_FORMAT,
        "id": f"{number}-{round(stamp * 1000)}",
        "kind": kind,
        "subject": subject,
        "text": text,
        "given_by": given_by,
        "time": utc_time(stamp),
        "stamp": stamp,
        "data": json.loads(data),
    }
