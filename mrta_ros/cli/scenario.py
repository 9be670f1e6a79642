"""What is to happen in a simulation: when it ends, which robots fail, and what is measured."""

from __future__ import annotations

import argparse
import math
import sys
from collections.abc import Collection
from typing import TYPE_CHECKING

from mrta_ros.cli.options import add_start_option
from mrta_ros.model.errors import Fault, InputError

if TYPE_CHECKING:
    from mrta_ros.model.mission import Mission, Task
    from mrta_ros.simulation.plant import Plant

_PERIODS_BY_DEFAULT = 3

_Change = tuple[str, str, list[float]]


def add_scenario_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "what happens", "Times are simulated seconds, or have a unit, as in 30min, 2h or 7d."
    )
    group.add_argument(
        "--until",
        type=_time,
        metavar="SECONDS",
        help="end at this time (default: when the mission ends, or after "
        f"{_PERIODS_BY_DEFAULT} of its longest periods if it recurs)",
    )
    add_start_option(group)
    for flag, kind, metavar, text in (
        (
            "--fail",
            _failure,
            "ROBOT:SECONDS",
            "make a robot stop dead and fall silent at this time",
        ),
        (
            "--inject",
            _injection,
            "SITE:MEASUREMENT:VALUE:SECONDS",
            "from this time on, that reading has this value, in the unit of its alarm rule",
        ),
        (
            "--leak",
            _leak,
            "SITE:MEASUREMENT:PEAK:FROM:TO",
            "let that reading grow to PEAK between these times, and less at the sites around; "
            "then the leak is mended",
        ),
    ):
        text += "; may be repeated"
        group.add_argument(flag, type=kind, action="append", default=[], metavar=metavar, help=text)


def end_of(args: argparse.Namespace, mission: Mission) -> float:
    if args.until is not None or args.console or not mission.recurs:
        return math.inf if args.until is None else float(args.until)
    changes = [time for _, time in args.fail] + [row[-1] for *_, row in args.inject + args.leak]
    end = float(max(changes, default=0.0) + _PERIODS_BY_DEFAULT * max(mission.periods.values()))
    print(f"The mission recurs, so it runs for {end:g} s; --until sets that.", file=sys.stderr)
    return end


def date_of(args: argparse.Namespace, mission: Mission) -> float:
    """The Unix time at which the simulated clock shows 0. Only hours depend on it."""
    from mrta_ros.planning.api import at_the_start

    has_hours = any(site.hours for site in mission.sites)
    return at_the_start(mission, args.start).epoch if has_hours else 0.0


def failures_of(args: argparse.Namespace, mission: Mission) -> dict[str, float]:
    for name, _ in args.fail:
        _require("--fail", "robot", name, [robot.name for robot in mission.robots])
    return dict(sorted(args.fail, key=lambda failure: -failure[1]))  # The earliest one counts.


def plant_of(args: argparse.Namespace, mission: Mission) -> Plant:
    from mrta_ros.simulation.plant import Injection, Leak, Plant

    plant = Plant(mission)
    plant.injections += [Injection(_task("--inject", c, mission), *c[2]) for c in args.inject]
    plant.leaks += [Leak(_task("--leak", c, mission), *c[2]) for c in args.leak]
    return plant


def _task(flag: str, change: _Change, mission: Mission) -> Task:
    from mrta_ros.model.mission import Task

    site, measurement, _ = change
    _require(flag, "site", site, [site.name for site in mission.sites])
    sensors = [sensor for robot in mission.robots for sensor in robot.sensors]
    _require(flag, "sensor", measurement, list(dict.fromkeys(sensors)))
    return Task(site, measurement)


def _require(flag: str, kind: str, name: str, known: Collection[str]) -> None:
    from mrta_ros.model.fields import suggestion

    if name not in known:
        few = len(known) <= 30
        remedy = "name one of " + ", ".join(known) if few else suggestion(name, known)
        raise InputError(Fault(flag, f"the mission has no {kind} '{name}'", remedy))


def _time(text: str) -> float:
    from mrta_ros.model.time_fields import read_time

    if not 0 <= (seconds := read_time(text, "", [])) < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a time, such as 600, 30min or 2h")
    return seconds


def _failure(text: str) -> tuple[str, float]:
    name, _, time = text.rpartition(":")
    try:
        if name:
            return name, _time(time)
    except argparse.ArgumentTypeError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a robot and a time, such as r2:10")


def _injection(text: str) -> _Change:
    return _change(text, 1, "a site, a measurement, a value and a time, such as a8:gas:80:600")


def _leak(text: str) -> _Change:
    change = _change(
        text, 2, "a site, a measurement, a peak and two times, such as a8:gas:80:1h:2h"
    )
    peak, start, end = change[2]
    if not (math.isfinite(peak) and start < end):
        raise argparse.ArgumentTypeError(f"{text!r} needs a finite peak, and FROM before TO")
    return change


def _change(text: str, times: int, expected: str) -> _Change:
    try:
        site, measurement, value, *rest = text.rsplit(":", 2 + times)
        if site and measurement and len(rest) == times:
            return site, measurement, [float(value), *map(_time, rest)]
    except (ValueError, argparse.ArgumentTypeError):
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not {expected}")
