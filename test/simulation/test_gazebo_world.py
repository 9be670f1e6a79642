"""The worlds that `mrta world` writes, read back from their files."""

import math
import shutil
import subprocess
from dataclasses import replace
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis.extra.numpy import array_shapes, arrays

import mrta_ros
from mrta_ros.formats.map_files import load_layers
from mrta_ros.model.errors import InputError
from mrta_ros.model.grid import MapLayers
from mrta_ros.model.grid_validation import make_grid
from mrta_ros.model.mission import FROM_TOPIC, Flight, Mission, Point, Robot, Site, SpeedMask, Zone
from mrta_ros.planning.api import parked
from mrta_ros.simulation.gazebo import write_world
from mrta_ros.simulation.gazebo.shapes import rectangles
from mrta_ros.traffic.spacing import planning_radius

LE_HAVRE = mrta_ros.load_mission("le_havre")
YARD = Mission(
    Point(1, 1),
    (Robot("a", ("gas",)), Robot("b", ("gas",))),
    (Site("valve <7> & co", Point(5, 4), ("gas",)),),
)


def write(folder, mission, layers=None, scale=1.0, warn=pytest.fail):
    return write_world(mission, layers or load_layers(mission), folder, scale, warn)


def on_map(mission, cells, resolution=1.0, origin=(0, 0, 0)):
    grid = make_grid(cells, *np.shape(cells)[::-1], resolution, origin)
    return replace(mission, map=FROM_TOPIC), MapLayers(grid)


def numbers(text):
    return [float(word) for word in text.split()]


def boxes(world):
    for solid in ElementTree.parse(world).iterfind("world/model[static]/link/collision"):
        if (size := solid.findtext("geometry/box/size")) is not None:
            x, y, *_, yaw = numbers(solid.findtext("pose"))
            yield x, y, yaw, *numbers(size)[:2]


def times_covered(world, grid):
    """For each cell, how many boxes hold all of it. Fails if a box holds only a part of one."""
    counts = []
    for nudge in [(-0.49, -0.49), (-0.49, 0.49), (0.49, -0.49), (0.49, 0.49)]:
        rows, columns = np.indices(grid.cells.shape)
        xs, ys = grid.centre_of(rows + nudge[0], columns + nudge[1])
        counts.append(np.zeros(grid.cells.shape, int))
        for x, y, yaw, length, width in boxes(world):
            local = (xs - x + 1j * (ys - y)) * np.exp(-1j * yaw)
            counts[-1] += (abs(local.real) < length / 2) & (abs(local.imag) < width / 2)
    assert all((count == counts[0]).all() for count in counts)
    return counts[0]


def spawns(world):
    models = ElementTree.parse(world).iterfind("world/model[plugin]")
    return {model.get("name"): tuple(numbers(model.findtext("pose"))[:2]) for model in models}


@pytest.fixture(scope="module")
def le_havre(tmp_path_factory):
    return write(tmp_path_factory.mktemp("world"), LE_HAVRE, scale=1 / 30)


@given(arrays(bool, array_shapes(min_dims=2, max_dims=2, max_side=9)))
def test_rectangles_cover_each_true_cell_once_and_no_other(cells):
    covered = np.zeros(cells.shape, int)
    for row, column, rows, columns in rectangles(cells):
        covered[row : row + rows, column : column + columns] += 1
    assert (covered == cells).all()


def test_each_tank_is_one_box_on_exactly_its_cells(le_havre):
    grid = mrta_ros.load_map(le_havre.mission_file.with_name("map.yaml"))
    assert grid.resolution == 1
    assert (grid.cells == mrta_ros.load_map(LE_HAVRE.map).cells).all()
    assert (times_covered(le_havre.world, grid) == (grid.cells == 100)).all()
    assert len(list(boxes(le_havre.world))) == 28


@pytest.mark.parametrize("allow_unknown", [False, True])
def test_a_rotated_map_has_its_blocked_cells_covered_and_is_upright_for_nav2(
    tmp_path, allow_unknown
):
    cells = np.random.default_rng(0).choice([0, 0, 0, 40, 99, 100, -1], (16, 20))
    cells[:8, :12] = 0
    mission = replace(YARD, depot=Point(-2.5, 4), allow_unknown=allow_unknown)
    mission, layers = on_map(mission, cells, 0.5, (-3, 2, 0.6))
    written, grid = write(tmp_path, mission, layers), layers.occupancy

    blocked = (cells >= 99) | ((cells == -1) & (not allow_unknown))
    assert (times_covered(written.world, grid) == blocked).all()
    assert mrta_ros.load_map(tmp_path / "map.yaml") == grid
    upright = mrta_ros.load_map(written.nav2_map)
    assert (upright.origin[2], upright.resolution) == (0, 0.1)
    for cell in np.ndindex(cells.shape):
        assert upright.cells[upright.cell_at(*grid.centre_of(*cell))] == 100 * blocked[cell]


