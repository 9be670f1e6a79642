"""The hours in which a site may be visited, and when its readings count as overdue."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timezone, tzinfo
from functools import lru_cache
from typing import Final
from zoneinfo import ZoneInfo

from mrta_ros.model.mission import Hours

_DAY: Final = 86_400
_WEEK: Final = 7 * _DAY
_WEEKDAY_OF_DAY_0: Final = 3


@dataclass(frozen=True)
class Calendar:
    """A site's hours in seconds from `epoch`, the Unix time at which the mission started.

    The site is open whenever a clock on its wall shows a time within its hours. So an hour that
    summer time skips does not happen, and one that its end repeats happens twice.
    """

    hours: tuple[Hours, ...]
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

    def opening_for(self, stay: float, time: float) -> tuple[float, float]:
        """As `opening`, with the latest start of a visit that ends in time.

        A visit that is longer than the whole opening only has to start within it.
        """
        opens, closes = self.opening(time)
        if opens <= closes - stay < time:
            opens, closes = self.opening(closes)
        return opens, closes - stay if opens <= closes - stay else closes

    def overdue_from(self, read_at: float | None, period: float, since: float = 0.0) -> float:
        """When a task that was last read at `read_at`, or never, becomes overdue.

        A reading that expires while its site is closed is not overdue until the site has been
        open again for one period, or closes again. A first reading has as long from `since`.
        """
        expires = (since if read_at is None else read_at) + period
        opens, closes = self.opening(expires)
        if read_at is not None and opens < expires:
            return expires
        return max(expires, min(opens + period, closes))


def zone_named(name: str) -> tzinfo:
    """UTC, also without a name, needs no tz database."""
    return timezone.utc if name in ("", "UTC") else ZoneInfo(name)


@lru_cache(maxsize=256)
def _openings_around(
    hours: tuple[Hours, ...], zone: str, week: int
) -> tuple[list[float], list[float]]:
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


def _open_times(
    hours: tuple[Hours, ...], zone: tzinfo, first: int, last: int
) -> Iterator[tuple[float, float]]:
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
