"""Failures that users of other fleet managers have reported, as they would strike a running fleet.

Each step of a `TrafficWorld` fails if two robots touch.
"""

from dataclasses import replace

import pytest

from mrta_ros import Point
from mrta_ros.fleet.robot.hardware import DriveStatus
from mrta_ros.model.geometry import distance, length
from mrta_ros.simulation.flaws import Delays
from support.traffic_plans import CROSSING, DEAD_END, HALL, TWO_ROOMS, site
from support.traffic_world import crossing_fleet, fleet, robot


def test_five_late_robots_share_one_two_way_lane_without_endless_replans():
    """open-rmf/rmf#373"""
    homes = [(3, 3), (21, 3), (3, 7), (21, 7), (5, 7)]
    robots = [robot(f"r{n}", home) for n, home in enumerate(homes)]
    sites = [site(f"s{n}", (24 - x, 10 - y + 1), f"r{n}") for n, (x, y) in enumerate(homes)]
    world = fleet(TWO_ROOMS, robots, sites)
    for name, member in world.robots.items():
        member.driver.delays = Delays(name)
    assert world.complete().replans <= 12


def test_one_of_two_robots_that_reach_a_crossing_together_goes_at_once():
    """open-rmf/rmf#356"""
    world = crossing_fleet()
    status = world.complete()
    assert status.replans == 0
    assert world.now < world.plans[0][1].plan.cost + 10


def test_two_robots_swap_places_again_and_again():
    """open-rmf/rmf_ros2#503"""
    west, east = Point(6, 5), Point(18, 5)
    world = fleet(TWO_ROOMS, [robot("a", west), robot("b", east)], [site("s", (3, 3), "a")])
    for _ in range(4):
        world.complete()
        a, b = world.mission.robots
        world.edit(robots=(replace(a, home=b.home), replace(b, home=a.home)))
    world.complete()
    assert distance(world.place_of("a"), west) < 0.1


def test_a_replan_does_not_free_the_lane_that_a_robot_is_in():
    """open-rmf/rmf_ros2#490"""
    sites = [site("east", (20, 7), "a"), site("west", (4, 7), "b")]
    world = fleet(TWO_ROOMS, [robot("a", (6, 5)), robot("b", (21, 3))], sites)
    world.run_until(
        lambda: world.status.robots and world.place_of("a") and world.place_of("a").x > 11
    )
    world.stall("a")
    world.planning_seconds = 1.0
    for objective in ("minsum", "minmax") * 5:
        world.edit(objective=objective)
        world.run_for(3)
    world.stall("a", False)
    world.complete()


def test_nobody_is_admitted_during_a_dwell_that_lasts_longer_than_planned():
    """open-rmf/rmf_ros2#375"""
    robots = [robot("a", (6, 5)), robot("b", (2, 2))]
    world = fleet(DEAD_END, robots, [site("deep", (12, 5), "a", "b")], measure_timeout=500)
    for member in world.robots.values():
        member.sensors.outcomes = {"a": None, "b": None}
    world.run_for(200)
    assert sorted(row.state for row in world.status.robots) == ["measuring", "waiting"]
    for member in world.robots.values():
        member.sensors.outcomes = {}
    world.complete()


def test_two_robots_are_never_in_one_docking_lane_head_on():
    """open-rmf/rmf#514"""
    robots = [robot("a", (6, 4)), robot("b", (6, 6))]
    world = fleet(DEAD_END, robots, [site("dock", (10, 5), "a", "b")])
    world.robots["a"].driver.delays = Delays("slow")
    world.run_for(1)
    while world.status.state != "finished":
        world.step()
        assert min(world.place_of(name).x for name in "ab") < 7.5
    world.complete()


def test_robots_whose_positions_stop_arriving_keep_their_ground():
    """open-rmf/free_fleet#140"""
    robots = [robot(f"r{n}", (3 + 3 * n, 2)) for n in range(6)]
    world = fleet(HALL, robots, [site(f"s{n}", (18 - 3 * n, 11), f"r{n}") for n in range(6)])
    world.run_for(4)
    for name in ("r1", "r4"):
        world.robots[name].connected = False
    status = world.finish()
    assert {row.robot for row in status.robots if row.state == "lost"} == {"r1", "r4"}
    for name in ("r1", "r4"):
        world.robots[name].connected = True
    world.complete()


@pytest.mark.parametrize("short", [0.1, 0.24])
def test_robots_that_stop_short_of_each_clearance_do_not_wait_for_one_another(short):
    """boschresearch/remroc#2"""
    sites = [site("east", (20, 7), "a"), site("west", (4, 7), "b")]
    robots = [robot("a", (6, 5)), robot("b", (18, 5))]
    world = fleet(TWO_ROOMS, robots, sites, flaws=lambda name: ("noisy_pose",))
    world.step_seconds = 0.1
    for member in world.robots.values():

        def progress(now, driver=member.driver, exact=member.driver.progress):
            part = driver.body.legs[-1]
            if distance(driver.body.pose, part.path[-1]) > short or length(part.path) == 0:
                return exact(now)
            driver.halt()
            return DriveStatus("arrived")

        member.driver.progress = progress
    world.complete()


def test_the_latecomer_at_a_shared_site_does_not_push_the_first():
    """ros-navigation/navigation2#4685"""
    world = fleet(CROSSING, [robot("a", (6, 8)), robot("b", (8, 2))], [site("s", (8, 8), "a", "b")])
    world.run_until(lambda: world.robots["a"].sensors.answers)
    world.stall("a")
    world.run_for(60)
    assert world.waits_for("b") == ("a",)
    world.stall("a", False)
    world.complete()


def test_a_route_that_passes_its_own_end_is_driven_to_the_end():
    """ros-navigation/navigation2#4304: a robot without work steps aside and comes back."""
    robots = [robot("a", (2, 8)), robot("idle", (8, 8))]
    world = fleet(CROSSING, robots, [site("s", (14, 8), "a")])
    assert world.complete().replans == 0
    parts = world.robots["idle"].body.legs
    assert sum(length(part.path) for part in parts) > 1.5
    assert all(distance(p.path[0], p.path[-1]) > length(p.path) / 2 for p in parts), (
        "it doubles back"
    )
