import json
import os
import signal
import subprocess
import sys

import pytest

COMMAND = [sys.executable, "-m", "mrta_ros.cli.main"]


def test_without_a_command_the_help_is_shown(mrta):
    status, out, err = mrta()
    assert (status, out) == (2, "") and "plan" in err and "check" in err


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--time-limit", "nan"], "0 or more"),
        (["--time-limit", "-1"], "0 or more"),
        (["--iterations", "many"], "whole number"),
        (["--threads", "0"], "1 or more"),
        (["--seed", str(2**64)], "limit"),
        (["--objective", "fastest"], "minmax"),
        (["--solver", "simplex"], "exact"),
        (["--population", "50"], "--solver paper-ga"),
        (["--solver", "paper-ga", "--mutation-rate", "20"], "0 to 1"),
        (["--plot", "routes.gif"], ".png or .svg"),
        (["--plot", "absent/routes.png"], "no folder"),
    ],
)
def test_a_bad_flag_is_refused_before_any_result(mrta, flags, words):
    status, out, err = mrta("plan", "le_havre", *flags)
    assert (status, out) == (2, "") and words in err


def test_the_parser_loads_no_heavy_library():
    script = (
        "import sys; from mrta_ros.cli.main import build_parser; build_parser();"
        "print(*{'numpy', 'scipy', 'matplotlib', 'rclpy', 'rich'} & sys.modules.keys())"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == []


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_a_closed_pipe_ends_the_command_quietly(flags):
    reader, writer = os.pipe()
    os.close(reader)
    result = subprocess.run(
        [*COMMAND, "plan", "le_havre", *flags], stdout=writer, stderr=subprocess.PIPE
    )
    os.close(writer)
    assert (result.returncode, result.stderr) == (141, b"")


def test_ctrl_c_ends_the_search_with_its_best_plan(mrta, monkeypatch):
    from mrta_ros.planning import api

    plan = api.plan

    def interrupted_plan(mission, **options):
        def on_progress(progress):
            if progress.stage == "search" and not pressed:
                pressed.append(True)
                os.kill(os.getpid(), signal.SIGINT)

        pressed = []
        return plan(mission, **options | {"on_progress": on_progress})

    monkeypatch.setattr(api, "plan", interrupted_plan)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        status, out, err = mrta(
            "plan", "le_havre", "--solver", "ga", "--iterations", 10**12, "--json"
        )
    finally:
        signal.signal(signal.SIGINT, handler)
    assert status == 130 and "interrupted" in err
    assert json.loads(out)["search"]["iterations"] < 10**12
