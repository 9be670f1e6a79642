"""--report, --export and --readings: the files that a simulated or a recorded mission leaves."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from mrta_ros.cli.options import add_report_option, output_file
from mrta_ros.cli.output import warn

if TYPE_CHECKING:
    from mrta_ros.fleet.history import History


def add_file_options(parser: argparse.ArgumentParser) -> None:
    add_report_option(parser)
    parser.add_argument(
        "--export",
        type=output_file(".csv", ".json"),
        metavar="FILE",
        help="write the record of every task into a CSV or JSON file",
    )
    parser.add_argument(
        "--readings",
        type=output_file(".csv", ".json"),
        metavar="FILE",
        help="write every reading, one a row, into a CSV or JSON file",
    )
    add_attachments_option(parser)


def add_attachments_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--attachments",
        type=lambda text: Path(text).expanduser(),
        metavar="FOLDER",
        help="the folder in which the allocator stores pictures and other attached files",
    )


def wants_files(args: argparse.Namespace) -> bool:
    return bool(args.report or args.export or args.readings)


def write_files(args: argparse.Namespace, history: History) -> None:
    if not wants_files(args):
        return
    if not history.plans or not history.record:
        warn("the mission never got under way, so there is nothing to report or export")
        return
    told = sys.stderr if args.json else sys.stdout
    if args.readings:
        history.findings().write_readings(args.readings)
        print(f"Readings: {args.readings.resolve()}", file=told)
    if args.export:
        history.findings().write_record(args.export)
        print(f"Record of the tasks: {args.export.resolve()}", file=told)
    if args.report:
        from mrta_ros.views.report import write_mission_report

        write_mission_report(history, args.report, args.attachments)
        print(f"Report: {args.report.resolve()}", file=told)
