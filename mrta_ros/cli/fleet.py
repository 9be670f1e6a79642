"""What the subcommands for a running fleet share."""

from __future__ import annotations

import argparse
from contextlib import AbstractContextManager, closing
from typing import TYPE_CHECKING

from mrta_ros.cli.options import seconds
from mrta_ros.cli.ros import require_ros

if TYPE_CHECKING:
    from mrta_ros.nodes.remote.fleet_client import FleetClient

_LONGEST_TIMEOUT = 1e6


def add_fleet_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("fleet")
    group.add_argument(
        "--namespace", default="/", metavar="NAME", help="the allocator's namespace (default: /)"
    )
    group.add_argument(
        "--timeout",
        type=seconds,
        default=10.0,
        metavar="SECONDS",
        help="how long to wait for each answer of the allocator (default: 10)",
    )


def connect(args: argparse.Namespace, *services: str) -> AbstractContextManager[FleetClient]:
    require_ros(args.command)
    from mrta_ros.nodes.remote.fleet_client import FleetClient

    return closing(FleetClient(args.namespace, min(args.timeout, _LONGEST_TIMEOUT), services))
