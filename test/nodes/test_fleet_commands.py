"""`mrta send`, `status`, `pause`, `resume`, `abort` and `export`, against a real allocator."""

import json
import os
import pty
import signal
import subprocess
import sys
from contextlib import suppress

import pytest

from mrta_ros.cli.main import main

YARD = """
depot: [0, 0]
robots: [{name: r, sensors: [gas]}]
sites:
  - {name: "007", position: [2, 0], measurements: [gas]}
"""
FAR = "  - {name: far, position: [90000, 0], measurements: [gas]}\n"
LEAK = "  - {name: leak, position: [0, 2], measurements: [radiation]}\n"


@pytest.fixture
def mrta(graph, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        command, *rest = arguments
        status = main([command, "--namespace", graph.namespace, "--timeout", "60", *rest])
        return status, *capsys.readouterr()

    return run


def test_a_day_at_the_base_station(graph, mrta, tmp_path):
    graph.start("allocator", heartbeat_timeout=30, journal="journal.db")
    graph.start("executor", "r", sim__speedup=10)
    yard = tmp_path / "yard.yaml"
    yard.write_text(YARD)
    assert mrta("status") == (0, "No mission: waiting for a mission\n", "")
    assert mrta("pause")[::2] == (
        2,
        "error: pause: there is no mission; send one with 'mrta send'\n",
    )
    assert "has not planned" in mrta("export", "record.csv")[2]

    status, out, _ = mrta("send", "yard.yaml")
    assert status == 0 and out.startswith("Accepted. Mission 'yard'")
    graph.wait_until_finished()
    status, out, _ = mrta("send", "yard.yaml")
    assert status == 0 and "nothing to do" in out and "--afresh" in out

    yard.write_text(YARD + FAR + LEAK)
    status, out, _ = mrta("send", "yard.yaml")
    assert status == 1 and "as an edit" in out and "1 of 3" in out and "radiation at leak" in out
    assert "paused" in mrta("pause")[1]
    status, out, _ = mrta("status")
    assert status == 1 and "is paused" in out and "radiation at leak" in out
    assert out.splitlines()[-1].startswith("r  ")
    assert mrta("resume")[0] == mrta("abort")[0] == 0
    graph.wait_until_finished()
    data = json.loads(mrta("status", "--json")[1], parse_constant=pytest.fail)
    assert (data["aborted"], len(data["not_done"]), data["robots"][0]["energy"]) == (True, 2, None)

    status, out, _ = mrta("export", "live.csv")
    assert status == 1 and "1 visited with no reading taken, 2 not done" in out
    assert '"\'007","gas","done","no_reading"' in (tmp_path / "live.csv").read_text()

    yard.write_text(YARD)
    status, out, err = mrta("send", "yard.yaml", "--afresh")
    assert status == 0 and "--id yard_2" in out
    assert "drops 2 unfinished tasks: gas at far; radiation at leak" in err
    assert "--journal" in mrta("export", "old.csv", "--id", "yard")[2]
    assert mrta("export", "old.csv", "--journal", "journal.db", "--id", "yard")[0] == 1
    assert (tmp_path / "old.csv").read_bytes() == (tmp_path / "live.csv").read_bytes()


def test_send_brings_its_map_and_shows_a_refusal_or_a_wait(graph, mrta, tmp_path):
    graph.start("allocator", solver="exact")
    (tmp_path / "blind.yaml").write_text(YARD + "map: topic\n")
    graph.wait_for(lambda: graph.status.state, "allocator")

    def tells_of_the_wait():  # The short timeout also bounds the discovery of the allocator.
        status, _, err = mrta("send", "blind.yaml", "--timeout", "2")
        assert status == 2
        return "waiting for the map" in err

    graph.wait_for(tells_of_the_wait, "word of the missing map")

    assert mrta("send", "le_havre", "--objective", "minmax")[::2] == (0, "")
    assert graph.wait_for(lambda: graph.plans and graph.plans[-1].cost == 84, "plan on its map")

    many = "".join(
        f"  - {{name: s{i}, position: [{i}, 1], measurements: [gas]}}\n" for i in range(200)
    )
    (tmp_path / "large.yaml").write_text(YARD + many)
    status, out, err = mrta("send", "large.yaml")
    assert (status, out) == (2, "") and "refused a mission" in err and "exact" in err
    assert mrta("send", "le_havre")[::2] == (0, "")  # The refusal is not taken for its verdict.

    def suggests_the_namespace():  # Not until it has discovered the allocator.
        _, _, err = mrta("abort", "--namespace", "elsewhere", "--timeout", "1.5")
        return f"--namespace {graph.namespace}" in err

    graph.wait_for(suggests_the_namespace, "hint", timeout=30)


def test_without_a_fleet_the_error_says_what_to_check(mrta):
    status, out, err = mrta("status", "--timeout", "0.1")
    assert (status, out) == (2, "") and "within 0.1 s" in err and "ROS_DOMAIN_ID" in err
    assert "cannot use 'a b'" in mrta("resume", "--namespace", "a b")[2]


def test_status_is_live_on_a_terminal_and_notices_silence(graph):
    allocator = graph.start("allocator")
    screen, terminal = pty.openpty()
    os.set_blocking(screen, False)
    command = [sys.executable, "-m", "mrta_ros.cli.main", "status", "--timeout", "60"]
    watcher = subprocess.Popen(
        [*command, "--namespace", graph.namespace],
        stdout=terminal,
        env={**os.environ, "TERM": "xterm", "COLUMNS": "100"},
    )
    seen = bytearray()

    def shows(text):
        with suppress(BlockingIOError):
            seen.extend(os.read(screen, 65536))
        return text in seen

    try:
        graph.wait_for(lambda: shows(b"No mission"), "status")
        allocator.kill()
        graph.wait_for(lambda: shows(b"has been silent"), "alarm")
        watcher.send_signal(signal.SIGINT)
        assert watcher.wait(30) == 130
    finally:
        watcher.kill()
        os.close(screen)
        os.close(terminal)