@pytest.mark.skipif(not shutil.which("ign"), reason="needs ignition-tools and libsdformat-dev")
def test_sdformat_accepts_the_worlds(le_havre, tmp_path):
    for world in le_havre.world, write(tmp_path, YARD).world:
        checked = subprocess.run(["ign", "sdf", "-k", world], capture_output=True, text=True)
        assert (checked.returncode, checked.stdout.strip()) == (0, "Valid."), checked.stderr[:2000]
        assert "Warning" not in checked.stderr
        assert "<uri>" not in world.read_text()


@pytest.mark.parametrize(("objective", "paper"), [("minsum", 232), ("minmax", 84)])
def test_le_havre_keeps_its_units_and_all_its_tasks_with_energy_to_spare(
    le_havre, objective, paper
):
    mission = mrta_ros.load_mission(le_havre.mission_file)
    # Larger batteries allow other allocations, so the comparison is made with the paper's.
    pairs = zip(mission.robots, LE_HAVRE.robots, strict=True)
    robots = tuple(replace(new, battery=old.battery) for new, old in pairs)
    as_in_paper = replace(mission, robots=robots, traffic=False)
    plan = mrta_ros.plan(as_in_paper, objective=objective, solver="exact")
    assert not plan.unassigned
    assert plan.cost == pytest.approx(paper, rel=0.05)
    for robot, route in zip(mission.robots, plan.routes, strict=True):
        assert (robot.speed, robot.energy_per_meter) == (1, 1)
        assert route.energy < 0.85 * robot.battery


@pytest.mark.parametrize("traffic", [True, False])
def test_robots_spawn_at_their_starts_apart_and_off_sites_that_they_would_bar(tmp_path, traffic):
    robots = [Robot(f"r{index}", ("gas",)) for index in range(6)]
    robots.append(Robot("guest", ("gas",), start=Point(10.5, 10.5), home=Point(10.5, 1.5)))
    sites = (Site("at_the_depot", Point(1, 1), ("gas",)),)
    cells = np.zeros((12, 12), int)
    cells[:, 4], cells[0, 0] = 100, 100
    yard = replace(YARD, robots=tuple(robots), sites=sites, traffic=traffic)
    written = write(tmp_path, *on_map(yard, cells))

    mission, places = mrta_ros.load_mission(written.mission_file), spawns(written.world)
    assert places == {robot.name: mission.start_of(robot)[:2] for robot in mission.robots}
    taken = [*places.values(), *[(1.5, 1.5)] * (not traffic)]
    assert min(math.dist(*pair) for pair in combinations(taken, 2)) >= 1.5
    assert parked(mission) == mission
    assert places.pop("guest") == (10.5, 10.5)
    assert all(x < 4 for x, _ in places.values()), "one is beyond the wall"


def test_no_robot_is_parked_in_a_doorway_where_there_is_open_ground(tmp_path):
    cells = np.zeros((80, 80), int)
    cells[:35, 55] = cells[45:, 55] = 100
    robots = tuple(Robot(name, ("gas",)) for name in "abcde")
    mission = Mission(Point(4.05, 4.05), robots, (Site("s", Point(7, 7), ("gas",)),))
    places = spawns(write(tmp_path, *on_map(mission, cells, 0.1)).world).values()
    passing_distance = 2 * planning_radius(mission, 0.3)
    assert min(math.dist(place, (5.55, 4)) for place in places) > passing_distance


def test_a_battery_that_just_sufficed_still_does_from_where_the_robot_spawns(tmp_path):
    robots = tuple(Robot(name, (name,), battery=10) for name in "abcde")
    mission = Mission(Point(0, 0), robots, (Site("s", Point(3, 4), tuple("abcde")),))
    staged = mrta_ros.load_mission(write(tmp_path, mission).mission_file)
    assert not mrta_ros.plan(replace(staged, traffic=False)).unassigned


def test_scaling_keeps_the_times_and_energies_of_a_mission_with_zones_and_masks(tmp_path):
    slow = Zone("mud", "slow", ((4, 0), (6, 0), (6, 12), (4, 12)), speed=0.25)
    robot = Robot("a", ("gas",), speed=0.8, energy_per_meter=3, radius=0.4)
    site = Site("s", Point(10.5, 7.5), ("gas",))
    mask = SpeedMask(FROM_TOPIC, base=0.1, multiplier=0.01, percent=False)
    mission = Mission(Point(1.5, 1.5), (robot,), (site,), zones=(slow,), speed_mask=mask)
    mission, layers = on_map(mission, np.zeros((12, 12), int))
    layers = replace(layers, speed=make_grid([40] * 36, 12, 3, 1.0, (0, 0, 0)))
    files = [write(tmp_path / str(scale), mission, layers, scale).mission_file for scale in (1, 2)]

    small, large = (mrta_ros.plan(mrta_ros.load_mission(file)).routes[0] for file in files)

    assert (large.time, large.energy) == pytest.approx((small.time, small.energy))
    assert large.stops[0].path[-1][:2] == (21, 15)


