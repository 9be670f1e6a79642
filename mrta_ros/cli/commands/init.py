"""`mrta init`: write a first mission for a map."""

from __future__ import annotations

import argparse
import shlex
import sys
from pathlib import Path

from mrta_ros.cli.options import Subparsers, output_file
from mrta_ros.cli.output import DONE, warn
from mrta_ros.model.errors import Fault, InputError


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "init",
        help="write a first mission for a map",
        description="Write a commented mission for a Nav2 map. It plans as it stands.",
    )
    parser.add_argument("map", metavar="MAP", type=Path, help="the YAML file of a Nav2 map")
    parser.add_argument(
        "--output",
        "-o",
        type=output_file(".yaml", ".yml"),
        default="mission.yaml",
        metavar="FILE",
        help="the file to write, which must be new (default: mission.yaml)",
    )


def run(args: argparse.Namespace) -> int:
    from mrta_ros.formats.map_files import load_map
    from mrta_ros.views.starter_mission import path_from, starter_mission

    output: Path = args.output
    # An empty file may be the shell's, from `mrta init MAP > mission.yaml`.
    if output.exists() and output.stat().st_size:
        raise InputError(
            Fault("", "already exists", "name another file with --output", str(output))
        )
    text = starter_mission(load_map(args.map, warn), path_from(output.parent, args.map))
    if text is None:
        remedy = "check its negate and free_thresh"
        raise InputError(Fault("", "has no free cell", remedy, str(args.map)))
    output.write_text(text, encoding="utf-8", errors="replace")
    name = shlex.quote(str(output))
    print(f"Wrote {name}. Next: mrta edit {name}, to change it on the map", file=sys.stderr)
    print(f"Or: mrta plan {name} --plot plan.png", file=sys.stderr)
    return DONE
