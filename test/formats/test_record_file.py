"""The record as JSON and as CSV."""

import csv
import json
import math

import pytest

from mrta_ros.formats.record_file import write_record
from mrta_ros.model.mission import Point
from mrta_ros.model.record import Reading, TaskRecord, TaskResult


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


def rows_of(record, folder):
    write_record("patrol", record, folder / "record.CSV")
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
