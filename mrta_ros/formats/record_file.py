"""A mission's record as JSON for programs, and as CSV for spreadsheets."""

from __future__ import annotations

import csv
import io
import json
import math
import re
from collections.abc import Sequence
from datetime import datetime, timezone
from pathlib import Path
from typing import Any, Final

from mrta_ros.model.geodesy import to_latitude_longitude
from mrta_ros.model.mission import Datum, Point
from mrta_ros.model.record import TaskRecord

RECORD_FORMAT: Final = 1

_COLUMNS: Final = (
    *("mission", "site", "measurement", "state", "outcome", "value", "values", "unit", "detail"),
    *("reason", "robot", "time", "stamp", "x", "y", "z", "format", "simulated"),
)
_GEOGRAPHIC_COLUMNS: Final = ("latitude", "longitude")

# A clock that is this far on counts from 1970, and not from the start of a simulation.
_WALL_CLOCK_STAMPS: Final = (1e9, 2**31)

_MONTHS: Final = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_TAKEN_FOR_A_VALUE: Final = re.compile(
    rf"(true|false)\s*$|({_MONTHS})[a-z]*[\s./,-]*\d[\d\s./,:-]*$", re.IGNORECASE
)


def write_record(
    mission_id: str, record: Sequence[TaskRecord], path: Path, datum: Datum | None = None
) -> None:
    """Write CSV if the name ends in .csv, and otherwise JSON.

    With the mission's `datum`, each reading also has its latitude and longitude.
    """
    if path.suffix.lower() == ".csv":
        # Without a byte-order mark, Excel reads accents in the system's code page.
        path.write_bytes(record_to_csv(mission_id, record, datum).encode("utf-8-sig"))
    else:
        text = json.dumps(record_to_dict(mission_id, record, datum), indent=2, ensure_ascii=False)
        path.write_text(text + "\n", encoding="utf-8")


def record_to_dict(
    mission_id: str, record: Sequence[TaskRecord], datum: Datum | None = None
) -> dict[str, Any]:
    return {
        "format": RECORD_FORMAT,
        "mission": mission_id,
        "tasks_total": sum(entry.state != "removed" for entry in record),
        "tasks_done": sum(entry.state == "done" for entry in record),
        "tasks": [_task_to_dict(entry, datum) for entry in record],
    }


def record_to_csv(mission_id: str, record: Sequence[TaskRecord], datum: Datum | None = None) -> str:
    text = io.StringIO()
    columns = _COLUMNS + (_GEOGRAPHIC_COLUMNS if datum else ())
    # Text is always quoted, for spreadsheets that also split at semicolons, tabs or spaces.
    writer = csv.DictWriter(text, columns, quoting=csv.QUOTE_NONNUMERIC)
    writer.writeheader()
    writer.writerows(_row(mission_id, entry, datum) for entry in record)
    return text.getvalue()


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
        },
    }


def _on_earth(datum: Datum, position: Point) -> dict[str, float | str]:
    degrees = to_latitude_longitude(datum, position.x, position.y)
    # Eight decimals are a millimetre.
    return {key: _number(round(d, 8)) for key, d in zip(_GEOGRAPHIC_COLUMNS, degrees, strict=True)}


def _row(mission_id: str, entry: TaskRecord, datum: Datum | None) -> dict[str, Any]:
    row = {"mission": mission_id, **_task_to_dict(entry, datum), "format": RECORD_FORMAT}
    row |= row.pop("result") or {}
    row |= dict(zip("xyz", row.pop("position", ()), strict=False))
    if "simulated" in row:
        row["simulated"] = "yes" if row["simulated"] else "no"
    values = row.pop("values", [])
    if len(values) == 1:
        row["value"] = values[0]
    else:
        row["values"] = " ".join(map(str, values))
    return {
        column: _as_text(cell) if isinstance(cell, str) and column != "time" else cell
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
