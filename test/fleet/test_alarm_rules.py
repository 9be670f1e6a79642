"""What raises, holds and clears an alarm, and its states. No robot moves here."""

import json
import math
from dataclasses import replace

import pytest

from mrta_ros import InputError, Mission, Point, Robot, Site
from mrta_ros.fleet.alarms.manager import AlarmManager
from mrta_ros.model.alarm import alarms_of_events
from mrta_ros.model.mission import AlarmRule, Task
from mrta_ros.model.record import Reading, TaskResult

SITES = tuple(Site(f"s{n}", Point(10 * n, 0), ("gas",)) for n in range(40))
ROBOTS = (Robot("r1", ("gas",)), Robot("r2", ("gas", "heat")))


class Panel:
    def __init__(self, **rule):
        rules = (AlarmRule("gas", "leak", **{"unit": "ppm", **rule}),)
        self.mission = Mission(Point(0, 0), ROBOTS, SITES, alarms=rules)
        self.events, self.now = [], 0.0
        self.manager = AlarmManager(self.events.append)

    def read(self, *values, site="s0", robot="r1", unit="ppm", outcome="measured", age=0, after=10):
        self.now += after
        result = TaskResult(0.0, robot, site, Point(0, 0), Reading("gas", outcome, values, unit))
        self.manager.on_result(self.mission, result, self.now - age, self.now)
        return self.states

    @property
    def states(self):
        return [(alarm.condition, alarm.state) for alarm in self.manager.standing()]

    @property
    def alarm(self):
        return self.manager.standing()[0]


@pytest.mark.parametrize(
    ("rule", "quiet", "raising", "holding", "clearing"),
    [
        ({"above": 50}, 50, 50.1, 40.1, 40),
        ({"below": 19}, 19, 18.9, 28.9, 29),
        ({"above": 50}, 45, math.inf, 60, 0),
    ],
)
def test_the_deadband_moves_only_the_level_that_clears(rule, quiet, raising, holding, clearing):
    panel, (side,) = Panel(**rule, deadband=10), rule
    assert panel.read(quiet) == []
    assert panel.read(raising) == panel.read(holding) == [(side, "unacknowledged")]
    assert panel.read(clearing) == [(side, "returned")]
    assert [event.kind for event in panel.events] == ["alarm_raised", "alarm_cleared"]


def test_a_rule_holds_at_its_sites_and_for_the_worst_value():
    panel = Panel(above=50, sites=("s1",))
    assert panel.read(99) == []
    assert panel.read(1, 99, 2, site="s1") == [("above", "unacknowledged")]


def test_a_rise_is_confirmed_by_a_value_that_stays_high_and_clears_when_it_has_ended():
    panel = Panel(rise=1.0, confirm=True)
    assert panel.read(500) == panel.read(510) == []
    assert panel.read(525) == [("rise", "unacknowledged")]
    panel.read(525, robot="r2", after=100)
    assert (panel.alarm.confirmed, panel.alarm.active) == (True, True)
    assert panel.read(526) == [("rise", "returned")]


@pytest.mark.parametrize(
    "reading",
    [
        {"values": (1,), "unit": "ppb"},
        {"values": (1,), "unit": ""},
        {"values": (math.nan,)},
        {"values": (1, math.nan)},
        {"values": (-math.inf,)},
        {"values": ()},
        {"values": (), "outcome": "no_reading"},
    ],
)
def test_a_reading_that_cannot_be_judged_raises_its_own_alarm_and_clears_no_other(reading):
    panel, reading = Panel(above=50, confirm=True), dict(reading)
    panel.read(80)
    states = panel.read(*reading.pop("values"), robot="r2", **reading)
    assert states == [("above", "unacknowledged"), ("invalid", "unacknowledged")]
    assert panel.alarm.confirmation == "pending"
    json.dumps(panel.manager.saved(), allow_nan=False)
    assert panel.read(1, robot="r3") == [("above", "returned"), ("invalid", "returned")]


