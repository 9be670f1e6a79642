"""Where `mrta export` gets a mission's findings: a journal, a bag or the running fleet."""

from __future__ import annotations

import argparse
from pathlib import Path

from mrta_ros.cli.fleet import connect
from mrta_ros.cli.output import warn
from mrta_ros.cli.ros import require_ros
from mrta_ros.fleet.base.journal_file import read_record
from mrta_ros.fleet.files.store import store_folder
from mrta_ros.fleet.findings import Findings
from mrta_ros.model.errors import Fault, InputError


def load_findings(args: argparse.Namespace) -> tuple[Findings, Path | None]:
    """With the folder of their attached files, if that is known."""
    if args.journal:
        return _from_journal(args), args.attachments or store_folder("", str(args.journal))
    return (_from_bag(args) if args.bag else _from_fleet(args)), args.attachments


def _from_journal(args: argparse.Namespace) -> Findings:
    mission, record = read_record(args.journal.expanduser(), args.id)
    return Findings(mission.id, mission, record, [e.result for e in record if e.result])


def _from_bag(args: argparse.Namespace) -> Findings:
    require_ros("export --bag")
    from mrta_ros.nodes.bags import require_rosbags

    require_rosbags("--bag")
    from mrta_ros.nodes.bags.bag import Bag
    from mrta_ros.nodes.offline.history_feed import history_of_bag

    history = history_of_bag(Bag(args.bag.expanduser(), {}, warn))
    known = list(dict.fromkeys([*history.records, history.mission_id]))
    if args.id not in (None, *known):
        problem = f"the bag has no mission {args.id!r}"
        raise InputError(Fault("--id", problem, f"name one of {', '.join(known)}"))
    return history.findings(args.id or "")


def _from_fleet(args: argparse.Namespace) -> Findings:
    remedy = "an earlier mission can be exported with --journal FILE"
    with connect(args) as client:
        record, running = client.await_record(), client.status.mission_id
        if record is None:
            raise InputError(Fault("", "the allocator has not planned a mission yet", remedy))
        if args.id not in (None, running):
            raise InputError(Fault("--id", f"the fleet runs '{running}', not '{args.id}'", remedy))
        from mrta_ros.nodes.remote.active_mission import await_mission

        mission = await_mission(client, running)
        return Findings(running, mission, record, [e.result for e in record if e.result])
