"""`mrta replay`: check that today's allocator does what a recorded one did."""

from __future__ import annotations

import argparse
import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from mrta_ros.cli.mission_files import add_file_options, wants_files, write_files
from mrta_ros.cli.options import Subparsers
from mrta_ros.cli.output import DONE, warn
from mrta_ros.cli.ros import require_ros
from mrta_ros.model.errors import Fault, InputError

if TYPE_CHECKING:
    from mrta_ros.views.plan_comparison import Finding

_DIFFERENT = 1
_VERDICTS = {
    "same": "same",
    "different": "DIFFERENT",
    "not_made": "NOT MADE in the replay",
    "extra": "ONLY in the replay",
    "not_compared": "not compared",
}


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "replay",
        help="compare a recorded run's plans with today's (needs ROS)",
        description="Feed a bag's inputs to an allocator, over DDS on loopback and on the bag's "
        "clock, and compare its plans with the recorded ones. No real robot can hear it.",
        epilog="Exit status: 0 the same, 1 different, 2 bad input.",
    )
    parser.add_argument("bag", metavar="BAG", help="a rosbag2 folder, or its .mcap or .db3 file")
    parser.add_argument(
        "--remap",
        type=_assignment,
        action="append",
        default=[],
        metavar="FROM:=TO",
        help="take the bag's topic FROM as the allocator's topic TO, such as /costmap:=map",
    )
    parser.add_argument(
        "--param",
        type=_assignment,
        action="append",
        default=[],
        metavar="NAME:=VALUE",
        help="give the allocator this parameter in place of the recorded one",
    )
    parser.add_argument("--json", action="store_true", help="print JSON instead of text")
    add_file_options(parser)


def run(args: argparse.Namespace) -> int:
    require_ros("replay")
    from mrta_ros.nodes.bags import require_rosbags

    require_rosbags("mrta replay")
    from mrta_ros.nodes.bags.bag import Bag
    from mrta_ros.nodes.bags.recording import Recording
    from mrta_ros.nodes.bags.replay import Replay
    from mrta_ros.nodes.offline.history_feed import history_of_bag

    bag = Bag(Path(args.bag).expanduser(), dict(args.remap), warn)
    if wants_files(args):  # They show the recorded run, whatever becomes of the replay.
        write_files(args, history_of_bag(bag))
    replay = Replay(Recording(bag), dict(args.param), warn)
    findings = replay.run()
    differences = sum(finding.differs for finding in findings)
    same = sum(finding.verdict == "same" for finding in findings)
    if not same and not differences:
        reasons = "; ".join(sorted({line for finding in findings for line in finding.details}))
        problem = f"has no plan that can be made again ({reasons})"
        raise InputError(Fault("", problem, "record from the mission's start", file=args.bag))

    recorded = sum(finding.number is not None for finding in findings)
    if args.json:
        result = {
            "format": 1,
            "same": not differences,
            "plans_recorded": recorded,
            "plans_same": same,
            "timing_compared": replay.followed,
            "plans": [asdict(finding) for finding in findings],
        }
        print(json.dumps(result, indent=2))
    else:
        for finding in findings:
            _print(finding)
        verdict = "The replay differs" if differences else "No difference"
        print(f"{verdict}: {same} of {recorded} recorded plans were reproduced.")
    return _DIFFERENT if differences else DONE


def _assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    name = name.removesuffix(":").strip()
    if not (name and equals):
        raise argparse.ArgumentTypeError(f"{text!r} is not two parts joined by :=")
    return name, value.strip()


def _print(finding: Finding) -> None:
    what = "a replan" if finding.number is None else f"plan {finding.number}"
    causes = f" ({'; '.join(finding.causes)})" if finding.causes else ""
    print(f"{finding.seconds:7.1f} s  {what}{causes}: {_VERDICTS[finding.verdict]}")
    for line in finding.details:
        print(f"{'':13}{line}")
