"""`mrta console`: watch and command a running fleet in the browser."""

from __future__ import annotations

import argparse
import os
from pathlib import Path

from mrta_ros.cli.fleet import add_map_topic_option, add_namespace_option
from mrta_ros.cli.options import Subparsers
from mrta_ros.cli.output import DONE
from mrta_ros.cli.ros import require_ros
from mrta_ros.cli.serving import add_server_options, require_tornado, serving

# On a small base station, a replan goes before the pages that show it.
_NICENESS = 5


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "console",
        help="watch and command a running fleet in the browser (needs ROS)",
        description="Serve the operator's page and the HTTP API for a running fleet, until Ctrl-C. "
        "It may start before the allocator, and outlives its restarts.",
    )
    group = parser.add_argument_group("fleet")
    add_namespace_option(group)
    add_map_topic_option(group)
    group.add_argument(
        "--attachments",
        type=lambda text: Path(text).expanduser(),
        metavar="FOLDER",
        help="where this machine has the allocator's folder of pictures (default: the same path)",
    )
    add_server_options(parser)


def run(args: argparse.Namespace) -> int:
    os.nice(_NICENESS)  # Before ROS starts its threads, which inherit it.
    require_ros("console")
    require_tornado("console")
    from mrta_ros.cli.live import ctrl_c_sets
    from mrta_ros.console.fleet_routes import fleet_routes
    from mrta_ros.nodes.remote.client_node import client_node
    from mrta_ros.nodes.remote.console_fleet import ConsoleFleet
    from mrta_ros.nodes.running import collect_garbage_seldom

    with ctrl_c_sets() as stopping, client_node(args.namespace) as node:
        fleet = ConsoleFleet(node, map_topic=args.map_topic)
        with serving(args, "watch", fleet_routes(fleet, args.attachments)):
            collect_garbage_seldom()
            while not stopping.is_set():
                node.executor.spin_once(timeout_sec=0.2)
    return DONE
