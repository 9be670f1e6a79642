"""A mission's times as people write them: durations, windows, periods and hours of the week."""

from __future__ import annotations

import math
import re
import zoneinfo
from collections.abc import Mapping
from dataclasses import replace
from typing import Final

from mrta_ros.model.errors import Fault
from mrta_ros.model.fields import LARGEST, as_items, as_number, name, shown, suggestion
from mrta_ros.model.mission import DAY, ByMeasurement, Hours, Mission, Site

SECONDS_IN: Final = {
    **dict.fromkeys(("s", "sec", "second", "seconds"), 1.0),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hour", "hours"), 3600.0),
    **dict.fromkeys(("d", "day", "days"), DAY),
}

_SHORTEST_PERIOD: Final = 1.0
_DAYS: Final = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_WEEK: Final = tuple(range(7))
_AMOUNT: Final = r"(\d+\.?\d*|\.\d+)\s*([a-z]+)\s*"
_CLOCK: Final = r"(\d?\d):([0-5]\d)"

Every = float | ByMeasurement


def read_time(value: object, field: str, faults: list[Fault]) -> float:
    """Seconds, or figures with their units, as in `30 min` and `1 h 30 min`."""
    written = value.strip().lower() if isinstance(value, str) else ""
    if len(written) < 60 and re.fullmatch(f"(?:{_AMOUNT})+", written):
        parts = re.findall(_AMOUNT, written)
        if all(unit in SECONDS_IN for _, unit in parts):
            return sum(float(figure) * SECONDS_IN[unit] for figure, unit in parts)
    if (seconds := as_number(value)) is None:
        remedy = "give seconds, or a figure with its unit, such as 600, 10 min, 2 h or 1 d"
        faults.append(Fault(field, f"is {shown(value)}", remedy))
    return math.nan if seconds is None else seconds


def read_window(value: object, field: str, faults: list[Fault]) -> tuple[float, float] | None:
    if (items := as_items(value)) is not None and len(items) == 2:
        return read_time(items[0], field, faults), read_time(items[1], field, faults)
    faults.append(Fault(field, f"is {shown(value)}", "give [earliest, latest], or a deadline"))
    return None


def read_durations(value: object, field: str, faults: list[Fault]) -> ByMeasurement:
    durations = []
    for measurement, written in _by_measurement(value, field, faults).items():
        seconds = read_time(written, field, faults)
        if not 0 <= seconds <= LARGEST and not (math.isnan(seconds) and as_number(written) is None):
            problem = f"is {shown(seconds)} for {shown(measurement)}"
            faults.append(Fault(field, problem, f"give 0 to {LARGEST:g} seconds"))
        durations.append((measurement, seconds))
    return tuple(durations)


def read_every(value: object, field: str, faults: list[Fault]) -> Every:
    """A period, or one for each measurement. `once` is infinity."""
    if as_items(value) is None and not isinstance(value, Mapping):
        return _period(value, field, faults)
    periods = _by_measurement(value, field, faults)
    return tuple((each, _period(written, field, faults)) for each, written in periods.items())


def _period(value: object, field: str, faults: list[Fault]) -> float:
    if isinstance(value, str) and value.strip().lower() == "once":
        return math.inf
    unreadable: list[Fault] = []
    seconds = read_time(value, field, unreadable)
    if _SHORTEST_PERIOD <= seconds <= LARGEST or seconds == math.inf:
        return seconds
    remedy = f"give {_SHORTEST_PERIOD:g} to {LARGEST:g} seconds, or 'once'"
    faults += unreadable or [Fault(field, f"is {shown(seconds)}", remedy)]
    return math.inf


def _by_measurement(value: object, field: str, faults: list[Fault]) -> dict[str, object]:
    """A mapping from measurements, or its items."""
    items = value.items() if isinstance(value, Mapping) else as_items(value)
    pairs = [pair for item in items or () if len(pair := as_items(item) or ()) == 2]
    if items is None or len(pairs) < len(items):
        remedy = "give the seconds for each measurement, as in {gas: 30, camera: 2}"
        faults.append(Fault(field, f"is {shown(value)}", remedy))
    result: dict[str, object] = {}
    for key, written in pairs:
        measurement = name(key, field, faults)
        if measurement.casefold() in map(str.casefold, result):
            faults.append(Fault(field, f"has {shown(measurement)} twice", "keep one"))
        elif written is not None:
            result[measurement] = written
    return result


def read_hours(value: object, field: str, faults: list[Fault]) -> tuple[Hours, ...]:
    """One span such as `mon-fri 08:00-17:00`, or a list of them."""
    items = None if isinstance(value, Hours) else as_items(value)
    spans = []
    for item in [value] if items is None else items:
        if span := _span(written_hours(item) if isinstance(item, Hours) else item):
            spans.append(span)
        else:
            remedy = "give days, hours or both, as in 'mon-fri 08:00-17:00' or '22:00-06:00'"
            faults.append(Fault(field, f"has {shown(item)}", remedy))
    return tuple(spans)


