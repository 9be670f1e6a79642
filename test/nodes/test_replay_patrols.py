"""Bags of patrols, windows, chargers and alarms replay exactly, and alarm nobody again."""

import csv
import json

import pytest

pytest.importorskip("rosbags")

from mrta_ros import msg
from mrta_ros.cli.main import main
from support.bags import copy_bag, editing

YARD = """
depot: [0, 0]
timezone: Europe/Paris
robots:
  - {name: r1, sensors: [gas], speed: 2, battery: 150, recharge_time: 20}
  - {name: r2, sensors: [gas], speed: 2, battery: 150, recharge_time: 20}
chargers: [{name: dock, position: [60, 5]}]
alarms: [{measurement: gas, above: 50, confirm: true, survey: 25}]
sites:
  - {name: pump, position: [40, 0], measurements: [gas]}
  - {name: valve, position: [40, 20], measurements: [gas]}
  - {name: flare, position: [90, 0], measurements: [gas], hours: 08:00-17:00}
  - {name: gate, position: [-20, 0], measurements: [gas], window: [30, 200]}
"""


@pytest.mark.parametrize("more", ["", "every: 4 min"], ids=["once", "patrol"])
def test_a_bag_with_an_alarm_is_reproduced(tmp_path, monkeypatch, capsys, more):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "yard.yaml").write_text(YARD + more)
    scenario = ["--inject=pump:gas:80:0", "--until=300", "--start=2026-03-30 07:58"]
    main(["simulate", "yard.yaml", *scenario, "--record=run", "--readings=all.csv", "--json"])
    assert json.loads(capsys.readouterr().out)["alarms"][0]["confirmed"]
    rows = csv.DictReader((tmp_path / "all.csv").read_text("utf-8-sig").splitlines())
    assert min(float(row["stamp"]) for row in rows if row["site"] == "flare") >= 120

    def with_a_webhook(trace):
        # An allocator that took this up would refuse to start, as the file is missing.
        trace.parameters = [*trace.parameters, "webhook:=plant.yaml"]

    bag = copy_bag(
        tmp_path / "run",
        tmp_path / "copy",
        change=editing("/allocator_trace", msg.Trace, with_a_webhook),
    )
    assert main(["replay", str(bag), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["timing_compared"] and result["plans_same"] == len(result["plans"]) >= 3
