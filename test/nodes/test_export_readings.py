"""Every reading of a patrol, and its alarms, from a running fleet, its journal and a simulation."""

import csv
import json
import threading
import time
from dataclasses import replace
from itertools import count

import pytest

from mrta_ros import msg
from mrta_ros.cli.main import main
from mrta_ros.model.mission import AlarmRule
from mrta_ros.model.record import Reading
from mrta_ros.nodes import topics
from mrta_ros.nodes.allocator.node import AllocatorNode
from mrta_ros.nodes.convert.mission import extended_mission_to_msg
from mrta_ros.nodes.executor.node import ExecutorNode
from mrta_ros.nodes.remote import past_client
from mrta_ros.srv import Command
from support.bags import mrta
from support.local_fleet import ALLOCATOR, EXECUTOR, gas_mission

PATROL = """
depot: [0, 0]
robots: [{name: r, sensors: [gas, camera]}]
sites:
  - {name: a, position: [2, 0], measurements: [gas, camera], every: 10}
"""


class RisingGas:
    def __init__(self):
        self.values = count(10, 10)

    def start(self, mission_id, stop):
        pass

    def readings(self):
        return [Reading("gas", "measured", (float(next(self.values)),))]

    def cancel(self):
        pass


def rows(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_a_fleet_and_its_journal_give_the_same(fleet, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(past_client, "_ROWS_AT_ONCE", 2)
    graph, mission = fleet.graph, gas_mission((1, 0), (0, 1), alarms=(AlarmRule("gas", above=25),))
    heard = graph.listen(msg.ExtendedResult, topics.READINGS, topics.STREAM)
    fleet.add(ExecutorNode, "r1", EXECUTOR, instrument=RisingGas())
    sites = tuple(replace(site, every=2.0) for site in mission.sites)
    fleet.add(AllocatorNode, "", {**ALLOCATOR, "journal": "fleet.db"})
    patrol = extended_mission_to_msg(replace(mission, sites=sites), time.time())
    graph.publish(f"{topics.MISSION}_ext", patrol)
    fleet.wait_for(lambda: len(heard) >= 5, "five readings")
    for command, target in (("pause", ""), ("acknowledge", "1")):
        request = Command.Request(command=command, target=target, given_by="night shift")
        assert graph.call(Command, topics.COMMAND, request).success

    def export(*words):
        thread = threading.Thread(target=main, args=(["export", *words],))
        thread.start()
        fleet.wait_for(lambda: not thread.is_alive(), "export")

    live, stored = ("--namespace", graph.namespace), ("--journal", "fleet.db")
    stamps = [m.result.stamp.sec + m.result.stamp.nanosec / 1e9 for m in heard]
    span = "--since", repr(stamps[1]), "--until", repr(stamps[4])
    for name, source in (("live", live), ("stored", stored)):
        export(f"{name}.json", "--readings", f"{name}.csv", *span, *source)
        (alarm, *_) = json.loads((tmp_path / f"{name}.json").read_text())["alarms"]
        assert (alarm["id"], alarm["acknowledged_by"]) == ("1", "night shift")
    assert rows("live.csv") == rows("stored.csv")
    assert [row["value"] for row in rows("live.csv")] == ["20.0", "30.0", "40.0"]

    export("b.csv", "--readings", "--site", "b", "--report", "b.html", *live)
    assert {row["site"] for row in rows("b.csv")} == {"b"}
    assert "Trend of b gas" in (tmp_path / "b.html").read_text(encoding="utf-8")
    assert main(["export", "c.csv", "--site", "bb", *stored]) == 2
    assert "no site 'bb'; did you mean 'b'?" in capsys.readouterr().err


def test_a_simulation_and_its_bag_give_the_same_rows_and_the_pictures(tmp_path, monkeypatch):
    pytest.importorskip("rosbags")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "patrol.yaml").write_text(PATROL)
    flags = "--until 25 --pictures camera --attachments files --record bag --readings run.csv"
    done = mrta("simulate", "patrol.yaml", *flags.split())
    assert done.status == 0, done.err
    assert main(["export", "bag.csv", "--bag", "bag"]) == 0
    assert rows("bag.csv") == rows("run.csv")
    files = [row["attachments"].lstrip("'") for row in rows("run.csv") if row["attachments"]]
    assert len(files) == len(set(files)) >= 2
    assert all((tmp_path / "files" / name).is_file() for name in files)


@pytest.mark.parametrize(
    ("words", "problem"),
    [
        ("--readings", "no file is named"),
        ("a.csv --readings a.csv", "the record's file too"),
        ("a.csv --since 2025-03-01T01:00+01:00 --until 2025-03-01T00:00Z", "not later"),
    ],
)
def test_flags_that_contradict_each_other_are_refused(words, problem, capsys):
    assert main(["export", *words.split()]) == 2
    assert problem in capsys.readouterr().err
