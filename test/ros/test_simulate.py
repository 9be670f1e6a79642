"""`mrta simulate`, as users run it."""

import json
import signal
import subprocess
import sys

import pytest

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


def test_an_unknown_robot_cannot_fail(tmp_path):
    done = simulate(tmp_path, "le_havre", "--fail", "r9:1")
    assert done.returncode == 2
    assert "no robot 'r9'; name one of r1, r2, r3" in done.stderr


def test_ctrl_c_stops_it_cleanly(tmp_path):
    command = [*MRTA, "simulate", "le_havre"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, text=True, cwd=tmp_path, **pipes) as process:
        assert "tasks" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        output, errors = process.communicate(timeout=60)
    assert process.returncode == 130
    assert "Traceback" not in errors
    assert "of 33 tasks done" in output