def test_a_late_reading_raises_an_alarm_but_does_not_clear_or_confirm_a_newer_one():
    panel = Panel(above=50, confirm=True)
    assert panel.read(80, age=5) == [("above", "unacknowledged")]
    assert panel.read(0, robot="r2", age=60) == [("above", "unacknowledged")]
    assert panel.alarm.confirmation == "pending"


def test_acknowledging_and_clearing_are_independent():
    panel = Panel(above=50)
    panel.read(80), panel.read(80, site="s1"), panel.read(0, site="s1")
    assert panel.manager.acknowledge("all", "day shift", 35.0) == "alarms 1, 2 are acknowledged"
    assert panel.states == [("above", "acknowledged")]
    assert "already acknowledged by day shift" in panel.manager.acknowledge(
        "2", "night shift", 36.0
    )
    assert panel.read(0) == []
    told = [
        (a.id, a.acknowledged_by, a.acknowledged_at, a.cleared_at)
        for a in alarms_of_events(panel.events)
    ]
    assert told == [("1", "day shift", 35.0, 40.0), ("2", "day shift", 35.0, 30.0)]
    with pytest.raises(InputError, match="no alarm '7'"):
        panel.manager.acknowledge("7", "night shift", 50.0)


def test_a_chattering_alarm_is_one_line_and_an_acknowledgement_does_not_cover_the_next():
    panel = Panel(above=50)
    for _ in range(3):
        panel.read(80), panel.read(0)
    assert [(alarm.id, alarm.count) for alarm in panel.manager.standing()] == [("1", 3)]
    panel.manager.acknowledge("1", "day shift", panel.now)
    assert panel.read(80) == [("above", "unacknowledged")]
    assert panel.alarm.id == "2"


def test_the_robot_that_raised_it_does_not_confirm_unasked():
    panel = Panel(above=50, confirm=True, survey=10, survey_with=("heat",))
    panel.read(80), panel.read(81)
    nobody = frozenset()
    assert panel.manager.urgent() == {
        Task("s0", "gas"): {"r1"},
        Task("s0", "heat"): nobody,
        Task("s1", "gas"): nobody,
        Task("s1", "heat"): nobody,
    }
    panel.read(3, robot="r2")
    assert (panel.alarm.confirmation, panel.alarm.confirmed_by) == ("contradicted", "r2")
    assert len(panel.manager.urgent()) == 3  # The survey goes on.


def test_forty_alarms_in_two_seconds_cause_at_most_five_replans():
    panel, replans = Panel(above=50, confirm=True), 0
    for site in SITES:
        panel.read(80, site=site.name, after=0.05)
        replans += bool(panel.manager.tick({}, panel.now))
        assert replans  # The first at once.
    assert replans <= 5
    assert panel.manager.tick({}, panel.now + 1)
    assert not panel.manager.busy


def test_what_is_restored_carries_on_as_what_was_saved():
    panel = Panel(above=900, rise=1.0, confirm=True, survey=10, close=5.0)
    panel.read(0), panel.read(50), panel.read(0, site="s9")
    panel.manager.acknowledge("1", "day shift", panel.now)
    before, panel.manager = panel.manager, AlarmManager(panel.events.append)
    panel.manager.restore(json.loads(json.dumps(before.saved())))
    assert (panel.manager.standing(), panel.manager.urgent()) == (
        before.standing(),
        before.urgent(),
    )
    assert panel.manager.closed(panel.mission) == before.closed(panel.mission) != ()
    panel.read(50, robot="r2"), panel.read(90, site="s9")
    assert [(a.id, a.confirmed) for a in panel.manager.standing()] == [("1", True), ("2", False)]
    assert panel.manager.closed(replace(panel.mission, alarms=())) == ()


def test_a_reading_from_a_site_that_has_left_the_mission_must_still_be_acknowledged():
    panel = Panel(above=50, confirm=True, survey=10)
    assert panel.read(80, site="demolished") == [("above", "returned")]
    assert not panel.manager.urgent()
