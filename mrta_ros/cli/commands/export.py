"""`mrta export`: write a mission's record, from a running fleet or from a journal."""

from __future__ import annotations

import argparse
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING

from mrta_ros.cli.fleet import add_fleet_options, connect
from mrta_ros.cli.options import Subparsers, output_file
from mrta_ros.cli.output import DONE, TASKS_UNDONE
from mrta_ros.model.errors import Fault, InputError

if TYPE_CHECKING:
    from mrta_ros.model.mission import Mission
    from mrta_ros.model.record import TaskRecord

_WORDS = {
    "measured": "measured",
    "no_reading": "visited with no reading taken",
    "waiting": "still waiting",
    "not_done": "not done",
    "removed": "removed",
}


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "export",
        help="write a mission's record as CSV or JSON",
        description="Write every task of a mission with its reading, or the reason that there is "
        "none. The record comes from the running fleet, or, without ROS, from a journal.",
    )
    parser.add_argument(
        "file", type=output_file(".csv", ".json"), metavar="FILE", help="a .csv or .json file"
    )
    parser.add_argument("--journal", type=Path, metavar="FILE", help="an allocator's journal")
    parser.add_argument("--id", help="which mission of the journal (default: the last)")
    add_fleet_options(parser)


def run(args: argparse.Namespace) -> int:
    from mrta_ros.formats.record_file import write_record
    from mrta_ros.views.task_status import task_status
    from mrta_ros.views.wording import counted

    mission, record = _from_journal(args) if args.journal else _from_fleet(args)
    write_record(mission.id, record, args.file, mission.datum)
    counts = Counter[str](map(task_status, record))
    parts = [f"{counts[name]} {words}" for name, words in _WORDS.items() if counts[name]]
    wrote = f"Wrote {counted(len(record), 'task')} of mission '{mission.id}' to {args.file}"
    print(f"{wrote}: {', '.join(parts)}." if parts else f"{wrote}.")
    return TASKS_UNDONE if counts["not_done"] else DONE


def _from_journal(args: argparse.Namespace) -> tuple[Mission, list[TaskRecord]]:
    from mrta_ros.fleet.base.journal_file import read_record

    journal = args.journal.expanduser()
    mission, record = read_record(journal, args.id)
    if args.file.exists() and args.file.samefile(journal):
        raise InputError(Fault("", "is the journal itself", "export to another file", str(journal)))
    return mission, record


def _from_fleet(args: argparse.Namespace) -> tuple[Mission, list[TaskRecord]]:
    remedy = "an earlier mission can be exported with --journal FILE"
    with connect(args) as client:
        record, running = client.await_record(), client.status.mission_id
        if record is None:
            raise InputError(Fault("", "the allocator has not planned a mission yet", remedy))
        if args.id not in (None, running):
            raise InputError(Fault("--id", f"the fleet runs '{running}', not '{args.id}'", remedy))
        from mrta_ros.nodes.remote.active_mission import await_mission

        return await_mission(client, running), record
