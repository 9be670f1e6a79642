"""`mrta prune`: delete a journal's old readings and events, and the files that go with them."""

from __future__ import annotations

import argparse
import time
from pathlib import Path

from mrta_ros.cli.options import Subparsers
from mrta_ros.cli.output import DONE
from mrta_ros.model.errors import Fault, InputError


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "prune",
        help="delete old readings from a journal",
        description="Delete the readings, events and pictures that are older than --keep. The "
        "latest readings of each task always stay. The allocator may be running. To keep a copy, "
        "run 'mrta export --readings' first.",
    )
    parser.add_argument("journal", type=Path, metavar="JOURNAL", help="an allocator's journal")
    parser.add_argument("--keep", required=True, metavar="TIME", help="such as 90d or 12h")
    parser.add_argument(
        "--attachments",
        default="",
        metavar="FOLDER",
        help="the allocator's attachment_folder (default: JOURNAL.files)",
    )


def run(args: argparse.Namespace) -> int:
    from mrta_ros.fleet.base.pruning import prune
    from mrta_ros.fleet.files.store import find_file, store_folder
    from mrta_ros.model.time_fields import read_time

    # A bare 90 is more likely meant as days than as seconds.
    if not (args.keep[-1:].isalpha() and 0 <= (keep := read_time(args.keep, "", [])) < 1e12):
        raise InputError(
            Fault("--keep", f"is {args.keep!r}", "give a time with its unit, as in 90d")
        )
    pruned = prune(args.journal, before=time.time() - keep)
    folder = store_folder(args.attachments, str(args.journal))
    files = [file.path for sha256 in pruned.files if (file := find_file(folder, sha256))]
    for path in files:
        try:
            path.unlink()
        except OSError as error:
            problem = f"cannot be deleted ({error.strerror})"
            raise InputError(Fault("", problem, "check its permissions", str(path))) from None
    print(f"Deleted {pruned.results} readings, {pruned.events} events and {len(files)} files.")
    return DONE
