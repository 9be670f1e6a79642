"""`mrta simulate`, as users run it."""

import csv
import json
import math
import signal
import subprocess
import sys
from dataclasses import replace

import pytest

import mrta_ros
from mrta_ros.formats.mission_file import mission_to_dict

MRTA = [sys.executable, "-m", "mrta_ros.cli.main"]


def simulate(folder, *arguments):
    command = [*MRTA, "simulate", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, cwd=folder, timeout=240)


def test_it_prints_the_plan_the_count_and_the_picture(tmp_path):
    done = simulate(tmp_path, "le_havre", "--solver", "ga", "--plot", "routes.png")
    assert done.returncode == 0, done.stderr
    for text in ("232", "a13", "33 of 33 tasks done", "0 replans", str(tmp_path / "routes.png")):
        assert text in done.stdout
    assert "of 33 tasks" in done.stderr
    assert (tmp_path / "routes.png").read_bytes().startswith(b"\x89PNG")


def test_the_mission_takes_the_time_that_was_planned(tmp_path):
    result = json.loads(simulate(tmp_path, "le_havre", "--objective", "minmax", "--json").stdout)
    assert (result["tasks_done"], result["tasks_total"], result["replans"]) == (33, 33, 0)
    assert result["seconds"] == pytest.approx(84, abs=1.5)


def le_havre_with(folder, **of_each_robot):
    mission = mrta_ros.load_mission("le_havre")
    robots = tuple(replace(robot, **of_each_robot) for robot in mission.robots)
    path = folder / "mission.json"
    path.write_text(json.dumps(mission_to_dict(replace(mission, robots=robots))))
    return path


@pytest.mark.parametrize("failure", ["r2:10", "r2:0"])
def test_the_others_take_over_from_a_robot_that_fails(tmp_path, failure):
    done = simulate(
        tmp_path, le_havre_with(tmp_path, battery=math.inf), "--fail", failure, "--json"
    )
    result = json.loads(done.stdout)
    assert (done.returncode, result["tasks_done"], result["replans"]) == (0, 33, 1)


def test_what_nobody_else_can_do_is_named_and_exported(tmp_path):
    mission = le_havre_with(tmp_path, battery=math.inf)
    done = simulate(tmp_path, mission, "--fail=r3:1", "--export=tasks.csv", "--report=run.html")
    assert done.returncode == 1
    assert "28 of 33 tasks done" in done.stdout
    lost = [t for t in mrta_ros.load_mission("le_havre").tasks if t.measurement == "temperature"]
    assert len(lost) == 5
    assert all(f"temperature at {task.site}" in done.stdout for task in lost)
    with (tmp_path / "tasks.csv").open(encoding="utf-8-sig") as file:
        undone = [row for row in csv.DictReader(file) if row["state"] != "done"]
    assert [(row["site"], row["measurement"]) for row in undone] == lost
    assert "r3 has fallen silent" in (tmp_path / "run.html").read_text()


def test_robots_recharge_to_do_more_than_one_battery_allows(tmp_path):
    mission = le_havre_with(tmp_path, battery=70, recharge_time=20)
    result = json.loads(simulate(tmp_path, mission, "--iterations", 20, "--json").stdout)
    assert (result["tasks_done"], result["replans"]) == (33, 0)
    assert max(route["energy"] for route in result["plan"]["routes"]) > 70


def test_flawed_robots_finish_too_but_later(tmp_path):
    mission = le_havre_with(tmp_path, battery=400, reserve=20)
    done = simulate(
        tmp_path, mission, "--objective=minmax", "--iterations=20", "--flaws=1", "--json"
    )
    result = json.loads(done.stdout)
    assert (done.returncode, result["tasks_done"], result["errors"]) == (0, 33, [])
    assert result["seconds"] > result["plan"]["cost"] + 2


def test_a_robot_that_cannot_get_home_ends_it_with_a_failure(tmp_path):
    mission = {
        "depot": [0, 0],
        "robots": [
            {"name": "r1", "sensors": ["gas"]},
            {"name": "r2", "sensors": ["gas"], "start": [30, 0], "battery": 10},
        ],
        "sites": [{"name": "tank", "position": [3, 0], "measurements": ["gas"]}],
    }
    (tmp_path / "far.json").write_text(json.dumps(mission))
    done = simulate(tmp_path, "far.json")
    assert done.returncode == 1, done.stderr
    assert "Error: robot r2 cannot get home: needs 30 energy" in done.stdout
    assert "1 of 1 tasks done" in done.stdout


def test_an_unknown_robot_cannot_fail(tmp_path):
    done = simulate(tmp_path, "le_havre", "--fail", "r9:1")
    assert done.returncode == 2
    assert "no robot 'r9'; name one of r1, r2, r3" in done.stderr


def test_ctrl_c_stops_it_cleanly_and_leaves_a_whole_bag(tmp_path):
    pytest.importorskip("rosbags")
    command = [*MRTA, "simulate", "le_havre", "--record", "run"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, text=True, cwd=tmp_path, **pipes) as process:
        assert "tasks" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        output, errors = process.communicate(timeout=60)
    assert process.returncode == 130
    assert "Traceback" not in errors
    assert "of 33 tasks done" in output
    replayed = subprocess.run(
        [*MRTA, "replay", "run"], capture_output=True, text=True, cwd=tmp_path
    )
    assert (replayed.returncode, replayed.stderr) == (0, "")
