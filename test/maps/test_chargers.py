"""Chargers as places to travel to."""

import math

import numpy as np
import pytest

from mrta_ros.maps.places.validation import placement_faults
from mrta_ros.model.grid import MapLayers
from mrta_ros.model.mission import Charger, CostMatrix, Point
from support.grids import drawn, mission_at, robot, travel_on, way_out

ROOMS = drawn("......#... ......#... ......#...")


def with_dock(place, heading=None, **fields):
    chargers = (Charger("dock", Point(*place), heading),)
    fleet = [robot(recharge_time=10)]
    return mission_at((0.5, 0.5), [(2.5, 0.5)], fleet, chargers=chargers, **fields)


@pytest.mark.parametrize("grid", [None, ROOMS], ids=["open ground", "map"])
def test_a_robot_ends_its_way_to_a_charger_facing_as_that_asks(grid):
    travel = travel_on(grid, with_dock((4.5, 0.5), heading=1.0))
    time, _, path = way_out(travel, travel.charger_node("dock"))
    assert (time, path[-1][:4], travel.warnings) == (4, (4.5, 0.5, 0, 1.0), ())


def test_a_charger_in_a_wall_moves_to_the_floor():
    travel = travel_on(ROOMS, with_dock((6.2, 0.5), snap_tolerance=1.0))
    assert travel.standing_point("r", travel.charger_node("dock")) == (5.5, 0.5, 0)
    assert "charger 'dock' at (6.2, 0.5) is" in travel.warnings[0]


def test_a_charger_out_of_reach_gets_a_warning_and_the_sites_do_not_suffer():
    travel = travel_on(ROOMS, with_dock((8.5, 0.5)))
    assert way_out(travel, travel.charger_node("dock"))[0] == math.inf
    assert way_out(travel)[0] == 2
    assert "charger 'dock' cannot be used: " in travel.warnings[0]


def test_a_charger_off_the_map_is_a_fault():
    (fault,) = placement_faults(with_dock((80, 0.5)), MapLayers(ROOMS))
    assert fault.field == "chargers[0].position"


@pytest.mark.parametrize(("last", "seconds"), [("dock", 7), ("elsewhere", math.inf)])
def test_a_cost_matrix_has_a_way_to_a_charger_only_if_it_lists_it(last, seconds):
    costs = 7 * (1 - np.eye(3))
    matrix = CostMatrix(("depot", "s0", last), costs, costs)
    travel = travel_on(None, with_dock((4.5, 0.5), costs=(matrix,)))
    assert way_out(travel, travel.charger_node("dock"))[0] == seconds
    assert ("has no place 'dock'" in str(travel.warnings)) == (last != "dock")
