"""Alarm rules as a mission gives them, and what they must keep to."""

from __future__ import annotations

import math
import re
from collections import Counter
from dataclasses import replace
from typing import Final, get_args

from mrta_ros.model.errors import Fault
from mrta_ros.model.fields import (
    LARGEST,
    SMALLEST,
    as_number,
    choice,
    flag,
    name,
    names,
    number,
    record,
    shown,
    suggestion,
)
from mrta_ros.model.mission import AlarmRule, Mission, Severity
from mrta_ros.model.time_fields import SECONDS_IN
from mrta_ros.model.value_checks import Faults, at_least, known_names, name_faults

_LIMITS: Final = ("above", "below", "rise")


def _rate(value: object, field: str, faults: list[Fault]) -> float:
    """So much a second, or with its unit of time, as in `5/min` and `5 per hour`."""
    figure, *unit = re.split(r"/|\bper\b", value.lower()) if isinstance(value, str) else [value]
    seconds = SECONDS_IN.get("/".join(map(str, unit)).strip() if unit else "s")
    if (amount := as_number(figure)) is not None and seconds:
        return amount / seconds
    remedy = "give the rise in a second, or with a unit of time, such as 5/min or 20/h"
    faults.append(Fault(field, f"is {shown(value)}", remedy))
    return math.nan


read_alarm_rule: Final = record(
    AlarmRule,
    {"measurement": name},
    {
        "name": name,
        "sites": names,
        "above": number,
        "below": number,
        "rise": _rate,
        "unit": name,
        "severity": choice(*get_args(Severity)),
        "deadband": number,
        "confirm": flag,
        "survey": number,
        "survey_with": names,
        "close": number,
        "fit": names,
    },
)


def with_alarm_names(mission: Mission) -> Mission:
    """A rule without a name is called after what it says, as in `gas above 50`."""
    taken, rules = Counter(rule.name for rule in mission.alarms), []
    for rule in mission.alarms:
        if not (called := rule.name):
            limits = [f"{key} {v:g}" for key in _LIMITS if (v := getattr(rule, key)) is not None]
            called = f"{rule.measurement[:100]} {' or '.join(limits)}".strip()
            taken[called] += 1
            called += f" ({taken[called]})" * (taken[called] > 1)
        rules.append(replace(rule, name=called))
    return replace(mission, alarms=tuple(rules))


def alarm_rule_faults(field: str, rule: AlarmRule, mission: Mission) -> Faults:
    yield from name_faults(f"{field}.measurement", rule.measurement)
    if rule.measurement:
        yield from name_faults(f"{field}.name", rule.name)
    yield from _limit_faults(field, rule)
    sensors = dict.fromkeys(sensor for robot in mission.robots for sensor in robot.sensors)
    measurements = sensors | {each: None for site in mission.sites for each in site.measurements}
    if rule.measurement and rule.measurement not in measurements:
        problem = f"is {shown(rule.measurement)}, which no site needs and no robot takes"
        yield Fault(f"{field}.measurement", problem, suggestion(rule.measurement, measurements))
    for i, each in enumerate(rule.survey_with):
        if each not in measurements:
            problem = f"no robot has {shown(each)}"
            yield Fault(f"{field}.survey_with[{i}]", problem, suggestion(each, sensors))
    yield from known_names(f"{field}.sites", rule.sites, "site", mission.sites)
    yield from known_names(f"{field}.fit", rule.fit, "robot", mission.robots)
    if rule.close is not None and mission.map is None:
        yield Fault(f"{field}.close", "needs a map", "give the mission a map, or remove the key")
    for key, least, dependant in (("survey", 0, "survey_with"), ("close", SMALLEST, "fit")):
        if (metres := getattr(rule, key)) is not None:
            yield from at_least(f"{field}.{key}", metres, least)
        elif getattr(rule, dependant):
            remedy = f"add '{key}:' with a distance in metres"
            yield Fault(f"{field}.{dependant}", f"means nothing without {key}", remedy)


def _limit_faults(field: str, rule: AlarmRule) -> Faults:
    limits = {key: value for key in _LIMITS if (value := getattr(rule, key)) is not None}
    if not limits:
        yield Fault(field, "has no limit", "add 'above:', 'below:' or 'rise:' with a value")
    for key, value in limits.items():
        yield from at_least(f"{field}.{key}", value, SMALLEST if key == "rise" else -LARGEST)
    yield from at_least(f"{field}.deadband", rule.deadband, 0)
    if limits.get("above", math.inf) - limits.get("below", -math.inf) < 2 * rule.deadband:
        problem = f"is {shown(rule.below)} and above is {shown(rule.above)}, so no reading is good"
        remedy = "set them at least twice the deadband apart, with below the smaller"
        yield Fault(f"{field}.below", problem, remedy)
