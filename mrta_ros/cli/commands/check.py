"""`mrta check`: report every fault of a mission and of its maps."""

from __future__ import annotations

import argparse

from mrta_ros.cli.options import Subparsers, add_mission_argument
from mrta_ros.cli.output import DONE, TASKS_UNDONE, print_faults, warn
from mrta_ros.cli.planning_progress import planning_progress
from mrta_ros.model.errors import InputError


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "check",
        help="report every fault of a mission file",
        description="Report every fault of a mission and its maps, each with its line and remedy, "
        "and then every task that no robot can reach, and each sensor that a patrol is short of.",
    )
    add_mission_argument(parser)


def run(args: argparse.Namespace) -> int:
    from mrta_ros.cli.inputs import check_inputs, located_error, on_topics
    from mrta_ros.cli.reachability import beyond_the_fleet
    from mrta_ros.views.wording import counted

    file, layers = check_inputs(args.mission)
    mission = file.mission
    if topics := on_topics(mission):
        warn(f"{' and '.join(topics)} will come from a topic, so positions were not checked")
    else:
        try:
            with planning_progress() as on_progress:
                faults, warnings = beyond_the_fleet(mission, layers, on_progress)
        except InputError as error:
            raise located_error(file, error) from None
        for warning in warnings:
            warn(warning)
        if faults:
            print_faults(file.located(faults))
            return TASKS_UNDONE
    robots, sites = counted(len(mission.robots), "robot"), counted(len(mission.sites), "site")
    print(f"OK: {robots}, {sites}, {counted(len(mission.tasks), 'task')}.")
    return DONE
