"""What the subcommands for a running fleet share."""

from __future__ import annotations

import argparse
import getpass
import os
import re
from contextlib import AbstractContextManager, closing
from typing import TYPE_CHECKING

from mrta_ros.cli.options import seconds
from mrta_ros.cli.ros import require_ros

if TYPE_CHECKING:
    from mrta_ros.nodes.remote.fleet_client import FleetClient

_LONGEST_TIMEOUT = 1e6


def add_namespace_option(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--namespace", default="/", metavar="NAME", help="the allocator's namespace (default: /)"
    )


def add_map_topic_option(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--map-topic",
        type=_topic,
        default="",
        metavar="TOPIC",
        help="the base station's map_topic, if it has one",
    )


def add_fleet_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("fleet")
    add_namespace_option(group)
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


def login_name() -> str:
    """Who gives a command, for the journal."""
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # A container's user may have no name.
        return f"user {os.getuid()}"


def _topic(text: str) -> str:
    if not re.fullmatch(r"((^|/)[A-Za-z_][A-Za-z0-9_]*)*", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a topic's name, such as /r1/map")
    return text
