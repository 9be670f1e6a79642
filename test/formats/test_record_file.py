"""The record as JSON and as CSV."""

import csv
import json
import math
from dataclasses import replace

import pytest

from mrta_ros.formats.record_file import write_readings, write_record
from mrta_ros.model.alarm import Alarm
from mrta_ros.model.mission import Point
from mrta_ros.model.record import Attachment, Reading, TaskRecord, TaskResult


def done(site, *values, outcome="measured", stamp=1_700_000_000.25):
    result = TaskResult(stamp, "r1", site, Point(1.5, -2), Reading("gas", outcome, values, "ppm"))
    return TaskRecord(site, "gas", "done", "r1", result=result)


RECORD = [
    done("a", -3.5),
    done("b", 1.0, math.inf, math.nan),
    done("c", outcome="no_reading", stamp=12.0),
    TaskRecord("d", "gas", "not_done", reason="no robot has the sensor"),
    TaskRecord("e", "gas", "removed", reason="an edit took it out"),
]


def rows_of(record, folder, *more):
    write_record("patrol", record, folder / "record.CSV", *more)
    assert (folder / "record.CSV").read_bytes().startswith(b"\xef\xbb\xbf")
    with (folder / "record.CSV").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_json_is_strict_and_has_every_task(tmp_path):
    write_record("patrol", RECORD, tmp_path / "record.json")
    data = json.loads((tmp_path / "record.json").read_bytes(), parse_constant=pytest.fail)
    assert (data["format"], data["tasks_total"], data["tasks_done"]) == (1, 4, 3)
    a, b, c, d, _ = data["tasks"]
    assert (a["result"]["time"], a["result"]["position"]) == ("2023-11-14T22:13:20Z", [1.5, -2, 0])
    assert b["result"]["values"] == [1.0, "Infinity", "NaN"]
    assert (c["result"]["outcome"], c["result"]["time"]) == ("no_reading", None)
    assert (d["result"], d["reason"]) == (None, "no robot has the sensor")


def test_csv_keeps_numbers_as_numbers_and_tells_the_outcomes_apart(tmp_path):
    rows = rows_of(RECORD, tmp_path)
    assert [(row["state"], row["outcome"], row["value"], row["values"]) for row in rows] == [
        ("done", "measured", "-3.5", ""),
        ("done", "measured", "", "'1.0 Infinity NaN"),
        ("done", "no_reading", "", ""),
        ("not_done", "", "", ""),
        ("removed", "", "", ""),
    ]
    assert {row["format"] for row in rows} == {"1"}
    assert rows[0]["y"] == "-2"


def test_names_that_a_spreadsheet_would_convert_get_an_apostrophe(tmp_path):
    names = ["=1+1", "+A1", "-A1", "@SUM(1)", "\t=1", " =1", "007", "1e3", "1/2", "2024-03-01"]
    names += ["12:30", "MAR1", "Sept 2", "TRUE", "(5)", "$5", "#N/A", "'quoted"]
    rows = rows_of([done(name) for name in names], tmp_path)
    assert [row["site"] for row in rows] == [f"'{name}" for name in names]


def test_other_names_stay_as_they_are(tmp_path):
    names = ["tank_7", "Écluse François", "罐区", 'a "b", c;d\ne', "Marina", "junction_a2"]
    assert [row["site"] for row in rows_of([done(name) for name in names], tmp_path)] == names


def test_a_patrols_record_has_every_reading_once_and_what_is_overdue_or_alarming(tmp_path):
    first, second = (done("a", value, stamp=1.7e9 + value).result for value in (1.0, 80.0))
    picture = Attachment("ab" * 32, 9, "../../tank.exe", "image/png")
    second = replace(second, reading=replace(second.reading, attachments=(picture,)))
    failed = done("b", outcome="failed", stamp=1.7e9 + 90).result
    record = [TaskRecord("a", "gas", "overdue", reason="r1 is lost", result=second)]
    seen = {"acknowledged_by": "=night shift", "acknowledged_at": 1.7e9 + 100}
    alarm = Alarm(
        "a1", "gas", "a", "gas", "high", "above", "too high", 80, "ppm", "r1", 1.7e9, **seen
    )
    everything = None, [failed, second, first], [alarm]

    rows = rows_of(record, tmp_path, *everything)
    assert [(row["state"], row["outcome"], row["value"], row["reason"]) for row in rows] == [
        ("done", "measured", "1.0", ""),
        ("done", "measured", "80.0", ""),
        ("not_done", "failed", "", ""),
        ("overdue", "", "", "r1 is lost"),
        ("alarm", "", "", "too high"),
    ]
    assert rows[1]["attachments"] == f"ab/{picture.sha256}.png"
    assert (rows[4]["acknowledged_by"], rows[4]["acknowledged_at"]) == (
        "'=night shift",
        "2023-11-14T22:15:00Z",
    )

    write_record("patrol", record, tmp_path / "record.json", *everything)
    write_readings("patrol", everything[1], tmp_path / "readings.json")
    data, alone = (
        json.loads((tmp_path / f"{n}.json").read_bytes()) for n in ("record", "readings")
    )
    assert data["readings"] == alone["readings"] and len(alone["readings"]) == 3
    assert (data["tasks"][0]["state"], data["alarms"][0]["acknowledged_by"]) == (
        "overdue",
        "=night shift",
    )
