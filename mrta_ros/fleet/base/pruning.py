"""Deletes what is old from a journal, a little at a time, so that its allocator can go on."""

from __future__ import annotations

import fcntl
import math
import sqlite3
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from mrta_ros.fleet.base import journal_file
from mrta_ros.fleet.base.journal_log import ROWS_AT_ONCE, attachments_of
from mrta_ros.fleet.robot.outbox import KEPT_OF_A_TASK


class Pruned(NamedTuple):
    """`files` are the hashes of the attachments that no reading has any more."""

    results: int
    events: int
    files: set[str]


def prune(path: Path, before: float) -> Pruned:
    """What a task's record shows stays, and so does whatever a robot may send again."""
    with journal_file.opened(path) as database:
        if not database.execute("PRAGMA database_list").fetchone()[2]:
            remedy = "start an allocator on it once, which brings it up to date"
            raise journal_file.refusal(path, "the journal has an older format", remedy)
        results, files = _prune_results(database, before)
        with database:
            events = database.execute("DELETE FROM events WHERE stamp < ?", (before,)).rowcount
        # A running allocator holds this lock, and uses the freed room again.
        with path.open("rb") as file, suppress(BlockingIOError):
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            database.execute("VACUUM")
    return Pruned(results, events, files)


def _prune_results(database: sqlite3.Connection, before: float) -> tuple[int, set[str]]:
    shown = set(database.execute("SELECT stamp, mission_id, robot, site, measurement FROM latest"))
    later: Counter[tuple[str, ...]] = Counter()
    deleted, freed, held, last = 0, set[str](), set[str](), math.inf
    while rows := database.execute(
        "SELECT rowid, attachments, stamp, mission_id, robot, site, measurement FROM results "
        "WHERE rowid < ? ORDER BY rowid DESC LIMIT ?",
        (last, ROWS_AT_ONCE),
    ).fetchall():
        old = []
        for row in rows:
            number, files, stamp = row[:3]
            later[row[3:]] += 1
            stays = stamp >= before or later[row[3:]] <= KEPT_OF_A_TASK or row[2:] in shown
            (held if stays else freed).update(file.sha256 for file in attachments_of(files))
            old += [] if stays else [(number,)]
        with database:
            database.executemany("DELETE FROM results WHERE rowid = ?", old)
        deleted, last = deleted + len(old), rows[-1][0]
    return deleted, freed - held
