"""`mrta pause`, `mrta resume`, `mrta abort` and `mrta gone`."""

from __future__ import annotations

import argparse

from mrta_ros.cli.fleet import add_fleet_options, connect, login_name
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
    "gone": (
        "say that a lost robot is out of the way",
        "The other robots keep clear of all the ground that a lost robot may be on. Once you have "
        "taken it away, this frees that ground. The robot takes part again when it reports.",
    ),
}


def add_parser(subparsers: Subparsers) -> None:
    for name, (summary, description) in _COMMANDS.items():
        parser = subparsers.add_parser(name, help=f"{summary} (needs ROS)", description=description)
        if name == "gone":
            parser.add_argument("robot", metavar="ROBOT", help="the robot's name")
        add_fleet_options(parser)


def run(args: argparse.Namespace) -> int:
    if args.command == "gone":
        return _declare_gone(args)
    with connect(args) as client:
        answer = client.command(
            args.command, given_by=login_name(), if_refused="send one with 'mrta send'"
        )
        # The mission counts as running until its robots stand.
        if args.command == "pause" and not client.spin_until(
            lambda: client.status.state != "running", _STOPPING_SECONDS
        ):
            warn(f"the mission still runs after {_STOPPING_SECONDS:g} s: {client.status.detail}")
            return TASKS_UNDONE
    print(f"{answer[:1].upper()}{answer[1:]}.")
    return DONE


def _declare_gone(args: argparse.Namespace) -> int:
    from mrta_ros.model.errors import Fault, InputError

    remedy = "see 'mrta status' for the robots and their states"
    if not (args.robot.isidentifier() and args.robot.isascii() and len(args.robot) <= 100):
        raise InputError(Fault("ROBOT", f"{args.robot!r} is not a robot's name", remedy))
    with connect(args, f"{args.robot}/gone") as client:
        # A robot that an edit has removed is in no row, but a warning or an error names it.
        status = client.await_status()
        notes = (*status.warnings, *status.errors)
        is_known = any(robot.robot == args.robot for robot in status.robots)
        if not (is_known or any(f"'mrta gone {args.robot}'" in note for note in notes)):
            raise InputError(Fault("ROBOT", f"the fleet has no robot '{args.robot}'", remedy))
        answer = client.command("gone", args.robot, given_by=login_name(), if_refused=remedy)
        print(f"{answer}.")
    return DONE
