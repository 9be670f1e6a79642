"""The hours in which a site may be visited, and when its readings count as overdue."""

from __future__ import annotations

import math
import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timezone, tzinfo
from functools import lru_cache
from typing import Final, NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from mrta_ros.model.errors import Fault
from mrta_ros.model.fields import as_items, shown

_DAY: Final = 86_400
_WEEK: Final = 7 * _DAY
_WEEKDAY_OF_DAY_0: Final = 3
_DAY_NAMES: Final = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_EVERY_DAY: Final = tuple(range(7))
_CLOCK: Final = r"(\d{1,2}):([0-5]\d)(?::([0-5]\d))?"
_SPAN: Final = re.compile(rf"([a-z, -]*)(?:{_CLOCK} ?- ?{_CLOCK})?")
_EXAMPLES: Final = "write it like 'Mon-Fri 08:00-17:00', '22:00-06:00' or 'Sat,Sun'"


class Span(NamedTuple):
    """From `start` to `end` in seconds of the local day, on each of `days` (0 is Monday).

    An `end` that is not after the start is on the next day.
    """

    days: tuple[int, ...]
    start: int
    end: int

    def __str__(self) -> str:
        days = ",".join(_DAY_NAMES[day][:3].title() for day in self.days)
        times = f"{_clock_time(self.start)}-{_clock_time(self.end)}"
        return times if self.days == _EVERY_DAY else f"{days} {times}"


Hours = tuple[Span, ...]
"""Without any span, a site is always open."""


def hours(value: object, field: str, faults: list[Fault]) -> Hours:
    """Read one span or a list of them. `str` of a span is read back as that span."""
    items = None if isinstance(value, Span) else as_items(value)
    spans = []
    for index, item in enumerate([value] if items is None else items):
        if span := item if _is_sound(item) else _parse(item):
            assert isinstance(span, Span)
            spans.append(span)
        else:
            name = field if items is None else f"{field}[{index}]"
            faults.append(Fault(name, f"is {shown(item)}, which is no span of hours", _EXAMPLES))
    return tuple(spans)


def time_zone(value: object, field: str, faults: list[Fault]) -> str:
    """Read the name of a time zone."""
    try:
        if isinstance(value, str) and zone_named(value):
            return value
    except (ZoneInfoNotFoundError, ValueError, OSError):
        pass
    remedy = "give a name from the tz database, such as Europe/Paris or UTC"
    faults.append(Fault(field, f"is {shown(value)}, which is no known time zone", remedy))
    return "UTC"


def zone_named(name: str) -> tzinfo:
    """UTC needs no tz database."""
    return timezone.utc if name == "UTC" else ZoneInfo(name)


