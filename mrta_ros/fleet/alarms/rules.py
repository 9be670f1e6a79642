"""Judges one reading by one rule."""

from __future__ import annotations

import math
from typing import NamedTuple

from mrta_ros.model.alarm import Condition
from mrta_ros.model.mission import AlarmRule, Mission, Task
from mrta_ros.model.record import Reading


class Breach(NamedTuple):
    """`text` follows the task's name, as in "gas at a3 is 80 ppm, above 50 ppm"."""

    condition: Condition
    value: float
    text: str


class Baseline(NamedTuple):
    """The earlier value that a rise is counted from, and the seconds since."""

    value: float
    seconds: float


def rules_for(mission: Mission, task: Task) -> list[AlarmRule]:
    return [
        rule
        for rule in mission.alarms
        if rule.measurement == task.measurement and (not rule.sites or task.site in rule.sites)
    ]


def has_unit_of(rule: AlarmRule, reading: Reading) -> bool:
    """A rule without a unit takes any. Case matters, as in mV and MV."""
    return not rule.unit or reading.unit.strip() == rule.unit.strip()


def invalidity(rule: AlarmRule, reading: Reading) -> Breach | None:
    """Why the reading cannot show that all is well, if it cannot."""
    if reading.outcome != "measured" or not reading.values:
        return Breach("invalid", math.nan, f"has no value ({reading.detail or 'none was given'})")
    if not has_unit_of(rule, reading):
        unit = f"is in '{reading.unit}'" if reading.unit else "has no unit"
        return Breach("invalid", reading.values[0], f"{unit}, but its limits are in '{rule.unit}'")
    for value in reading.values:
        # A sensor at the end of its range reads infinity, which is beyond a limit on that side.
        limit = rule.above if value > 0 else rule.below
        if math.isnan(value) or (math.isinf(value) and limit is None):
            return Breach("invalid", value, f"is not a finite number ({value})")
    return None


def breach(
    rule: AlarmRule, reading: Reading, baseline: Baseline | None, held: Condition | None
) -> Breach | None:
    """The limit that any of the values is beyond. The deadband widens the one that is `held`."""
    values = [value for value in reading.values if not math.isnan(value)]
    if reading.outcome != "measured" or not values or not has_unit_of(rule, reading):
        return None
    high, low, unit = max(values), min(values), f" {reading.unit}".rstrip()
    if rule.above is not None and high > rule.above - rule.deadband * (held == "above"):
        return Breach("above", high, f"is {high:g}{unit}, above {rule.above:g}{unit}")
    if rule.below is not None and low < rule.below + rule.deadband * (held == "below"):
        return Breach("below", low, f"is {low:g}{unit}, below {rule.below:g}{unit}")
    if rule.rise is None or baseline is None:
        return None
    # Beside a level, the deadband is in the level's unit and says nothing of a rate.
    has_deadband = held == "rise" and rule.above is None and rule.below is None
    rate = (high - baseline.value) / baseline.seconds
    if rate > rule.rise - rule.deadband * has_deadband:
        text = f"has risen to {high:g}{unit} at {rate:.3g} a second, faster than {rule.rise:g}"
        return Breach("rise", high, text)
    return None
