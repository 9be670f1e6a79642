"""`mrta simulate` with patrols, injected readings and leaks."""

import csv
import json
from itertools import pairwise

import pytest

from mrta_ros.cli.main import main
from mrta_ros.nodes.offline.sandbox import Sandbox

YARD = """
depot: [0, 0]
robots: [{name: r1, sensors: [gas]}, {name: r2, sensors: [gas]}]
alarms: [{measurement: gas, above: 50, unit: ppm, confirm: true, survey: 15}]
sites:
  - {name: "tank:1", position: [20, 0], measurements: [gas], every: 6 h, dwell: 600}
  - {name: pump, position: [20, 10], measurements: [gas], every: 6 h, dwell: 600}
"""


@pytest.fixture
def simulate(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "yard.yaml").write_text(YARD)

    def run(*arguments):
        return main(["simulate", "yard.yaml", *arguments]), *capsys.readouterr()

    return run


def test_a_day_of_patrol_with_a_leak_takes_long_steps_and_keeps_every_reading(
    simulate, tmp_path, monkeypatch
):
    times, set_time = [], Sandbox.set_time
    monkeypatch.setattr(Sandbox, "set_time", lambda s, ns: (times.append(ns), set_time(s, ns)))
    flags = ["--inject=tank:1:gas:80:9h", "--inject=tank:1:gas:1:15h", "--readings=all.csv"]
    status, out, _ = simulate("--until=1d", "--json", *flags)
    result = json.loads(out)
    assert (status, result["seconds"], result["overdue"]) == (0, 86400, [])
    (alarm,) = result["alarms"]
    assert (alarm["site"], alarm["measurement"], alarm["confirmed"]) == ("tank:1", "gas", True)
    assert (alarm["state"], alarm["survey"]) == ("returned", ["pump"])
    assert len(times) < 1500

    with (tmp_path / "all.csv").open(encoding="utf-8-sig") as file:
        rows = [row for row in csv.DictReader(file) if row["site"] == "tank:1"]
    stamps = [0.0, *sorted(float(row["stamp"]) for row in rows), 86400.0]
    assert max(later - earlier for earlier, later in pairwise(stamps)) <= 6 * 3600
    assert {row["robot"] for row in rows if float(row["value"]) == 80} == {"r1", "r2"}


def test_a_patrol_ends_by_itself_and_a_robot_that_fails_at_rest_is_noticed(simulate):
    status, out, err = simulate("--fail=r1:1h", "--inject=pump:gas:nan:2h")
    assert "runs for 72000 s; --until sets that" in err
    assert "r1 has fallen silent" in err
    assert status == 0 and "gas is not a finite number" in out
    assert "2 of 2 tasks up to date after 72000.0" in out


@pytest.mark.parametrize(
    ("flag", "problem"),
    [
        ("--inject=tank:gas:1:0", "has no site 'tank'; name one of tank:1, pump"),
        ("--inject=pump:Gas:1:0", "has no sensor 'Gas'"),
        ("--inject=pump:gas:1", "such as a8:gas:80:600"),
        ("--inject=pump:gas:high:0", "such as a8:gas:80:600"),
        ("--leak=pump:gas:80:2h:1h", "FROM before TO"),
        ("--until=-1", "is not a time"),
    ],
)
def test_a_bad_flag_is_refused(simulate, flag, problem):
    status, _, err = simulate(flag)
    assert status == 2 and problem in err
