"""`mrta status`: show a running fleet."""

from __future__ import annotations

import argparse
import json
import sys
import time
from typing import TYPE_CHECKING, NoReturn

from mrta_ros.cli.fleet import add_fleet_options, connect
from mrta_ros.cli.options import Subparsers
from mrta_ros.cli.output import DONE, TASKS_UNDONE

if TYPE_CHECKING:
    from mrta_ros.nodes.remote.alarm_client import AlarmClient
    from mrta_ros.nodes.remote.fleet_client import FleetClient

_REFRESH_SECONDS = 0.25
_STALE_SECONDS = 3.0
_UNDONE_LINES_WHILE_LIVE = 5
_WIDTH_OF_A_PIPE = 100_000


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "status",
        help="show a running fleet (needs ROS)",
        description="Show the mission, its alarms, errors, undone and overdue tasks, and a row for "
        "each robot: live on a terminal until Ctrl-C, and once in a pipe.",
    )
    parser.add_argument("--once", action="store_true", help="print once, on a terminal too")
    parser.add_argument("--json", action="store_true", help="print JSON, once")
    add_fleet_options(parser)


def run(args: argparse.Namespace) -> int:
    from rich.console import Console

    from mrta_ros.views.status import robot_errors, status_to_dict, status_view

    with connect(args) as client:
        from mrta_ros.nodes.remote.alarm_client import AlarmClient

        fleet = AlarmClient(client)
        alarms, status = fleet.await_alarms(), client.status
        if sys.stdout.isatty() and not (args.once or args.json or Console().is_dumb_terminal):
            _watch(client, fleet)
    if args.json:
        print(json.dumps(status_to_dict(status, alarms), indent=2))
    else:
        console = Console(width=None if sys.stdout.isatty() else _WIDTH_OF_A_PIPE)
        with console.capture() as text:  # Rich would answer a closed pipe with exit status 1.
            console.print(status_view(status, alarms=alarms))
        print("\n".join(line.rstrip() for line in text.get().splitlines()))
    in_trouble = status.not_done or status.overdue or any(alarm.active for alarm in alarms)
    return TASKS_UNDONE if in_trouble or robot_errors(status) else DONE


def _watch(client: FleetClient, fleet: AlarmClient) -> NoReturn:
    from rich.live import Live
    from rich.text import Text

    from mrta_ros.views.status import status_view

    with Live(auto_refresh=False) as live:
        while True:
            view = status_view(client.status, _UNDONE_LINES_WHILE_LIVE, fleet.standing or ())
            if (silence := time.monotonic() - (client.heard_at or 0.0)) > _STALE_SECONDS:
                notice = f"The allocator has been silent for {silence:.0f} s. It last said:"
                view.renderables.insert(0, Text(notice, "bold white on red"))
            live.update(view, refresh=True)
            client.spin_until(lambda: False, _REFRESH_SECONDS)
