import math
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image, ImageColor

from mrta_ros.model.errors import InputError
from mrta_ros.model.grid import Grid, MapLayers
from mrta_ros.model.mission import Charger, Mission, Point, Robot, Site, Zone
from mrta_ros.model.plan import Plan, Route, Search, Stop, Unassigned, Waypoint
from mrta_ros.views.palette import robot_colour, robot_dashes
from mrta_ros.views.plot import plot_plan

NAME = r"$\oops$ <b>&"
OUT = (Waypoint(0, 0), Waypoint(10, 0))
ROBOTS = tuple(Robot(f"_r{i}", (f"m{i}",)) for i in range(3))
MISSION = Mission(Point(0, 0), ROBOTS, (Site(NAME, Point(10, 0), ("m0", "m1", "m2", "_m3")),))
ROUTES = tuple(
    Route(robot.name, (Stop("site", OUT, NAME, robot.sensors), Stop("home", OUT[::-1])))
    for robot in ROBOTS
)
UNDONE = (Unassigned(NAME, "_m3", "no_sensor", ""),)
PLAN = Plan("minsum", 60, 60, True, ROUTES, UNDONE, Search("exact"))


def pixels(tmp_path, mission=MISSION, layers=None):
    plot_plan(mission, layers or MapLayers(), PLAN, tmp_path / "plan.png")
    return np.asarray(Image.open(tmp_path / "plan.png").convert("RGB")).astype(int)


def where(image, colour):
    return np.abs(image - ImageColor.getrgb(colour)).max(axis=-1) < 3


def svg_texts(tmp_path, mission=MISSION, layers=None):
    plot_plan(mission, layers or MapLayers(), PLAN, tmp_path / "plan.svg")
    return [text.strip() for text in ElementTree.parse(tmp_path / "plan.svg").getroot().itertext()]


def test_routes_on_the_same_way_are_all_seen_there_and_back(tmp_path):
    image = pixels(tmp_path)
    across = image[: len(image) * 3 // 4, image.shape[1] // 3]
    for index in range(len(ROBOTS)):
        assert (np.diff(where(across, robot_colour(index)).astype(int)) == 1).sum() == 2


def test_names_stay_plain_text(tmp_path):
    texts = svg_texts(tmp_path)
    assert {NAME, "_m3", "a task left undone"} <= set(texts)
    assert any(text.startswith("_r0: 1 stop") for text in texts)


def test_a_rotated_map_is_drawn_rotated(tmp_path):
    bar = Grid(np.full((1, 4), 100, np.int8), 0.5, (5, 1, math.pi / 2))
    image = pixels(tmp_path, replace(MISSION, id="bar"), MapLayers(bar))
    obstacle = where(image, "#a6a6a6")
    width, height = (obstacle.sum(axis=0) > 30).sum(), (obstacle.sum(axis=1) > 45).sum()
    assert height / width == pytest.approx(4, rel=0.15)


def test_a_site_far_off_the_map_is_named_and_does_not_stretch_the_picture(tmp_path):
    layers = MapLayers(Grid(np.zeros((10, 12), np.int8), 1.0))
    mission = replace(MISSION, sites=(*MISSION.sites, Site("typo", Point(900, 3), ("m0",))))
    assert pixels(tmp_path, mission, layers).shape[1] < 2000
    assert "far off the map: typo" in svg_texts(tmp_path, mission, layers)


def test_other_formats_are_refused(tmp_path):
    with pytest.raises(InputError, match="png"):
        plot_plan(MISSION, MapLayers(), PLAN, tmp_path / "plan.gif")


def test_thirty_two_robots_all_look_different():
    assert len({(robot_colour(i), robot_dashes(i)) for i in range(32)}) == 32


def test_zones_and_heights_are_named(tmp_path):
    def square(x):
        return ((x, 0.5), (x + 2, 0.5), (x + 2, 1.5), (x, 1.5))

    zones = (
        Zone("pit", "keepout", square(0), ("_r1",)),
        Zone("gate", "slow", square(2), speed=0.3),
        Zone("lane", "one_way", square(4), direction=0),
        Zone("tank", "height", square(6), height=12),
    )
    sites = (replace(MISSION.sites[0], position=Point(10, 0, 15)),)
    texts = svg_texts(tmp_path, replace(MISSION, zones=zones, sites=sites))
    assert {"pit (_r1)", "gate, 0.3 m/s", "one-way zone", "12 m", f"{NAME} ↑15 m"} <= set(texts)


def test_chargers_are_drawn_and_named_even_off_the_routes(tmp_path):
    mission = replace(MISSION, chargers=(Charger("bay 7", Point(5, 6)),))
    assert {"bay 7", "a charger"} <= set(svg_texts(tmp_path, mission))
    rows = np.nonzero(where(pixels(tmp_path, mission), "#3d7a12"))[0]
    assert np.ptp(rows) > 100  # In the legend, and on the canvas.
