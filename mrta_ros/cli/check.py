"""`mrta check`: report every fault of a mission and of its maps."""

from __future__ import annotations

import argparse

from mrta_ros.cli.options import Subparsers, add_mission_argument
from mrta_ros.cli.output import DONE


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "check",
        help="report every fault of a mission file",
        description="Report every fault of a mission and its maps, each with its line and remedy.",
    )
    add_mission_argument(parser)


def run(args: argparse.Namespace) -> int:
    from mrta_ros.cli.inputs import check_inputs
    from mrta_ros.views.wording import counted

    file, _ = check_inputs(args.mission)
    mission = file.mission
    robots, sites = counted(len(mission.robots), "robot"), counted(len(mission.sites), "site")
    print(f"OK: {robots}, {sites}, {counted(len(mission.tasks), 'task')}.")
    return DONE
