"""Files that earlier releases wrote still open, whole. Never rewrite the files in `data`."""

import csv
import json
import shutil
from pathlib import Path

import pytest

import mrta_ros
from mrta_ros.cli.main import main
from mrta_ros.fleet.base.journal_file import read_record, read_results
from mrta_ros.formats.mission_file import mission_to_dict
from support.world import World

DATA = Path(__file__).parent / "data"


def contains(new, old):
    """Later releases may add keys, but change and drop nothing."""
    if isinstance(old, dict):
        return all(key in new and contains(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(contains, new, old))
    return new == old


def rows(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


def test_mission_1():
    mission = mrta_ros.load_mission(DATA / "mission_1.json")
    assert mission_to_dict(mission) == json.loads((DATA / "mission_1.json").read_text())


def test_plan_1():
    plan = mrta_ros.load_plan(DATA / "plan_1.json")
    assert contains(mrta_ros.plan_to_dict(plan), json.loads((DATA / "plan_1.json").read_text()))
    mission = mrta_ros.load_mission(DATA / "mission_1.json")
    again = mrta_ros.plan(mission, warm_start=plan, iterations=1, threads=1)
    assert len(again.unassigned) == len(plan.unassigned) == 1


@pytest.mark.parametrize(
    ("name", "read"),
    [("record_1.json", lambda path: json.loads(path.read_text())), ("record_1.csv", rows)],
)
def test_journal_1_exports_to_record_1(tmp_path, name, read):
    journal = shutil.copy(DATA / "journal_1.sqlite", tmp_path)
    assert main(["export", str(tmp_path / name), "--journal", journal]) == 1
    assert contains(read(tmp_path / name), read(DATA / name))


def test_new_columns_of_the_record_come_last(tmp_path):
    main(["export", str(tmp_path / "new.csv"), "--journal", str(DATA / "journal_1.sqlite")])
    old, new = (list(rows(path)[0]) for path in (DATA / "record_1.csv", tmp_path / "new.csv"))
    assert new[: len(old)] == old


def test_an_allocator_carries_on_from_journal_2(tmp_path):
    journal = Path(shutil.copy(DATA / "journal_2.sqlite", tmp_path))
    mission, before = read_record(journal)
    assert [entry.state for entry in before] == ["done", "done", "waiting", "waiting"]
    world = World(mission, journal=journal)
    assert world.finish().tasks_done == 4
    world.close()
    assert read_record(journal)[1][:2] == before[:2]
    assert [result.site for result in read_results(journal)] == [s.name for s in mission.sites]
