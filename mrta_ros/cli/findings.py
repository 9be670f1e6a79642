"""Where `mrta export` gets a mission's findings: a journal, a bag or the running fleet."""

from __future__ import annotations

import argparse
from pathlib import Path

from mrta_ros.cli.fleet import connect
from mrta_ros.cli.output import warn
from mrta_ros.cli.ros import require_ros
from mrta_ros.fleet.base.journal_file import read_events, read_record, read_results
from mrta_ros.fleet.files.store import store_folder
from mrta_ros.fleet.findings import Findings
from mrta_ros.model.alarm import alarms_of_events
from mrta_ros.model.errors import Fault, InputError


def load_findings(args: argparse.Namespace) -> tuple[Findings, Path | None]:
    """With the folder of their attached files, if that is known."""
    if args.journal:
        return _from_journal(args), args.attachments or store_folder("", str(args.journal))
    return (_from_bag(args), args.attachments) if args.bag else _from_fleet(args)


def _from_journal(args: argparse.Namespace) -> Findings:
    journal = args.journal.expanduser()
    mission, record = read_record(journal, args.id)
    readings = read_results(journal, mission.id, args.since, args.until)
    alarms = alarms_of_events(read_events(journal))
    return Findings(mission.id, mission, record).completed(readings, alarms, is_last=not args.id)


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


def _from_fleet(args: argparse.Namespace) -> tuple[Findings, Path | None]:
    remedy = "an earlier mission can be exported with --journal FILE"
    with connect(args) as client:
        record, running = client.await_record(), client.status.mission_id
        if record is None:
            raise InputError(Fault("", "the allocator has not planned a mission yet", remedy))
        if args.id not in (None, running):
            raise InputError(Fault("--id", f"the fleet runs '{running}', not '{args.id}'", remedy))
        from mrta_ros.nodes.remote.active_mission import await_mission

        mission = await_mission(client, running)
        findings = Findings(running, mission, record)
        if not (findings.repeats or args.readings or args.report):
            return findings.completed((), ()), args.attachments
        from mrta_ros.nodes.remote.past_client import PastClient

        past, site = PastClient(client), args.site[0] if len(args.site) == 1 else ""
        readings = past.readings(running, args.since, args.until, site)
        findings = findings.completed(readings, past.alarms())
        if not past.complete:
            warn("the allocator has only the latest readings and alarms; give it a journal")
        return findings, args.attachments or past.attachment_folder()
