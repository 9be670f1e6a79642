"""`mrta send`: start or edit the mission of a running fleet."""

from __future__ import annotations

import argparse
import shlex
import sys
import time
from typing import TYPE_CHECKING

from mrta_ros.cli.fleet import add_fleet_options, connect
from mrta_ros.cli.options import Subparsers, add_mission_argument, add_objective_option
from mrta_ros.cli.output import DONE, TASKS_UNDONE, warn

if TYPE_CHECKING:
    from mrta_ros.fleet.status import MissionStatus
    from mrta_ros.model.mission import Mission
    from mrta_ros.model.record import TaskRecord

_MOST_LINES = 8


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "send",
        help="start or edit the mission of a running fleet (needs ROS)",
        description="Send a mission and its maps to a running allocator, and wait for its verdict. "
        "The same id again is an edit: finished work stays finished. Another id replaces the "
        "running mission.",
    )
    add_mission_argument(parser)
    add_objective_option(parser)
    ids = parser.add_mutually_exclusive_group()
    ids.add_argument("--id", help="in place of the mission's id")
    ids.add_argument(
        "--afresh", action="store_true", help="do every task again, under a new id with the time"
    )
    add_fleet_options(parser)


def run(args: argparse.Namespace) -> int:
    from mrta_ros.cli.inputs import load_inputs

    file, layers = load_inputs(args.mission, topics_allowed=True)
    mission = _as_asked(file.mission, args)
    with connect(args) as client:
        from mrta_ros.nodes.remote.mission_sender import MissionSender

        sender = MissionSender(client, warn)
        record, running = client.await_record() or [], client.status.mission_id
        if sys.stderr.isatty():
            print("Waiting for the allocator's plan...", file=sys.stderr)
        status = sender.send(mission, layers)
    _warn_of_dropped(mission, running, record)
    _print_verdict(status, is_edit=bool(record) and running == mission.id)
    if args.afresh:
        print(f"To edit this mission, send it with --id {shlex.quote(mission.id)}")
    return TASKS_UNDONE if status.not_done else DONE


def _as_asked(mission: Mission, args: argparse.Namespace) -> Mission:
    from dataclasses import replace

    from mrta_ros.model.validation import normalise
    from mrta_ros.model.value_checks import MAX_NAME_LENGTH

    name = mission.id if args.id is None else args.id
    if args.afresh:
        suffix = time.strftime("_%Y%m%d_%H%M%S")
        name = name[: MAX_NAME_LENGTH - len(suffix)] + suffix
    return normalise(replace(mission, id=name, objective=args.objective or mission.objective))


def _warn_of_dropped(mission: Mission, running: str, record: list[TaskRecord]) -> None:
    from mrta_ros.views.task_status import by_reason
    from mrta_ros.views.wording import counted

    kept = set(mission.tasks) if mission.id == running else set()
    dropped = [
        (entry.site, entry.measurement, "")
        for entry in record
        if entry.state in ("waiting", "not_done") and (entry.site, entry.measurement) not in kept
    ]
    if dropped:
        lines, more = by_reason(dropped, _MOST_LINES)
        names = [tasks for tasks, _ in lines] + [f"and {more} more"] * bool(more)
        how = "this edit removes" if mission.id == running else f"this ends '{running}', and drops"
        warn(f"{how} {counted(len(dropped), 'unfinished task')}: {'; '.join(names)}")


def _print_verdict(status: MissionStatus, *, is_edit: bool) -> None:
    from mrta_ros.views.status import headline, undone_lines

    print(f"Accepted{' as an edit' * is_edit}. {headline(status)}.")
    for line in undone_lines(status, _MOST_LINES):
        print(line)
    given_up = 0 if status.aborted else len(status.not_done)
    if status.tasks_done and status.tasks_done + given_up == status.tasks_total:
        print(
            "There is nothing to do: under the same id, finished work stays finished. "
            "Send it with --afresh to do it all again."
        )
    elif status.aborted or status.state == "paused":
        print("The robots take up the work after 'mrta resume'.")
    for error in status.errors:
        warn(f"the allocator reports: {error}")
