"""A mission's record as JSON for programs, and as CSV for spreadsheets."""

from __future__ import annotations

import csv
import io
import json
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timezone
from itertools import chain
from pathlib import Path
from typing import Any, Final

from mrta_ros.formats.media_types import stored_name
from mrta_ros.model.alarm import Alarm, alarm_to_dict
from mrta_ros.model.geodesy import to_latitude_longitude
from mrta_ros.model.mission import Datum, Point
from mrta_ros.model.record import Attachment, TaskRecord, TaskResult, TaskState

RECORD_FORMAT: Final = 1

_COLUMNS: Final = (
    *("mission", "site", "measurement", "state", "outcome", "value", "values", "unit", "detail"),
    *("reason", "robot", "time", "stamp", "x", "y", "z", "format", "simulated"),
)
_GEOGRAPHIC_COLUMNS: Final = ("latitude", "longitude")
_ALARM_COLUMNS: Final = (
    *("alarm", "severity", "confirmation", "confirmed_by"),
    *("cleared_at", "acknowledged_by", "acknowledged_at"),
)
_TIME_COLUMNS: Final = ("time", "cleared_at", "acknowledged_at")

# A clock that is this far on counts from 1970, and not from the start of a simulation.
_WALL_CLOCK_STAMPS: Final = (1e9, 2**31)

_MONTHS: Final = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_TAKEN_FOR_A_VALUE: Final = re.compile(
    rf"(true|false)\s*$|({_MONTHS})[a-z]*[\s./,-]*\d[\d\s./,:-]*$", re.IGNORECASE
)


def write_record(
    mission_id: str,
    record: Sequence[TaskRecord],
    path: Path,
    datum: Datum | None = None,
    readings: Iterable[TaskResult] | None = None,
    alarms: Sequence[Alarm] = (),
) -> None:
    """Write CSV if the name ends in .csv, and otherwise JSON.

    With the mission's `datum`, each reading also has its latitude and longitude. `readings` are for
    a mission that may read a task more than once.
    """
    if path.suffix.lower() == ".csv":
        _write_csv(record_to_csv(mission_id, record, datum, readings, alarms), path)
    else:
        _write_json(record_to_dict(mission_id, record, datum, readings, alarms), path)


def write_readings(
    mission_id: str, readings: Iterable[TaskResult], path: Path, datum: Datum | None = None
) -> None:
    """As `write_record`, with nothing but the readings."""
    if path.suffix.lower() == ".csv":
        _write_csv(record_to_csv(mission_id, (), datum, readings), path)
    else:
        entries = [_task_to_dict(entry, datum) for entry in _as_tasks(readings)]
        _write_json({"format": RECORD_FORMAT, "mission": mission_id, "readings": entries}, path)


def record_to_dict(
    mission_id: str,
    record: Sequence[TaskRecord],
    datum: Datum | None = None,
    readings: Iterable[TaskResult] | None = None,
    alarms: Sequence[Alarm] = (),
) -> dict[str, Any]:
    data = {
        "format": RECORD_FORMAT,
        "mission": mission_id,
        "tasks_total": sum(entry.state != "removed" for entry in record),
        "tasks_done": sum(entry.state == "done" for entry in record),
        "tasks": [_task_to_dict(entry, datum) for entry in record],
    }
    if readings is not None or alarms:
        data["alarms"] = [alarm_to_dict(alarm) for alarm in alarms]
    if readings is not None:
        data["readings"] = [_task_to_dict(entry, datum) for entry in _as_tasks(readings)]
    return data


def record_to_csv(
    mission_id: str,
    record: Sequence[TaskRecord],
    datum: Datum | None = None,
    readings: Iterable[TaskResult] | None = None,
    alarms: Sequence[Alarm] = (),
) -> str:
    if readings is not None:  # No reading may be counted twice, so the tasks only say what lacks.
        lacking = [replace(entry, result=None) for entry in record if entry.state != "done"]
        record = [*_as_tasks(readings), *lacking]
    columns: tuple[str, ...] = _COLUMNS + (_GEOGRAPHIC_COLUMNS if datum else ())
    if any(entry.result and entry.result.reading.attachments for entry in record):
        columns += ("attachments",)
    text = io.StringIO()
    # Text is always quoted, for spreadsheets that also split at semicolons, tabs or spaces.
    writer = csv.DictWriter(
        text, columns + (_ALARM_COLUMNS if alarms else ()), quoting=csv.QUOTE_NONNUMERIC
    )
    writer.writeheader()
    rows = chain((_row(entry, datum) for entry in record), map(_alarm_row, alarms))
    writer.writerows(
        _cells({"mission": mission_id, "format": RECORD_FORMAT, **row}) for row in rows
    )
    return text.getvalue()


