"""Clicks against the real coordinator, with the races that DDS would make rare."""

from dataclasses import replace

import numpy as np
import pytest

from mrta_ros.fleet.clicks import Clicks, Edit
from mrta_ros.model.mission import CostMatrix, Point, Site
from mrta_ros.model.validation import normalise
from support.grids import mission_at
from support.world import World

MISSION = mission_at((0, 0), [(100, 0)])
WALL_CLOCK = 1.8e9
THEIRS = Site("theirs", Point(0, 90), ("gas",))


class Desk(World):
    """What the monitor and the allocator's node do around their state machines."""

    def __init__(self, mission=MISSION):
        super().__init__(mission)
        self.told, self.on_the_way, self._active, self._last_stamp = [], [], None, 0.0
        self.clicks = Clicks((), 0.0, lambda *fate: self.told.append(fate))
        self.run_for(1)
        self.deliver(replace(self.mission, snap_tolerance=1))
        self.run_for(3)

    def deliver(self, mission, stamp=None):
        self._last_stamp = stamp = stamp or WALL_CLOCK + self.now
        self.coordinator.on_mission(normalise(mission), stamp, self.now)
        self.clicks.on_mission_heard(self.now)

    def click(self, x, y, frame="map"):
        self.clicks.on_click(Point(x, y), frame, self.now)

    def step(self):
        while self.on_the_way:
            self.deliver(*self.on_the_way.pop(0))
        super().step()
        run = self.coordinator.run
        if run.mission is not self._active:
            self._active = run.mission
            self.clicks.on_active(Edit(run.mission, run.mission_stamp))
        status = replace(self.status, mission_stamp=self._last_stamp)
        if edit := self.clicks.next_edit(status, {site for site, _ in self.record}, self.now):
            self.on_the_way.append(edit)

    def sites(self):
        self.run_for(20)
        return [site.name for site in self._active.sites]


def test_quick_clicks_each_add_a_site():
    desk = Desk()
    for x in range(3):
        desk.click(x, 5)
        desk.step()
    assert desk.sites() == ["s0", "click_1", "click_2", "click_3"]
    assert [succeeded for _, succeeded in desk.told] == [True] * 3


@pytest.mark.parametrize("place_in_queue", [0, 1])
def test_a_click_and_an_edit_that_cross_both_count(place_in_queue):
    desk = Desk()
    desk.planning_seconds = 2
    desk.click(5, 5)
    desk.run_until(lambda: desk.on_the_way)
    theirs = replace(MISSION, sites=(*MISSION.sites, THEIRS)), WALL_CLOCK + desk.now - 0.1
    desk.on_the_way.insert(place_in_queue, theirs)
    assert desk.sites() == ["s0", "theirs", "click_1"]
    assert desk.status.errors == ()


def test_a_click_waits_for_a_new_mission_that_is_being_planned():
    desk = Desk()
    desk.planning_seconds = 6
    desk.deliver(replace(MISSION, id="incident", sites=(THEIRS,)))
    desk.click(5, 5)
    assert (desk.sites(), desk.status.mission_id) == (["theirs", "click_1"], "incident")


def test_a_click_does_not_cancel_a_mission_that_waits_for_its_map():
    desk = Desk()
    desk.deliver(replace(MISSION, id="incident", map="topic"))
    desk.click(5, 5)
    desk.run_for(65)
    assert "incident" in desk.status.detail
    assert desk.told == [
        ("added no site at (5.00, 5.00): the allocator did not take it within 60 s", False)
    ]


def test_a_click_counts_after_a_restart_that_has_inherited_finished_work():
    desk = Desk()
    desk.finish()
    desk.restart_allocator()
    desk.run_until(lambda: desk.status.tasks_done)
    assert "before this start" in desk.status.detail
    desk.click(5, 5)
    assert desk.sites() == ["s0", "click_1"]


def test_a_click_never_inherits_the_finished_work_of_a_removed_site():
    desk = Desk()
    desk.click(1, 1)
    desk.run_until(lambda: desk.told)
    desk.finish()
    desk.deliver(MISSION)
    desk.click(2, 2)
    assert desk.sites() == ["s0", "click_2"]


def test_clicks_that_cannot_be_used_are_told_and_change_nothing():
    costs = CostMatrix(("depot", "s0"), 1 - np.eye(2), 1 - np.eye(2))
    desk = Desk(replace(MISSION, costs=(costs,)))
    desk.click(1, 1, frame="odom")
    desk.click(2, 2)
    assert desk.sites() == ["s0"]
    (astray, _), (without_costs, _) = desk.told
    assert "frame" in astray and "lacks 'click_1'" in without_costs
