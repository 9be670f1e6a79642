import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from mrta_ros.model.errors import InputError
from mrta_ros.model.mission import CostMatrix, Mission, Point, Robot, Site, Zone
from mrta_ros.model.mission_fields import MAX_ROBOTS, MAX_SITES
from mrta_ros.model.validation import normalise, sensor_faults, validate

ROBOT = Robot("r1", ("gas",))
SITE = Site("a", Point(1, 2), ("gas",))
MISSION = Mission(Point(0, 0), (ROBOT,), (SITE,))
TRIANGLE = ((0, 0), (1, 0), (0, 1))
ONES = np.ones((2, 2))


def test_lists_arrays_and_strings_become_the_declared_types():
    loose = Mission(
        (0, 0),
        [Robot("r1", {"gas"})],
        [Site("a", np.array([1, 2]), ["Gas"])],
        map="farm.yaml",
        costs=[CostMatrix(["a", "depot"], [[1, 1], [1, 1]], ONES.astype(int))],
    )
    tidy = normalise(loose)
    costs = (CostMatrix(("a", "depot"), ONES, ONES),)
    assert tidy == replace(MISSION, map=Path("farm.yaml"), costs=costs)
    assert isinstance(tidy.sites[0].position, Point) and tidy.costs[0].energy.dtype == np.float64


@pytest.mark.parametrize("change", [{"robots": ()}, {"sites": ()}, {"robots": (Robot("r", ()),)}])
def test_missions_with_nothing_to_do_or_nobody_to_do_it_are_valid(change):
    assert normalise(replace(MISSION, **change)) == replace(MISSION, **change)


def test_a_measurement_that_no_robot_has_is_only_a_doubt_with_a_suggestion():
    mission = normalise(replace(MISSION, sites=(replace(SITE, measurements=("gaz", "sonar")),)))
    misspelt, absent = sensor_faults(mission)
    assert "'gas'" in misspelt.remedy and "add it" in absent.remedy


def many_sites(count, types=1):
    return tuple(Site(f"s{i}", Point(i, 0), (f"m{i % types}",)) for i in range(count))


def test_a_large_mission_is_within_the_limits():
    robots = tuple(Robot(f"r{i}", ("m0",)) for i in range(100))
    assert len(normalise(Mission(Point(0, 0), robots, many_sites(5000, 64))).tasks) == 5000


def costs(time=ONES, places=("a", "depot"), robots=()):
    return CostMatrix(places, time, ONES, robots)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"depot": Point(math.nan, 0)}, "depot: has x = NaN"),
        ({"id": ""}, "id: is empty"),
        ({"robots": (ROBOT, ROBOT)}, "also the name"),
        ({"robots": (replace(ROBOT, speed=math.inf),)}, "speed (r1): is inf"),
        ({"robots": (replace(ROBOT, speed=True),)}, "not a number"),
        ({"robots": ROBOT}, "give a list"),
        ({"robots": [Robot(f"r{i}", ()) for i in range(MAX_ROBOTS + 1)]}, "limit"),
        ({"sites": many_sites(MAX_SITES + 1)}, "limit"),
        ({"sites": many_sites(65, 65)}, "65 types"),
        ({"sites": (replace(SITE, name="a\x1b[2J"),)}, "control characters"),
        ({"zones": (Zone("z", "slow", TRIANGLE),)}, "speed (z): is missing"),
        ({"zones": (Zone("z", "keepout", TRIANGLE, speed=1),)}, "means nothing"),
        ({"zones": (Zone("z", "keepout", TRIANGLE[:2]),)}, "at least three"),
        ({"zones": (Zone("z", "keepout", TRIANGLE, ("r11",)),)}, "did you mean 'r1'"),
        ({"costs": (costs(np.ones((2, 3))),)}, "2 by 3"),
        ({"costs": (costs([[0, 1], [1]]),)}, "row 1 has 1"),
        ({"costs": (costs([[0, -1], [1, 0]]),)}, "-1 from 'a' to 'depot'"),
        ({"costs": (costs(places=("a", "b")),)}, "lacks 'depot'"),
        ({"costs": (costs(), costs())}, "already for all robots"),
    ],
)
def test_a_fault_names_the_field_and_the_value(change, words):
    with pytest.raises(InputError) as error:
        validate(replace(MISSION, **change))
    (fault,) = error.value.faults
    assert words in str(fault)