def _write_csv(text: str, path: Path) -> None:
    # Without a byte-order mark, Excel reads accents in the system's code page.
    path.write_bytes(text.encode("utf-8-sig"))


def _write_json(data: dict[str, Any], path: Path) -> None:
    with path.open("w", encoding="utf-8") as file:
        json.dump(data, file, indent=2, ensure_ascii=False)
        file.write("\n")


def _as_tasks(readings: Iterable[TaskResult]) -> Iterator[TaskRecord]:
    """In one order, whichever way they came."""
    for result in sorted(readings, key=lambda result: (result.stamp, result.robot, result.task)):
        state: TaskState = "done" if result.reading.done else "not_done"
        yield TaskRecord(*result.task, state, result.robot, result=result)


def utc_time(stamp: float) -> str | None:
    """The stamp in ISO 8601, if it is from a wall clock."""
    if not _WALL_CLOCK_STAMPS[0] <= stamp <= _WALL_CLOCK_STAMPS[1]:
        return None
    return datetime.fromtimestamp(stamp, timezone.utc).strftime("%Y-%m-%dT%H:%M:%SZ")


def _task_to_dict(entry: TaskRecord, datum: Datum | None) -> dict[str, Any]:
    result = entry.result
    return {
        "site": entry.site,
        "measurement": entry.measurement,
        "state": entry.state,
        "robot": entry.robot,
        "reason": entry.reason,
        "result": result
        and {
            "outcome": result.reading.outcome,
            "values": [_number(value) for value in result.reading.values],
            "unit": result.reading.unit,
            "detail": result.reading.detail,
            "time": utc_time(result.stamp),
            "stamp": round(result.stamp, 6),
            "position": [_number(round(value, 6)) for value in result.position],
            "simulated": result.simulated,
            **(_on_earth(datum, result.position) if datum else {}),
            **_attachments(result.reading.attachments),
        },
    }


def _attachments(attachments: Sequence[Attachment]) -> dict[str, Any]:
    files = [{**vars(a), "file": stored_name(a.sha256, a.media_type)} for a in attachments]
    return {"attachments": files} if files else {}


def _on_earth(datum: Datum, position: Point) -> dict[str, float | str]:
    degrees = to_latitude_longitude(datum, position.x, position.y)
    # Eight decimals are a millimetre.
    return {key: _number(round(d, 8)) for key, d in zip(_GEOGRAPHIC_COLUMNS, degrees, strict=True)}


def _row(entry: TaskRecord, datum: Datum | None) -> dict[str, Any]:
    row = _task_to_dict(entry, datum)
    row |= row.pop("result") or {}
    row |= dict(zip("xyz", row.pop("position", ()), strict=False))
    if "simulated" in row:
        row["simulated"] = "yes" if row["simulated"] else "no"
    values = row.pop("values", [])
    if len(values) == 1:
        row["value"] = values[0]
    else:
        row["values"] = " ".join(map(str, values))
    if "attachments" in row:
        row["attachments"] = " ".join(attachment["file"] for attachment in row["attachments"])
    return row


def _alarm_row(alarm: Alarm) -> dict[str, Any]:
    def when(stamp: float | None) -> str | float | None:
        return None if stamp is None else utc_time(stamp) or round(stamp, 6)

    alike = ("site", "measurement", "robot", "severity", "confirmation", "confirmed_by")
    return {
        **{name: getattr(alarm, name) for name in alike},
        "state": "alarm",
        "reason": alarm.text,
        "time": utc_time(alarm.raised),
        "stamp": round(alarm.raised, 6),
        "alarm": alarm.id,
        "cleared_at": when(alarm.cleared_at),
        "acknowledged_by": alarm.acknowledged_by,
        "acknowledged_at": when(alarm.acknowledged_at),
    }


def _cells(row: dict[str, Any]) -> dict[str, Any]:
    return {
        column: _as_text(cell) if isinstance(cell, str) and column not in _TIME_COLUMNS else cell
        for column, cell in row.items()
    }


def _number(value: float) -> float | str:
    """JSON has no infinity, and a sensor at the end of its range must not read as missing."""
    return value if math.isfinite(value) else json.dumps(value)


def _as_text(text: str) -> str:
    """An apostrophe keeps a spreadsheet from reading a formula, a number, a date or a truth value.

    Whatever does not begin with a letter gets one, so dropping it always gives the text back.
    """
    text = text.replace("\0", "\N{REPLACEMENT CHARACTER}")
    is_safe = not text or (text[0].isalpha() and not _TAKEN_FOR_A_VALUE.match(text))
    return text if is_safe else f"'{text}"
