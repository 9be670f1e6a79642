import math
from datetime import datetime, timezone
from zoneinfo import ZoneInfo

import pytest

from mrta_ros.model.hours import Calendar
from mrta_ros.model.time_fields import read_hours

HOUR = 3600


def calendar(written, start, zone="Europe/Paris"):
    faults = []
    spans = read_hours(written, "hours", faults)
    assert not faults
    epoch = datetime.fromisoformat(start).replace(tzinfo=ZoneInfo(zone)).timestamp()
    return Calendar(spans, zone, epoch)


def test_a_night_shift_is_shorter_in_spring_and_longer_in_autumn():
    assert calendar("22:00-06:00", "2026-03-28T22:00").opening(1) == (0, 7 * HOUR)
    assert calendar("22:00-06:00", "2026-10-24T22:00").opening(1) == (0, 9 * HOUR)


@pytest.mark.parametrize("zone", ["Europe/Paris", "America/Santiago", "Australia/Lord_Howe"])
@pytest.mark.parametrize("start", ["2026-03-26T00:00", "2026-09-03T00:00", "2026-10-22T00:00"])
def test_a_site_is_open_exactly_when_its_wall_clock_says_so(zone, start):
    site = calendar(["Sun 01:45-02:30", "Sat 23:30-00:30"], start, zone)
    for time in range(0, 12 * 24 * HOUR, 900):
        clock = datetime.fromtimestamp(site.epoch + time, timezone.utc).astimezone(ZoneInfo(zone))
        now = f"{clock.weekday()} {clock:%H:%M}"
        is_open = "6 01:45" <= now < "6 02:30" or "5 23:30" <= now < "6 00:30"
        assert (site.opening(time)[0] <= time) == is_open, clock


def test_spans_that_meet_are_one_opening():
    assert calendar(["Mon", "Tue 00:00-12:00"], "2026-06-01T00:00").opening(0) == (0, 36 * HOUR)
    assert calendar("Mon-Sun", "2026-03-28T00:00").opening(0) == (-math.inf, math.inf)


def test_closed_hours_make_no_reading_overdue():
    site = calendar("Mon-Fri 08:00-17:00", "2026-06-05T00:00")  # a Friday
    monday = 72 * HOUR
    assert site.overdue_from(10 * HOUR, HOUR) == 11 * HOUR
    assert site.overdue_from(16.5 * HOUR, HOUR) == monday + 9 * HOUR
    assert site.overdue_from(16.5 * HOUR, 24 * HOUR) == monday + 17 * HOUR
    assert site.overdue_from(None, HOUR) == 9 * HOUR
    assert site.overdue_from(None, 8.5 * HOUR) == 16.5 * HOUR
    assert Calendar(()).overdue_from(None, 60) == 60
    assert Calendar(()).overdue_from(5, 60) == 65


def test_a_visit_ends_before_the_site_closes():
    site = calendar("08:00-09:00", "2026-06-05T08:00")
    assert site.opening_for(600, 0) == (0, 3000)
    assert site.opening_for(600, 3001) == (24 * HOUR, 24 * HOUR + 3000)
    assert site.opening_for(2 * HOUR, 3001) == (0, HOUR)
