"""The arguments that several subcommands share."""

from __future__ import annotations

import argparse
import math
import os
import re
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Any, Final, TypeAlias

Subparsers: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"

_SEARCH_OPTIONS: Final = (
    "objective",
    "solver",
    "time_limit",
    "iterations",
    "gap",
    "seed",
    "threads",
)


def add_mission_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "mission", metavar="MISSION", help="a YAML or JSON mission, or an example such as le_havre"
    )


def add_objective_option(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--objective",
        type=str.lower,
        choices=("minsum", "minmax", "soonest"),
        help="least energy for the fleet, least time until the last robot is home, or the "
        "important readings soonest (default: the mission's)",
    )


def add_search_options(parser: argparse.ArgumentParser, *, gap: bool = False) -> None:
    group = parser.add_argument_group("search")
    add_objective_option(group)
    group.add_argument(
        "--solver",
        type=str.lower,
        default="auto",
        metavar="NAME",
        help="auto, ga, exact, milp, paper-ga or beam (default: auto, which is exact where that "
        "is quick and otherwise ga)",
    )
    group.add_argument(
        "--time-limit",
        type=seconds,
        metavar="SECONDS",
        help="search for at most this long (default: until the plan stops improving)",
    )
    group.add_argument(
        "--iterations",
        type=whole_number(0),
        metavar="N",
        help="search for this many iterations, which gives the same plan for the same seed and "
        "threads",
    )
    if gap:
        group.add_argument(
            "--gap",
            type=share,
            metavar="SHARE",
            help="stop once the plan is proven to be this close to the best, such as 2%% or 0.02",
        )
    group.add_argument(
        "--seed", type=whole_number(0), default=0, metavar="N", help="random seed (default: 0)"
    )
    group.add_argument(
        "--threads", type=whole_number(1), metavar="N", help="threads to use (default: all cores)"
    )


def search_options(args: argparse.Namespace) -> dict[str, Any]:
    """The flags of `add_search_options` as keyword arguments for `mrta_ros.plan`."""
    return {name: getattr(args, name) for name in _SEARCH_OPTIONS if name in args}


def add_start_option(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--start",
        type=_date_and_time,
        metavar="TIME",
        help="when the mission starts, for sites with hours, as in '2026-03-30 08:00' in the "
        "mission's time zone (default: now)",
    )


def _date_and_time(text: str) -> datetime:
    try:
        time = datetime.fromisoformat(re.sub("Z$", "+00:00", text))
    except ValueError:
        time = datetime.min
    if not 1971 <= time.year < 9000:
        raise argparse.ArgumentTypeError(f"{text!r} is no date and time like '2026-03-30 08:00'")
    return time


def add_plot_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--plot",
        type=output_file(".png", ".svg"),
        metavar="FILE",
        help="draw the routes into a PNG or SVG file",
    )


def add_report_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--report",
        type=output_file(".html", ".htm"),
        metavar="FILE",
        help="write an HTML page, which needs no network, with the robots under a time slider",
    )


def seconds(text: str) -> float:
    """An argument type: a finite time of 0 or more."""
    if not 0 <= (value := number_or_nan(text)) < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of seconds, 0 or more")
    return value


def probability(text: str) -> float:
    """An argument type: a number from 0 to 1."""
    if not 0 <= (value := number_or_nan(text)) <= 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a probability from 0 to 1")
    return value


def share(text: str) -> float:
    """An argument type: a share below 1, or a percentage."""
    value = number_or_nan(text[:-1]) / 100 if text.endswith("%") else number_or_nan(text)
    if not 0 <= value < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a share below 1; write 2% or 0.02")
    return value


def number_or_nan(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def whole_number(least: int) -> Callable[[str], int]:
    """An argument type: an integer from `least` to what 63 bits hold."""

    def parse(text: str) -> int:
        try:
            value = int(text)
        except ValueError:
            value = least - 1
        if value >= 2**63:
            raise argparse.ArgumentTypeError(f"{text!r} is above the limit of {2**63 - 1}")
        if value < least:
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of {least} or more")
        return value

    return parse


def output_file(*suffixes: str) -> Callable[[str], Path]:
    """An argument type: a file to write. It is refused at once, and not after a long search."""

    def parse(text: str) -> Path:
        path = Path(os.path.expanduser(text))
        if suffixes and path.suffix.lower() not in suffixes:
            raise argparse.ArgumentTypeError(f"{text!r} must end in {' or '.join(suffixes)}")
        if os.path.isdir(path):
            raise argparse.ArgumentTypeError(f"{text!r} is a folder; give a file's name")
        if not os.path.isdir(path.parent):
            raise argparse.ArgumentTypeError(f"there is no folder '{path.parent}'; create it first")
        if not os.access(path if os.path.exists(path) else path.parent, os.W_OK):
            raise argparse.ArgumentTypeError(f"you may not write {text!r}; choose another place")
        return path

    return parse
