"""`mrta replay` on simulated runs: whole, changed, moved and damaged."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("rosbags")

from rclpy.serialization import deserialize_message
from rosbags.rosbag2 import CompressionFormat, CompressionMode
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from mrta_ros import msg
from mrta_ros.nodes.bags.definitions import upgrade
from support.bags import copy_bag, editing, messages, mrta, without

KEPT = Path(__file__).parent / "data" / "pump_house.mcap"
TRACE = "/allocator_trace"


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    """Searches that a time limit ends, and two failures."""
    path = tmp_path_factory.mktemp("replay") / "run"
    search = ("--solver", "ga", "--time-limit", 0.05, "--seed", 3)
    done = mrta("simulate", "le_havre", *search, "--fail=r2:10", "--fail=r1:25", "--record", path)
    assert "r1 has fallen silent" in done.err
    return path


def replay(*arguments):
    done = mrta("replay", "--json", *arguments)
    assert done.status in (0, 1), done.err
    result = json.loads(done.out)
    assert done.status == (not result["same"])
    return result | {"verdicts": [plan["verdict"] for plan in result["plans"]], "err": done.err}


def is_reproduced(result):
    return set(result["verdicts"]) == {"same"} and result["plans_same"] >= 3


def test_the_kept_bag_is_still_reproduced():
    """docs/bags.md says how to record it again, if the plans are meant to change."""
    result = replay(KEPT)
    assert (result["verdicts"], result["timing_compared"]) == (["same", "same"], True)
    assert result["plans"][1]["causes"] == ["r2 has fallen silent"]


def test_an_unchanged_allocator_reproduces_a_run_and_reports_it(bag, tmp_path):
    done = mrta("replay", bag, "--export", tmp_path / "r.csv", "--report", tmp_path / "r.html")
    assert (done.status, done.err) == (0, "")
    assert "plan 2 (r2 has fallen silent): same" in done.out
    assert "No difference" in done.out
    assert len((tmp_path / "r.csv").read_text().splitlines()) == 34
    assert "r1 has fallen silent" in (tmp_path / "r.html").read_text()


def test_another_plan_is_shown_stop_by_stop_and_the_later_ones_are_still_compared(bag, tmp_path):
    def turn_round(plan):
        if plan.number == 1:
            stops = plan.routes[2].stops
            stops[0], stops[1] = stops[1], stops[0]
            plan.cost += 2

    done = mrta(
        "replay", copy_bag(bag, tmp_path / "b", change=editing("/plan", msg.Plan, turn_round))
    )
    first, second = messages(bag, "/plan", msg.Plan)[0].routes[2].stops[:2]
    assert done.status == 1
    for text in ("plan 1 (a new mission): DIFFERENT", "cost: recorded minsum", "r3, from stop 1"):
        assert text in done.out
    assert f"recorded: {second.site} (" in done.out
    assert f"replayed: {first.site} (" in done.out
    assert "plan 3 (" in done.out


def test_another_mission_gives_other_plans(bag, tmp_path):
    def weaken(mission):
        mission.robots[2].battery = [40.0]

    result = replay(copy_bag(bag, tmp_path / "b", change=editing("/mission", msg.Mission, weaken)))
    assert result["verdicts"][0] == "different"
    assert any("left undone only in the replay" in line for line in result["plans"][0]["details"])


def test_a_replan_that_is_missing_or_extra_is_a_difference(bag):
    patient = replay(bag, "--param", "heartbeat_timeout:=60")
    assert patient["verdicts"][:2] == ["same", "not_made"]
    hasty = replay(bag, "--param", "heartbeat_timeout:=1.5")
    assert hasty["verdicts"][:3] == ["same", "extra", "same"]
    assert hasty["plans"][1]["causes"] == ["r2 has fallen silent"]


def test_sqlite_and_a_single_file_and_other_names(bag, tmp_path):
    names = {"/map": "/survey", "/mission": "/yard/job", "/r2/status": "/heartbeat_2"}
    moved = copy_bag(
        bag, tmp_path / "b", lambda topic: [names.get(topic, f"/yard{topic}")], storage="SQLITE3"
    )
    result = replay(moved / "b.db3")
    assert is_reproduced(result)
    assert (result["timing_compared"], result["err"]) == (True, "")


def test_two_candidates_for_a_topic_need_a_remap(bag, tmp_path):
    twice = copy_bag(bag, tmp_path / "b", lambda t: ["/new", "/old"] if t == "/map" else [t])
    done = mrta("replay", twice)
    assert (done.status, "one of /new, /old, give --remap /new:=map" in done.err) == (2, True)
    assert is_reproduced(replay(twice, "--remap", "/new:=map"))
    assert "give one of /new, /old" in mrta("replay", twice, "--remap", "/neu:=map").err


@pytest.mark.parametrize("topic", ["mission", "map", "plan", "r3/status"])
def test_a_missing_topic_is_named(bag, tmp_path, topic):
    done = mrta("replay", copy_bag(bag, tmp_path / "b", without(f"/{topic}")))
    assert (done.status, f"has no topic '{topic}'" in done.err) == (2, True)


def test_without_the_trace_the_plans_are_still_compared(bag, tmp_path):
    result = replay(copy_bag(bag, tmp_path / "b", without(TRACE)))
    assert is_reproduced(result)
    assert not result["timing_compared"]
    assert "allocator_trace" in result["err"]


def test_a_recording_that_began_late(bag, tmp_path):
    def late(topic, time, data):
        return data if time > 5e9 or topic in ("/map", "/mission") else None

    result = replay(copy_bag(bag, tmp_path / "b", change=late))
    assert result["verdicts"][:2] == ["not_compared", "same"]
    assert (result["same"], result["timing_compared"]) == (True, False)


@pytest.mark.parametrize(
    "how",
    [
        {},
        {"compression": (CompressionMode.STORAGE, CompressionFormat.ZSTD)},
        {"storage": "SQLITE3"},
    ],
    ids=["mcap", "zstd", "sqlite"],
)
def test_a_bag_that_was_cut_short_is_replayed_as_far_as_it_goes(bag, tmp_path, how):
    cut = copy_bag(bag, tmp_path / "b", **how)
    (cut / "metadata.yaml").unlink()
    (file,) = cut.iterdir()
    # A large SQLite table has the index of its first rows some 2 MB into the file.
    file.write_bytes(data := file.read_bytes()[: file.stat().st_size * 8 // 10])
    result = replay(cut)
    assert set(result["verdicts"]) == {"same"}
    assert "cut short" in result["err"]
    assert (list(cut.iterdir()), file.read_bytes()) == ([file], data)


def test_bad_input_is_refused(bag, tmp_path):
    (tmp_path / "noise.mcap").write_bytes(b"\x89MCAP0\r\n" + bytes(range(256)))
    shutil.copy(bag / "metadata.yaml", tmp_path / "notes.txt")
    junk = copy_bag(
        bag, tmp_path / "b", change=lambda t, _, data: data[:30] if t == "/map" else data
    )
    for arguments, words in (
        ([tmp_path / "nowhere"], "does not exist"),
        ([tmp_path / "notes.txt"], "is not a bag"),
        ([tmp_path / "noise.mcap"], "is damaged"),
        ([junk], "that is no nav_msgs/msg/OccupancyGrid"),
        ([bag, "--param", "min_gian:=1"], "did you mean 'min_gain'"),
        ([bag, "--param", "min_gain:=much"], "give a number from 0 to 1"),
        ([bag, "--remap", "/map:=chart"], "no topic 'chart'"),
    ):
        done = mrta("replay", *arguments)
        assert (done.status, words in done.err) == (2, True), done.err


def test_a_message_of_an_older_layout_is_read_by_its_fields_names():
    name, older = "mrta_ros/msg/Site", "float32 radius\nfloat64[<=1] heading\nstring name\n"
    store = get_typestore(Stores.EMPTY)
    store.register(get_types_from_msg(older, name))
    heading = np.array([1.5])
    data = store.serialize_cdr(store.types[name](radius=2.0, heading=heading, name="a7"), name)
    site = deserialize_message(upgrade(msg.Site, older)(bytes(data)), msg.Site)
    assert site == msg.Site(name="a7", heading=[1.5])
