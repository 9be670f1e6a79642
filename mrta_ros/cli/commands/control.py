"""`mrta pause`, `mrta resume` and `mrta abort`."""

from __future__ import annotations

import argparse

from mrta_ros.cli.fleet import add_fleet_options, connect
from mrta_ros.cli.options import Subparsers
from mrta_ros.cli.output import DONE, TASKS_UNDONE, warn

_STOPPING_SECONDS = 10.0

_COMMANDS = {
    "pause": (
        "make a running fleet stand still",
        "Stop the robots where they are, and wait until they stand. Measurements under way finish. "
        "It is no emergency stop.",
    ),
    "resume": (
        "carry on after a pause or an abort",
        "Carry on with a paused or aborted mission. Otherwise, try failed tasks again.",
    ),
    "abort": (
        "send a running fleet home",
        "Send every robot home. The tasks that are left are reported as not done.",
    ),
}


def add_parser(subparsers: Subparsers) -> None:
    for name, (summary, description) in _COMMANDS.items():
        parser = subparsers.add_parser(name, help=f"{summary} (needs ROS)", description=description)
        add_fleet_options(parser)


def run(args: argparse.Namespace) -> int:
    with connect(args) as client:
        answer = client.command(args.command)
        # The mission counts as running until its robots stand.
        if args.command == "pause" and not client.spin_until(
            lambda: client.status.state != "running", _STOPPING_SECONDS
        ):
            warn(f"the mission still runs after {_STOPPING_SECONDS:g} s: {client.status.detail}")
            return TASKS_UNDONE
    print(f"{answer[:1].upper()}{answer[1:]}.")
    return DONE