def test_a_targets_range_is_scaled_and_a_robot_that_does_not_return_is_parked_too(tmp_path):
    robots = tuple(replace(robot, return_home=False) for robot in YARD.robots)
    yard = replace(YARD, robots=robots, sites=(replace(YARD.sites[0], range=2.0),))
    written = write(tmp_path, yard, scale=0.5)
    assert written.mission.sites[0].range == 1
    assert math.dist(*spawns(written.world).values()) > 1


def test_the_bridge_has_one_clock_and_the_topics_that_the_world_uses(le_havre):
    """gazebosim/ros_gz#591: a /clock bridge for each robot made time jump back."""
    entries = yaml.safe_load(le_havre.bridge.read_text())
    directions = {entry["topic_name"]: entry["direction"] for entry in entries}
    assert len(directions) == len(entries)
    assert directions.pop("/clock") == "GZ_TO_ROS"
    assert not any("Clock" in entry["gz_type_name"] for entry in entries[1:])
    tree = ElementTree.parse(le_havre.world)
    assert directions.keys() == {each.text for each in tree.iter() if each.tag.endswith("topic")}
    inbound = {topic for topic, direction in directions.items() if direction != "GZ_TO_ROS"}
    assert inbound == {f"/{robot.name}/cmd_vel" for robot in LE_HAVRE.robots}
    true_poses = tree.findall(".//plugin[@name='gz::sim::systems::OdometryPublisher']")
    assert [plugin.findtext("odom_topic") for plugin in true_poses] == [
        f"/{robot.name}/odom" for robot in LE_HAVRE.robots
    ]


def test_the_world_is_cheap_to_simulate_and_its_clock_to_follow(le_havre):
    physics = ElementTree.parse(le_havre.world).find("world/physics")
    assert physics.findtext("dart/collision_detector") == "bullet"
    assert 1 / float(physics.findtext("max_step_size")) <= 50


def test_a_robot_whose_name_sdf_reserves_gets_another_for_its_model_and_keeps_its_topics(tmp_path):
    names = ("world", "__model__", "r1")
    world = write(tmp_path, replace(YARD, robots=tuple(Robot(n, ("gas",)) for n in names))).world
    assert list(spawns(world)) == ["robot-world", "robot-__model__", "r1"]
    odometry = [each.text for each in ElementTree.parse(world).iter("odom_topic")]
    assert odometry == [f"/{name}/odom" for name in names]


def test_a_speed_that_no_ugv_has_is_cut_and_a_scale_is_suggested(tmp_path):
    warnings = []
    written = write(tmp_path, LE_HAVRE, warn=warnings.append)
    assert {robot.speed for robot in written.mission.robots} == {2}
    assert "a scale of 1/30" in warnings[0]


def test_a_flying_robot_stays_in_the_mission_but_has_no_body(tmp_path):
    drone, warnings = Robot("drone", ("gas",), flight=Flight(10)), []
    written = write(tmp_path, replace(YARD, robots=(drone, *YARD.robots)), warn=warnings.append)
    assert spawns(written.world).keys() == {"a", "b"}
    assert written.mission.robots[0] == drone
    assert "drone" in warnings[0]
    with pytest.raises(InputError, match="all fly"):
        write(tmp_path, replace(YARD, robots=(drone,)))


def test_a_map_of_millions_of_cells_makes_few_shapes_and_one_of_specks_is_refused(tmp_path):
    cells = np.zeros((1500, 1500), np.int8)
    cells[200::100, 200:1400] = 100
    assert len(list(boxes(write(tmp_path, *on_map(YARD, cells, 0.05)).world))) == 13
    cells[200::4, 200::4] = 100
    with pytest.raises(InputError, match="above the limit of 50,000; clean the map"):
        write(tmp_path, *on_map(YARD, cells, 0.05))


def test_a_map_without_room_for_the_fleet_is_refused(tmp_path):
    crowd = replace(YARD, robots=tuple(Robot(name, ("gas",)) for name in "abcde"))
    with pytest.raises(InputError, match=r"has no room to spawn near \(1, 1\).*larger scale"):
        write(tmp_path / "world", *on_map(crowd, np.zeros((2, 2), int)))
    assert not (tmp_path / "world").exists()
