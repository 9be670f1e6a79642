"""The journal's two tables that grow, of results and of events: writing and asking."""

from __future__ import annotations

import json
import math
import sqlite3
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Final

from mrta_ros.fleet.protocol import MissionResult
from mrta_ros.model.events import Event
from mrta_ros.model.mission import Point
from mrta_ros.model.record import Attachment, Reading, TaskResult

RESULT_COLUMNS: Final = (
    "stamp, robot, site, measurement, outcome, reading, unit, detail, x, y, z, simulated, "
    "attachments"
)
_EVENT_COLUMNS: Final = "stamp, kind, subject, text, given_by, data"
# A reader holds up the allocator's next write for as long as one statement takes.
ROWS_AT_ONCE: Final = 2000


@dataclass(frozen=True)
class Query:
    """Rows with a number in (`after`, `before`) and a stamp in [`since`, `until`].

    `subject` is a result's site or an event's subject. Without `after`, the latest `limit` rows
    are meant, and otherwise the first.
    """

    mission_id: str = ""
    subject: str = ""
    since: float = -math.inf
    until: float = math.inf
    after: float | None = None
    before: float = math.inf
    limit: int = ROWS_AT_ONCE


def write_results(database: sqlite3.Connection, entries: Iterable[MissionResult]) -> None:
    database.executemany(
        f"INSERT OR IGNORE INTO results (mission_id, {RESULT_COLUMNS}) VALUES (?{', ?' * 13})",
        [
            (
                *(mission_id, result.stamp, result.robot, *result.task, reading.outcome),
                *(json.dumps(reading.values), reading.unit, reading.detail),
                *(*result.position, result.simulated),
                json.dumps(list(map(vars, reading.attachments))) if reading.attachments else "",
            )
            for mission_id, result in entries
            for reading in [result.reading]
        ],
    )


def write_events(database: sqlite3.Connection, events: Iterable[Event]) -> None:
    database.executemany(
        f"INSERT INTO events ({_EVENT_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?)",
        [(e.stamp, e.kind, e.subject, e.text, e.given_by, json.dumps(e.data)) for e in events],
    )


def has_result(database: sqlite3.Connection, entry: MissionResult) -> bool:
    mission_id, result = entry
    found = database.execute(
        "SELECT 1 FROM results "
        "WHERE mission_id = ? AND stamp = ? AND robot = ? AND site = ? AND measurement = ?",
        (mission_id, result.stamp, result.robot, *result.task),
    )
    return found.fetchone() is not None


def result_of(row: Iterable[Any]) -> TaskResult:
    stamp, robot, site, measurement, outcome, values, unit, detail, *place, simulated, files = row
    # SQLite stores NaN as NULL.
    position = Point(*(math.nan if value is None else value for value in place))
    numbers = tuple(map(float, json.loads(values)))
    taken = Reading(measurement, outcome, numbers, unit, detail, attachments_of(files))
    return TaskResult(stamp, robot, site, position, taken, bool(simulated))


def attachments_of(written: str) -> tuple[Attachment, ...]:
    return tuple(Attachment(**file) for file in json.loads(written)) if written else ()


def results(database: sqlite3.Connection, query: Query) -> list[tuple[int, TaskResult]]:
    """With their numbers, in the order in which they arrived."""
    # The plus signs keep SQLite to the indexes that are in that order.
    equal = {"+mission_id": query.mission_id, "site": query.subject}
    rows = _rows(database, f"{RESULT_COLUMNS} FROM results", equal, query)
    return [(number, result_of(row)) for number, *row in rows]


def events(database: sqlite3.Connection, query: Query) -> list[tuple[int, Event]]:
    rows = _rows(database, f"{_EVENT_COLUMNS} FROM events", {"subject": query.subject}, query)
    return [
        (number, Event(stamp, kind, subject, text, given_by, json.loads(data)))
        for number, stamp, kind, subject, text, given_by, data in rows
    ]


def _rows(
    database: sqlite3.Connection, source: str, equal: dict[str, str], query: Query
) -> list[tuple[Any, ...]]:
    equal = {column: value for column, value in equal.items() if value}
    rows = database.execute(
        f"SELECT rowid, {source} WHERE rowid > ? AND rowid < ? AND +stamp BETWEEN ? AND ? "
        + "".join(f"AND {column} = ? " for column in equal)
        + f"ORDER BY rowid {'DESC' if query.after is None else 'ASC'} LIMIT ?",
        (query.after or 0, query.before, query.since, query.until, *equal.values(), query.limit),
    )
    return sorted(rows, key=lambda row: row[0])


def all_results(database: sqlite3.Connection, query: Query) -> Iterator[TaskResult]:
    after = 0
    while page := results(database, replace(query, after=after)):
        yield from (result for _, result in page)
        after = page[-1][0]


def all_events(database: sqlite3.Connection, query: Query) -> Iterator[Event]:
    after = 0
    while page := events(database, replace(query, after=after)):
        yield from (event for _, event in page)
        after = page[-1][0]
