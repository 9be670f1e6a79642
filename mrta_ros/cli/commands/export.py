"""`mrta export`: write a mission's record or its readings, from a fleet, a journal or a bag."""

from __future__ import annotations

import argparse
import math
from collections import Counter
from datetime import datetime, timezone
from pathlib import Path
from typing import TYPE_CHECKING

from mrta_ros.cli.fleet import add_fleet_options
from mrta_ros.cli.mission_files import add_attachments_option
from mrta_ros.cli.options import Subparsers, number_or_nan, output_file
from mrta_ros.cli.output import DONE, TASKS_UNDONE, warn
from mrta_ros.model.errors import Fault, InputError

if TYPE_CHECKING:
    from mrta_ros.fleet.findings import Findings

_WORDS = {
    "measured": "measured",
    "no_reading": "visited with no reading taken",
    "waiting": "still waiting",
    "overdue": "overdue",
    "not_done": "not done",
    "removed": "removed",
}


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "export",
        help="write a mission's record or its readings as CSV or JSON",
        description="Write every task of a mission with its readings, or the reason that there are "
        "none, and its alarms. They come from the running fleet, from a bag, or, without ROS, "
        "from a journal.",
    )
    table = output_file(".csv", ".json")
    parser.add_argument("file", type=table, nargs="?", metavar="FILE", help="a .csv or .json file")
    parser.add_argument(
        "--readings",
        type=table,
        nargs="?",
        const=True,
        metavar="FILE",
        help="write every reading, one a row, and nothing else, into this file or the first",
    )
    parser.add_argument(
        "--report",
        type=output_file(".html", ".htm"),
        metavar="FILE",
        help="write an HTML page, which needs no network, with the trends, alarms and pictures",
    )
    source = parser.add_mutually_exclusive_group()
    source.add_argument("--journal", type=Path, metavar="FILE", help="an allocator's journal")
    source.add_argument("--bag", type=Path, metavar="BAG", help="a rosbag2 of the fleet")
    parser.add_argument("--id", help="which mission of the journal or the bag (default: the last)")
    add_attachments_option(parser)
    part = parser.add_argument_group("which readings")
    for flag, default, meaning in (("--since", -math.inf, "from"), ("--until", math.inf, "before")):
        words = f"only those {meaning} this time: 2025-03-01T06:00 in UTC, or a stamp in seconds"
        part.add_argument(flag, type=_stamp, default=default, metavar="TIME", help=words)
    part.add_argument(
        "--site", action="append", default=[], help="only those of this site; may be repeated"
    )
    add_fleet_options(parser)


def run(args: argparse.Namespace) -> int:
    from mrta_ros.cli.findings import load_findings
    from mrta_ros.views.wording import counted

    _settle_files(args)
    whole, folder = load_findings(args)
    _check_sites(args.site, whole)
    findings = whole.within(args.since, args.until, args.site)
    _warn_of_missing_files(findings, folder)
    if args.readings:
        findings.write_readings(args.readings)
        count = counted(len(findings.readings), "reading")
        print(f"Wrote {count} of mission '{findings.mission_id}' to {args.readings}.")
    if args.file:
        findings.write_record(args.file)
        print(_summary(findings, args.file))
    if args.report:
        from mrta_ros.views.report import write_findings_report

        write_findings_report(findings, args.report, folder)
        print(f"Report: {args.report.resolve()}")
    lacks = any(entry.state in ("not_done", "overdue") for entry in findings.record)
    return TASKS_UNDONE if lacks else DONE


def _stamp(text: str) -> float:
    if math.isfinite(seconds := number_or_nan(text)):
        return seconds
    try:
        moment = datetime.fromisoformat(text.replace("Z", "+00:00"))
    except ValueError:
        remedy = "write 2025-03-01, 2025-03-01T06:00, 2025-03-01T07:00+01:00 or seconds"
        raise argparse.ArgumentTypeError(f"{text!r} is not a time; {remedy}") from None
    return moment.replace(tzinfo=moment.tzinfo or timezone.utc).timestamp()


def _settle_files(args: argparse.Namespace) -> None:
    if args.readings is True:
        args.readings, args.file = args.file, None
    written = [path for path in (args.file, args.readings, args.report) if path]
    if not written:
        raise InputError(Fault("", "no file is named", "give one, as in mrta export record.csv"))
    if len({path.resolve() for path in written}) < len(written):
        raise InputError(Fault("--readings", "is the record's file too", "name another"))
    if args.since >= args.until:
        raise InputError(Fault("--until", "is not later than --since", "swap them"))
    journal = args.journal and args.journal.expanduser()
    if journal and journal.exists() and any(p.exists() and p.samefile(journal) for p in written):
        raise InputError(Fault("", "is the journal itself", "export to another file", str(journal)))


def _check_sites(sites: list[str], findings: Findings) -> None:
    from mrta_ros.model.fields import suggestion

    known = dict.fromkeys(entry.site for entry in findings.record)
    known |= dict.fromkeys(result.site for result in findings.readings)
    if unknown := [site for site in sites if site not in known]:
        raise InputError(
            Fault("--site", f"the mission has no site {site!r}", suggestion(site, known))
            for site in unknown
        )


def _warn_of_missing_files(findings: Findings, folder: Path | None) -> None:
    from mrta_ros.fleet.files.store import find_file

    hashes = {a.sha256 for result in findings.readings for a in result.reading.attachments}
    if folder and (missing := sum(find_file(folder, sha256) is None for sha256 in hashes)):
        warn(
            f"{folder} lacks {missing} of the {len(hashes)} attached files; they may still be on "
            "their robots, or in another folder, which --attachments names"
        )


def _summary(findings: Findings, path: Path) -> str:
    from mrta_ros.views.task_status import task_status
    from mrta_ros.views.wording import counted

    counts = Counter[str](map(task_status, findings.record))
    parts = [f"{counts[name]} {words}" for name, words in _WORDS.items() if counts[name]]
    written = counted(len(findings.record), "task")
    if findings.repeats:
        readings, alarms = len(findings.readings), len(findings.alarms)
        written += f", {counted(readings, 'reading')} and {counted(alarms, 'alarm')}"
    wrote = f"Wrote {written} of mission '{findings.mission_id}' to {path}"
    return f"{wrote}: {', '.join(parts)}." if parts else f"{wrote}."
