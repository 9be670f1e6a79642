"""`mrta alarms`: list and acknowledge a running fleet's alarms."""

from __future__ import annotations

import argparse
import json

from mrta_ros.cli.fleet import add_fleet_options, connect, login_name
from mrta_ros.cli.options import Subparsers
from mrta_ros.cli.output import DONE, TASKS_UNDONE
from mrta_ros.model.errors import Fault, InputError


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "alarms",
        help="list and acknowledge a running fleet's alarms (needs ROS)",
        description="List the alarms that are active or have not been acknowledged, and what the "
        "fleet has done about each. The exit status is 1 if one is active.",
    )
    action = parser.add_mutually_exclusive_group()
    action.add_argument("--json", action="store_true", help="list them as JSON")
    action.add_argument(
        "--acknowledge",
        nargs="+",
        default=[],
        metavar="ID",
        help="acknowledge these alarms, or 'all'. Only a normal reading clears an alarm",
    )
    parser.add_argument("--by", metavar="NAME", help="who acknowledges (default: your login name)")
    add_fleet_options(parser)


def run(args: argparse.Namespace) -> int:
    from mrta_ros.model.alarm import alarm_to_dict
    from mrta_ros.views.alarms import alarm_lines, worst_first

    if args.acknowledge:
        return _acknowledge(args)
    with connect(args) as client:
        from mrta_ros.nodes.remote.alarm_client import AlarmClient

        alarms = worst_first(AlarmClient(client).await_alarms())
    if args.json:
        print(json.dumps({"format": 1, "alarms": list(map(alarm_to_dict, alarms))}, indent=2))
    else:
        print("\n".join(alarm_lines(alarms)) or "No alarm is active or unacknowledged.")
    return TASKS_UNDONE if any(alarm.active for alarm in alarms) else DONE


def _acknowledge(args: argparse.Namespace) -> int:
    with connect(args) as client:
        for target in args.acknowledge:
            answer = client.ask("acknowledge", target, args.by or login_name())
            if not answer.success:
                raise InputError(Fault("--acknowledge", answer.message))
            print(f"{answer.message[:1].upper()}{answer.message[1:]}.")
    return DONE