def written_hours(hours: Hours) -> str:
    days = ",".join(_DAYS[day][:3] if day in _WEEK else "?" for day in hours.days)
    clock = "-".join("{:02.0f}:{:02.0f}".format(*divmod(time / 60, 60)) for time in hours[1:])
    return clock if tuple(hours.days) == _WEEK else f"{days} {clock}"


def _span(value: object) -> Hours | None:
    if not isinstance(value, str) or not 0 < len(value.strip()) < 200:
        return None
    written = re.sub(r"\s*(?:[-\u2013\u2014]|\bto\b)\s*", "-", value.strip().lower())
    start, end = 0.0, DAY
    if match := re.search(rf"(?<!\d){_CLOCK}-{_CLOCK}$", written):
        start, end = (int(match[i]) * 3600.0 + int(match[i + 1]) * 60 for i in (1, 3))
        written = written[: match.start()]
    days: set[int] = set()
    for part in re.findall(r"[^\s,]+", written):
        ends = [_day(word) for word in part.split("-")]
        if len(ends) > 2 or min(ends) < 0:
            return None
        days.update((ends[0] + i) % 7 for i in range((ends[-1] - ends[0]) % 7 + 1))
    return Hours(tuple(sorted(days)) or _WEEK, start, end) if start < DAY >= end else None


def _day(word: str) -> int:
    return next((i for i, day in enumerate(_DAYS) if len(word) > 2 and day.startswith(word)), -1)


def read_timezone(value: object, field: str, faults: list[Fault]) -> str:
    if not (written := name(value, field, faults)):
        return ""
    try:
        return zoneinfo.ZoneInfo(written).key
    except (LookupError, ValueError, OSError):
        known = sorted(zoneinfo.available_timezones())
    near = [zone for zone in known if zone.lower().endswith(f"/{written.lower()}")]
    remedy = suggestion(near[0] if near else written, known) if known else "install tzdata"
    if remedy.startswith("use"):
        remedy = "give a name from the IANA database, such as Europe/Paris or UTC"
    faults.append(Fault(field, f"is {shown(value)}, which is not a known time zone", remedy))
    return "UTC"


class _Spellings:
    """The mission's measurements, whatever their letter case."""

    def __init__(self, mission: Mission, faults: list[Fault]) -> None:
        known = [each for site in mission.sites for each in site.measurements]
        known += [each for robot in mission.robots for each in robot.sensors]
        self._known, self._faults = {each.casefold(): each for each in known}, faults

    def of(self, pairs: ByMeasurement, field: str) -> dict[str, float]:
        for each, _ in pairs:
            if each.casefold() not in self._known:
                problem = f"has {shown(each)}, which no site needs and no robot takes"
                self._faults.append(Fault(field, problem, suggestion(each, self._known.values())))
        return {self._known.get(each.casefold(), each): seconds for each, seconds in pairs}


def with_durations(mission: Mission, general: ByMeasurement, faults: list[Fault]) -> Mission:
    """Give each site the durations of its own measurements: its own, or else the mission's."""
    if not general and not any(site.durations for site in mission.sites):
        return mission
    spellings = _Spellings(mission, faults)
    defaults, sites = spellings.of(general, "durations"), []
    for i, site in enumerate(mission.sites):
        seconds = defaults | spellings.of(site.durations, f"sites[{i}].durations")
        own = tuple((each, seconds[each]) for each in site.measurements if each in seconds)
        sites.append(replace(site, durations=own))
    return replace(mission, sites=tuple(sites))


def with_schedules(
    mission: Mission, every: Every, hours: tuple[Hours, ...], faults: list[Fault]
) -> Mission:
    """Give each site the mission's `every` and `hours` where it has none of its own.

    A site with a window is visited once, whatever the mission's `every`.
    """
    if not every and not hours and all(site.every is None for site in mission.sites):
        return mission
    spellings = _Spellings(mission, faults)
    general = spellings.of(every, "every") if isinstance(every, tuple) else every

    def scheduled(i: int, site: Site) -> Site:
        periods = {} if site.window else _for_each(general, site)
        if isinstance(site.every, tuple):
            periods |= spellings.of(site.every, f"sites[{i}].every")
        elif site.every is not None:
            periods = _for_each(site.every, site)
        own = {m: periods[m] for m in site.measurements if periods.get(m, math.inf) < math.inf}
        is_one = len(own) == len(site.measurements) and len(set(own.values())) == 1
        period = min(own.values()) if is_one else tuple(own.items()) or None
        return replace(site, every=period, hours=site.hours or hours)

    return replace(mission, sites=tuple(scheduled(*each) for each in enumerate(mission.sites)))


def _for_each(every: float | dict[str, float], site: Site) -> dict[str, float]:
    return dict(every) if isinstance(every, dict) else dict.fromkeys(site.measurements, every)
