"""However the record is exported, a reading has its latitude and longitude."""

import json

import pytest

from mrta_ros.cli.main import main
from support.bags import mrta

MISSION = """
datum: {latitude: 49.47, longitude: 0.15, yaw: 1}
depot: [0, 0]
robots: [{name: r, sensors: [gas]}]
sites: [{name: a, latitude: 49.47002, longitude: 0.15003, measurements: [gas]}]
"""


def assert_is_at_the_site(path):
    (task,) = json.loads(path.read_text())["tasks"]
    place = task["result"]["latitude"], task["result"]["longitude"]
    assert place == pytest.approx((49.47002, 0.15003), abs=3e-6)


@pytest.fixture
def mission(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "yard.yaml").write_text(MISSION)
    return tmp_path / "yard.yaml"


def test_from_a_running_fleet_and_its_journal(graph, mission, tmp_path):
    graph.start("allocator", heartbeat_timeout=30, journal="journal.db")
    graph.start("executor", "r", sim__speedup=10)
    fleet = ["--namespace", graph.namespace, "--timeout", "60"]
    assert main(["send", str(mission), *fleet]) == 0
    graph.wait_until_finished()
    for name, source in (("live.json", fleet), ("stored.json", ["--journal", "journal.db"])):
        assert main(["export", name, *source]) == 0
        assert_is_at_the_site(tmp_path / name)


def test_from_a_simulation_and_its_replay(mission, tmp_path):
    bag, export = tmp_path / "run", tmp_path / "record.json"
    for command in (("simulate", mission, "--record", bag), ("replay", bag)):
        done = mrta(*command, "--export", export)
        assert done.status == 0, done.err
        assert_is_at_the_site(export)
        export.unlink()
