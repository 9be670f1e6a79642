"""What the history keeps of a mission, and that it stays bounded."""

import math
from dataclasses import replace

import numpy as np
import pytest

from mrta_ros.fleet import trace
from mrta_ros.fleet.history import History, PlanEvent
from mrta_ros.fleet.protocol import MissionResult, ResultPage, RobotStatus
from mrta_ros.fleet.status import MissionStatus, RobotSummary
from mrta_ros.fleet.trace import Sample, Trace
from mrta_ros.model.geometry import Pose
from mrta_ros.model.mission import Point, Task
from mrta_ros.model.plan import Plan, Route, Search
from mrta_ros.model.record import Attachment, Reading, TaskRecord, TaskResult
from support.grids import mission_at, robot
from support.observed import ObservedWorld

MISSION = mission_at((0, 0), [(10, 0), (-10, 0)], [robot("a"), robot("b")], objective="minmax")
PLAN = Plan("minsum", 1, 1, True, (Route("a"),), (), Search("ga"))


def test_a_failure_shows_in_the_plans_the_phases_and_the_record():
    world = ObservedWorld(MISSION)
    world.run_for(4)
    world.robots["b"].die()
    world.finish()
    history = world.history

    assert [entry.robot for entry in history.record] == ["a", "a"]
    assert "b" in history.plans[-1].causes[0]
    assert history.traces["b"].phases[-1][:2] == (4, "lost")
    samples = np.array(history.traces["a"].samples)
    for entry, site in zip(history.record, MISSION.sites, strict=True):
        time = history.done_at["mission"][Task(entry.site, entry.measurement)]
        assert np.interp(time, *samples[:, :2].T) == pytest.approx(site.position.x, abs=0.6)


def test_the_mission_is_the_edit_that_was_planned_whatever_the_order():
    history, refused = History(), replace(MISSION, sites=())
    history.add_plan(PlanEvent(0, (), PLAN), "mission", 5.0)
    history.add_mission(MISSION, 5.0)
    history.add_mission(refused, 9.0)
    assert history.mission == MISSION
    assert [entry.state for entry in history.record] == ["waiting", "waiting"]


def test_late_and_repeated_statuses_and_a_clock_that_jumps_back_move_nothing_back():
    history = History()
    for sequence, time in ((1, 10), (3, 12), (2, 13), (3, 14), (4, 5)):
        status = RobotStatus("a", "boot", sequence, "driving", pose=Pose(sequence**2, 0))
        history.add_robot_status(status, time)
    assert [sample[:2] for sample in history.traces["a"].samples] == [(10, 1), (12, 9), (12, 16)]


def test_the_allocators_summaries_stand_in_for_robots_that_are_not_heard():
    history = History()
    summary = RobotSummary("a", "driving", "", Pose(3, 4), 5.0, 9.0, "s0", 1, 0)
    history.add_mission_status(MissionStatus("mission", "running", robots=(summary,)), 2.0)
    assert history.traces["a"].samples == [Sample(2, 3, 4, 0, 0, 5)]


def test_a_long_track_is_bounded_and_stays_close_to_the_truth():
    track, times = Trace(), np.arange(5 * trace.MOST_SAMPLES)
    for time in times.tolist():
        track.add(Sample(time, math.sin(time / 100), 0, 0, 0, math.inf))
        track.enter(time, "fault" if time == 77 else "driving", f"s{time // 2}")
    kept = np.array(track.samples)
    assert len(kept) <= trace.MOST_SAMPLES
    assert np.abs(np.interp(times, *kept[:, :2].T) - np.sin(times / 100)).max() < 0.01
    assert len(track.phases) <= trace.MOST_PHASES
    assert "fault" in {phase.state for phase in track.phases}


def test_many_plans_are_bounded_and_counted():
    history = History()
    for number in range(3000):
        history.add_plan(PlanEvent(number, (), PLAN), "mission", 0.0)
    assert (len(history.plans), history.plans_forgotten) == (1000, 2000)
    with_routes = [event.time for event in history.plans if event.plan.routes]
    assert with_routes == [0, *range(2961, 3000)]


def test_each_reading_is_kept_once_however_it_was_heard():
    picture = Reading("gas", "measured", attachments=(Attachment("0" * 64, 1),))
    first, second = (TaskResult(stamp, "a", "s0", Point(0, 0), picture) for stamp in (1.0, 2.0))
    history = History()
    history.add_mission(MISSION, 0.0)
    page = ResultPage((MissionResult("mission", first), MissionResult("earlier", second)))
    history.add_robot_status(RobotStatus("a", "boot", 1, "driving", page=page), 1.0)
    history.add_reading("mission", first)
    history.add_reading("mission", second)
    released = replace(second, reading=Reading("gas", "measured"))
    history.add_record("mission", [TaskRecord("s0", "gas", "done", result=released)], 2.0)
    findings = history.findings()
    assert set(findings.readings) == {first, second} and len(findings.readings) == 2
    assert findings.within(1.0, 2.0, ["s0"]).readings == [first]
    assert findings.within(0.0, 9.0, ["s1"]).readings == []
