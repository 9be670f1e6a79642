"""Who waits for whom, as each view tells it."""

from dataclasses import replace

import pytest

from mrta_ros.fleet.history import History
from mrta_ros.fleet.status import MissionStatus
from mrta_ros.model.grid import MapLayers
from mrta_ros.model.mission import Point
from mrta_ros.views.planned_traffic import Wait, planned_waits, with_parking_places
from mrta_ros.views.plot import plot_plan
from mrta_ros.views.report.content import story_of_plan
from support.crossing import MISSION, PLAN, summary


def test_a_wait_is_what_is_left_of_a_stand_after_measuring_and_names_the_robot_in_the_way():
    waits = planned_waits(MISSION, PLAN)
    assert waits == {"a": [Wait(6, 10, Point(4, 0), ("b",))], "b": [], "c": []}
    assert planned_waits(replace(MISSION, traffic=False), PLAN) == {}


def test_robots_that_share_a_depot_are_shown_at_their_parking_places():
    homes = [robot.home for robot in with_parking_places(MISSION, PLAN).robots]
    assert homes == [None, Point(5, 9), Point(4, -2)]


def test_a_forecast_follows_the_trajectory():
    trace = story_of_plan(MISSION, MapLayers(), PLAN).robots[0].trace
    assert [(s.time, s.x) for s in trace.samples if s.x > 3] == [(4, 4), (10, 4), (14, 8)]
    assert [s.energy for s in trace.samples if s.x == 4] == pytest.approx([96, 96])
    states = [(0, "driving"), (4, "measuring"), (6, "waiting"), (10, "driving")]
    assert [phase[:2] for phase in trace.phases[:4]] == states
    assert list(trace.holdups) == [(6, ("b",)), (10, ())]


def test_a_forecast_counts_the_energy_of_a_stay():
    robots = tuple(replace(robot, energy_per_second=0.5) for robot in MISSION.robots)
    trace = story_of_plan(replace(MISSION, robots=robots), MapLayers(), PLAN).robots[0].trace
    assert trace.samples[-1].energy == 100 - 16 - 2 * 0.5


def test_the_plot_names_the_wait(tmp_path):
    plot_plan(MISSION, MapLayers(), PLAN, tmp_path / "plan.svg")
    assert "a waits 4 s for b" in (tmp_path / "plan.svg").read_text()


def test_the_history_keeps_each_change_of_who_is_waited_for():
    history = History()
    for time, others in enumerate([(), ("b",), ("b",), ("b", "c"), ()]):
        status = MissionStatus("m", "running", robots=(summary("a", waits_for=others),))
        history.add_mission_status(status, time)
    assert list(history.traces["a"].holdups) == [(1, ("b",)), (3, ("b", "c")), (4, ())]
