"""The goals that a leg becomes."""

import math
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mrta_ros.fleet.robot.nav2.hops import hops
from mrta_ros.model.geometry import distance, length
from mrta_ros.model.plan import Stop, Waypoint

NEAR = 0.25


def goals(*corners, max_distance=0.0, face_heading=False):
    path = tuple(Waypoint(x, y, heading=2.0, required=bool(rest)) for x, y, *rest in corners)
    leg = Stop("site", path, face_heading=face_heading)
    return [(g.x, g.y, round(math.degrees(g.heading))) for g, *_ in hops(leg, max_distance, NEAR)]


def test_plain_corners_are_left_to_nav2_and_the_robot_is_not_turned_at_the_end():
    assert goals((0, 0), (4, 0), (4, 3)) == [(4, 3, 90)]
    assert goals((0, 0), (4, 0), (4, 3), face_heading=True) == [(4, 3, 115)]


def test_via_point_faces_the_way_on():
    assert goals((0, 0), (4, 0, "required"), (4, -3)) == [(4, 0, -90), (4, -3, -90)]


def test_loop_that_ends_where_it_starts_keeps_its_via_points():
    """navigation2 issue 4304: such a route is declared done at its first point."""
    loop = goals((0, 0), (4, 0, "required"), (4, 3, "required"), (0, 0))
    assert [goal[:2] for goal in loop] == [(4, 0), (4, 3), (0, 0)]


def test_repeated_points_become_one_goal():
    """navigation2 issue 5673: two equal poses in a row fail the Smac hybrid planner."""
    twice = [(x, 0, "required") for x in (0, 0, 2, 2, 4, 4)]
    assert [goal[:2] for goal in goals(*twice)] == [(2, 0), (4, 0)]


@given(
    st.lists(st.tuples(st.floats(-20, 20), st.floats(-20, 20), st.booleans()), min_size=1),
    st.floats(1, 30),
)
def test_hops_cover_the_leg_and_pass_every_required_point(corners, max_distance):
    path = tuple(Waypoint(x, y, required=required) for x, y, required in corners)
    made = hops(Stop("site", path), max_distance, NEAR)

    assert made[-1].goal[:2] == path[-1][:2]
    assert sum(length(hop.path) for hop in made) == pytest.approx(length(path))
    assert all(length(hop.path) <= max_distance + 1e-6 for hop in made)
    assert all(distance(a.goal, b.path[0]) < 1e-9 for a, b in pairwise(made))
    visited = [path[0], *(hop.goal for hop in made)]
    for point in path:
        assert not point.required or min(distance(point, v) for v in visited) <= 2 * NEAR
