"""`mrta simulate --console`."""

from __future__ import annotations

import argparse
import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from mrta_ros.cli.options import number_or_nan
from mrta_ros.cli.serving import add_server_options, require_tornado, serving
from mrta_ros.model.errors import Fault, InputError

if TYPE_CHECKING:
    from mrta_ros.nodes.offline.sandbox import Sandbox
    from mrta_ros.nodes.offline.simulation import Outcome, Simulation


def add_console_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("console")
    group.add_argument(
        "--console",
        action="store_true",
        help="watch and command the fleet in the browser, until Ctrl-C or --until",
    )
    group.add_argument(
        "--speed",
        type=_speed,
        metavar="FACTOR",
        help="with --console, simulated seconds for each real one (default: a round trip takes "
        "half a minute, and rests pass faster)",
    )
    add_server_options(parser)


@contextmanager
def watching(
    args: argparse.Namespace, sandbox: Sandbox, simulation: Simulation, stopping: threading.Event
) -> Iterator[Callable[[Outcome], None]]:
    """Serves the console if the flags ask for it. Yields what to call at each step."""
    if not args.console:
        if args.speed:
            raise InputError(Fault("--speed", "only paces a console", "give --console too"))
        yield lambda _: None
        return
    require_tornado("simulate --console")
    from mrta_ros.console.fleet_routes import fleet_routes
    from mrta_ros.console.simulation_routes import simulation_routes
    from mrta_ros.nodes.offline.watched import WatchedSimulation

    watched = WatchedSimulation(sandbox, simulation, args.speed, stopping)
    routes = [*fleet_routes(watched.fleet), *simulation_routes(watched.fleet, watched)]
    with serving(args, "simulate", routes):
        yield watched.keep_pace


def _speed(text: str) -> float:
    if not 0 < (speed := number_or_nan(text)) < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number above 0, such as 10")
    return speed