@dataclass(frozen=True)
class Calendar:
    """A site's hours in seconds from `epoch`, the Unix time at which the mission started.

    The site is open whenever a clock on its wall shows a time within its hours. So an hour that
    summer time skips does not happen, and one that its end repeats happens twice.
    """

    hours: Hours
    timezone: str = "UTC"
    epoch: float = 0.0

    def opening(self, time: float) -> tuple[float, float]:
        """When the site opens and closes, for the first opening that has not ended at `time`."""
        if not self.hours or not math.isfinite(time):
            return -math.inf, math.inf
        # Rounding must not take a closing time that this method gave for one just before it.
        stamp = round(self.epoch + time, 5)
        opens, closes = _openings_around(self.hours, self.timezone, int(stamp // _WEEK))
        index = bisect_right(closes, stamp)
        return opens[index] - self.epoch, closes[index] - self.epoch

    def overdue_from(self, read_at: float | None, period: float) -> float:
        """When a task that was last read at `read_at`, or never, becomes overdue.

        A reading that expires while its site is closed is not overdue until the site has been
        open again for one period, or closes again. A first reading has as long from the start.
        """
        expires = (read_at or 0.0) + period
        opens, closes = self.opening(expires)
        if read_at is not None and opens < expires:
            return expires
        return max(expires, min(opens + period, closes))


@lru_cache(maxsize=256)
def _openings_around(hours: Hours, zone: str, week: int) -> tuple[list[float], list[float]]:
    """The Unix times of opening and of closing, from the week before to the second one after."""
    first, last = (week - 1) * _WEEK, (week + 3) * _WEEK
    opens, closes = list[float](), list[float]()
    for start, end in sorted(_open_times(hours, zone_named(zone), first, last)):
        if closes and start <= closes[-1]:
            closes[-1] = max(closes[-1], end)
        else:
            opens.append(start)
            closes.append(end)
    if (opens[0], closes[0]) == (first, last):
        return [-math.inf], [math.inf]
    return opens, closes


def _open_times(hours: Hours, zone: tzinfo, first: int, last: int) -> Iterator[tuple[int, int]]:
    for begin, end, offset in _steady_offsets(zone, first, last):
        for day in range((begin + offset) // _DAY - 1, (end + offset) // _DAY + 1):
            midnight = day * _DAY - offset
            for span in hours:
                opens = max(begin, midnight + span.start)
                closes = min(end, midnight + span.end + _DAY * (span.end <= span.start))
                if opens < closes and (day + _WEEKDAY_OF_DAY_0) % 7 in span.days:
                    yield opens, closes


def _steady_offsets(zone: tzinfo, first: int, last: int) -> Iterator[tuple[int, int, int]]:
    """The stretches of Unix time between changes of the clocks, each with its offset from UTC."""

    def offset_at(stamp: int) -> int:
        offset = datetime.fromtimestamp(stamp, zone).utcoffset()
        return int(offset.total_seconds()) if offset else 0

    begin, offset = first, offset_at(first)
    for day in range(first, last, _DAY):
        if offset_at(day + _DAY) != offset:
            seconds = range(day, day + _DAY)
            change = day + bisect_right(seconds, False, key=lambda at: offset_at(at) != offset)
            yield begin, change, offset
            begin, offset = change, offset_at(change)
    yield begin, last, offset


def _is_sound(span: object) -> bool:
    return (
        isinstance(span, Span)
        and isinstance(span.days, tuple)
        and all(type(each) is int for each in (*span.days, span.start, span.end))
        and {*_EVERY_DAY} >= {*span.days} != set()
        and 0 <= span.start < _DAY
        and 0 <= span.end <= _DAY
    )


def _parse(written: object) -> Span | None:
    if not isinstance(written, str) or not 0 < len(written.strip()) < 200:
        return None
    if not (match := _SPAN.fullmatch(" ".join(written.lower().replace("\u2013", "-").split()))):
        return None
    start, end = 0, _DAY
    if match[2]:
        h0, m0, s0, h1, m1, s1 = (int(figure or 0) for figure in match.groups()[1:])
        start, end = 3600 * h0 + 60 * m0 + s0, 3600 * h1 + 60 * m1 + s1
    span = Span(_days(match[1]), start, end)
    return span if _is_sound(span) else None


def _days(written: str) -> tuple[int, ...]:
    """The days of 'mon-wed, sat', or none if that is not what is written."""
    if written.strip() in ("", "daily"):
        return _EVERY_DAY
    days: set[int] = set()
    for part in re.sub(" ?- ?", "-", written).replace(",", " ").split():
        ends = [
            next((day for day, name in enumerate(_DAY_NAMES) if name.startswith(word)), -1)
            for word in part.split("-")
        ]
        if -1 in ends or len(ends) > 2 or min(map(len, part.split("-"))) < 2:
            return ()
        days.update((ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1))
    return tuple(sorted(days))


def _clock_time(seconds: int) -> str:
    text = f"{seconds // 3600:02}:{seconds // 60 % 60:02}"
    return f"{text}:{seconds % 60:02}" if seconds % 60 else text
