"""Robots that end at their last site."""

import math
from dataclasses import replace

import numpy as np
import pytest

import mrta_ros
from mrta_ros.maps import TravelPlanner
from mrta_ros.model.grid import MapLayers
from mrta_ros.model.mission import CostMatrix, Point, Zone
from support.grids import box, drawn, mission_at, robot, travel_on, way_out

FLEET = [robot(return_home=False), robot("back")]
MISSION = mission_at((0.5, 0.5), [(4.5, 0.5)], FLEET)
ONE_WAY = np.array([[0, 4], [math.inf, 0]])


@pytest.mark.parametrize("grid", [None, drawn(".....")])
def test_the_last_leg_is_free_and_has_no_length(grid):
    travel = travel_on(grid, MISSION)
    mobility = travel.mobility("r")
    for node, x in ((0, 4.5), (mobility.start, 0.5)):
        assert (mobility.time(node, mobility.end), mobility.energy(node, mobility.end)) == (0, 0)
        assert [point[:2] for point in travel.paths("r", [(node, mobility.end)])[0]] == [(x, 0.5)]
    assert mobility.time(mobility.end, 0) == math.inf
    assert mobility.time(0, travel.home_of("r")) == 4
    assert travel.mobility("back").time(0, travel.mobility("back").end) == 4


@pytest.mark.parametrize(
    ("grid", "rule"),
    [
        (None, {"costs": (CostMatrix(("depot", "s0"), ONE_WAY, ONE_WAY),)}),
        (drawn("....."), {"zones": (Zone("chute", "one_way", box(2, 0, 3, 1), direction=0.0),)}),
    ],
)
def test_it_needs_no_way_back(grid, rule):
    plan = mrta_ros.plan(replace(MISSION, **rule), layers=MapLayers(grid))
    assert (plan.cost, plan.unassigned) == (4, ())
    assert plan.routes[0].path[-1][:2] == (4.5, 0.5)


def test_it_works_on_when_its_home_is_cut_off():
    mission = mission_at((0.5, 0.5), [(5.1, 0.5), (0.5, 0.5)], FLEET[:1], snap_tolerance=1)
    travel = TravelPlanner().travel(
        mission, MapLayers(drawn(".#...#")), moved={"r": Point(2.5, 0.5)}
    )
    assert (way_out(travel)[0], travel.why_unreachable("r", 0)) == (2, "")
    assert "cut site 's1'" in travel.why_unreachable("r", 1)


def test_it_leaves_a_keep_out_zone_that_is_drawn_around_it():
    mission = replace(MISSION, zones=(Zone("spill", "keepout", box(5, 0, 8, 1)),))
    moved = {"r": Point(7.5, 0.5)}
    assert way_out(TravelPlanner().travel(mission, MapLayers(drawn("." * 8)), moved=moved))[0] == 3
