"""Robots with a radius in a running fleet. Each step of a `TrafficWorld` fails if two touch."""

from dataclasses import replace

import numpy as np
import pytest

from mrta_ros import Flight, Grid, Mission, Point, Site
from mrta_ros.model.geometry import Pose, distance, length
from mrta_ros.model.mission import CostMatrix
from mrta_ros.planning.planner import Planner
from mrta_ros.simulation.flaws import FLAWS
from mrta_ros.views.status import robot_errors, status_to_dict
from support.traffic_plans import CROSSING, DEAD_END, HALL, TWO_ROOMS, site
from support.traffic_world import (
    TrafficWorld,
    crossing_fleet,
    fleet,
    in_the_lane,
    robot,
    stands_still,
)
from support.world import SETTINGS


def test_a_robot_with_a_free_way_never_stops_for_a_clearance():
    world = fleet(HALL, [robot("a", (2, 2)), robot("b", (2, 12))], [site("s", (20, 2), "a")])
    world.run_until(lambda: world.robots["a"].body.speed)
    halts = []
    world.robots["a"].driver.halt = lambda: halts.append(world.now)
    world.edit(objective="minsum")
    while not world.robots["a"].sensors.started:
        assert world.robots["a"].body.speed
        world.step()
    assert len(world.plans) == 2
    assert not halts


@pytest.mark.parametrize("off", ["mission", "allocator", "points", "alone"])
def test_without_traffic_or_a_second_radius_a_route_needs_no_clearance(off):
    radii = {"points": (0, 0), "alone": (0.3, 0)}.get(off, (0.3, 0.3))
    robots = [robot(name, (2, 2 + 2 * n), radius=radii[n]) for n, name in enumerate("ab")]
    settings = replace(SETTINGS, traffic=off != "allocator")
    world = fleet(HALL, robots, [site("s", (12, 2), "a")], settings=settings)
    world.edit(traffic=off != "mission")
    world.run_for(3)
    world.robots["a"].connected = False
    world.run_until(lambda: world.robots["a"].sensors.answers, limit=30)
    assert not any(order.track for order in world.orders)


def test_robots_that_share_a_depot_start_and_end_apart():
    robots = tuple(robot(f"r{n}", None) for n in range(4))
    sites = tuple(Site(f"s{n}", Point(6, 2 * n), (f"r{n}",)) for n in range(4))
    world = TrafficWorld(Mission(Point(0, 0), robots, sites))
    assert world.complete().replans == 0


def test_flying_robots_pass_over_one_another():
    robots = (robot("low", (0, 0, 1), flight=Flight(9)), robot("high", (8, 0, 5), flight=Flight(9)))
    sites = (Site("a", Point(8, 0, 1), ("low",)), Site("b", Point(0, 0, 5), ("high",)))
    world = TrafficWorld(Mission(Point(0, 0), robots, sites))
    world.complete()
    assert not any(order.track is None for order in world.orders)
    assert world.now < world.plans[0][1].plan.cost + 5


def test_the_status_says_who_waits_for_whom():
    world = in_the_lane()
    world.stall("a")
    row = world.run_for(20).robots[1]
    assert (row.state, row.detail, row.waits_for) == ("waiting", "it waits for a", ("a",))
    assert [each["waits_for"] for each in status_to_dict(world.status)["robots"]] == [[], ["a"]]


def test_a_stalled_robot_is_driven_round():
    sites = [site("s", (20, 7), "a"), site("t", (19, 7), "b", dwell=0)]
    world = fleet(HALL, [robot("a", (5, 7)), robot("b", (2, 7))], sites)
    world.run_for(5)
    world.stall("a")
    world.run_until(lambda: world.robots["b"].sensors.answers, limit=60)
    assert "holds up b" in world.causes[-1]
    world.stall("a", False)
    world.complete()


def test_the_order_at_a_crossing_changes_when_the_first_is_late():
    sites = [site("east", (14, 8), "a"), site("north", (8, 12), "b")]
    world = fleet(CROSSING, [robot("a", (2, 8), speed=1.2), robot("b", (8, 1.5))], sites)
    world.stall("a")
    world.run_until(lambda: world.waits_for("b") == ("a",), limit=20)
    world.run_until(lambda: world.robots["b"].sensors.answers, limit=30)
    world.stall("a", False)
    world.complete()


def test_a_dead_robot_blocks_its_lane_until_the_operator_says_that_it_is_gone():
    world = in_the_lane()
    assert "not lost" in world.coordinator.declare_gone("a", world.now)
    world.robots["a"].die()
    world.finish()
    status = world.run_for(100)
    reasons = {entry.site: (entry.cause, entry.reason) for entry in status.not_done}
    assert reasons["yard"][0] == "unreachable"
    assert "a, which is silent" in reasons["yard"][1]
    assert "mrta gone a" in status.warnings[0]
    assert not world.take_away("a")
    status = world.finish()
    assert [entry.site for entry in status.not_done] == ["east"]
    assert (status.errors, status.warnings) == ((), ())


def test_a_robot_that_a_dead_one_traps_is_reported():
    world = fleet(DEAD_END, [robot("a", (6, 5)), robot("b", (4, 5))], [site("deep", (16, 5), "a")])
    world.run_until(lambda: world.place_of("a") and world.place_of("a").x > 12)
    world.robots["b"].body.carry_to(world.place_of("b")._replace(x=9))
    world.step()
    world.robots["b"].die()
    world.run_for(10)
    status = world.finish()
    assert status.tasks_done == 1
    assert "cannot get home" in robot_errors(status, "a")[0]
    world.take_away("b")
    assert world.finish().errors == ()
    assert distance(world.place_of("a"), Point(6, 5)) < 0.1


def test_a_faulty_robot_gives_back_the_ground_that_it_was_cleared_for_once_it_stands():
    world = crossing_fleet()
    world.stall("b")
    world.run_until(lambda: world.coordinator.traffic.claims and world.place_of("a"))
    world.run_until(lambda: world.place_of("a").x > 5.5)
    world.robots["a"].executor.set_out_of_service(True)
    world.stall("b", False)
    assert [entry.site for entry in world.finish().not_done] == ["east"]


@pytest.mark.parametrize("policy", ["continue", "hold", "return_home"])
def test_a_robot_without_its_allocator_stays_within_its_clearance(policy):
    world = in_the_lane(on_allocator_lost=policy, allocator_timeout=1)
    end = world.coordinator.traffic.claims["a"].ahead[-1]
    world.robots["a"].connected = False
    world.run_for(30)
    assert 11 < world.place_of("a").x <= end.x
    assert (distance(world.place_of("a"), end) < 0.01) == (policy != "hold")
    world.robots["a"].connected = True
    world.complete()


def test_a_robot_that_is_off_its_path_stops_and_gets_a_new_one():
    world = crossing_fleet(HALL)
    world.run_for(3)
    body = world.robots["a"].body
    body.pose = body.pose._replace(y=body.pose.y + 0.6)
    world.step()
    assert stands_still(world, "a", 2)
    world.complete()
    assert any("m off its path" in cause for cause in world.causes)


def test_a_robot_that_strays_into_anothers_clearance_stops_that_one():
    world = fleet(HALL, [robot("a", (2, 7)), robot("b", (8, 9))], [site("s", (20, 7), "a")])
    world.run_until(lambda: world.place_of("a") and world.place_of("a").x > 5.2)
    assert world.coordinator.traffic.claims["a"].ahead[-1].x > 7.6
    world.robots["b"].body.carry_to(world.place_of("b")._replace(y=7))
    world.complete()


def test_a_glitch_of_the_pose_needs_no_new_route():
    world = fleet(HALL, [robot("a", (2, 2)), robot("b", (2, 12))], [site("s", (20, 2), "a")])
    world.run_for(5)
    world.robots["a"].driver.localiser.jumps.forced = True
    world.run_for(1.5)
    world.robots["a"].driver.localiser.jumps.forced = False
    assert world.complete().replans == 0


@pytest.mark.parametrize("seed", range(5))
def test_robots_with_every_flaw_finish(seed):
    world = crossing_fleet(flaws=lambda name: FLAWS, seed=seed, max_retries=5)
    world.complete()


def test_a_wall_that_appears_in_a_clearance_stops_the_robot():
    world = fleet(
        HALL, [robot("a", (2, 7), speed=0.3), robot("b", (2, 2))], [site("s", (9, 7), "a")]
    )
    world.run_for(3)
    wall = world.coordinator.traffic.claims["a"].ahead[-1].x - 0.1
    cells = world.grid.cells.copy()
    cells[60:80, round(wall * 10)] = 100
    world.send_map(Grid(cells, world.grid.resolution))
    while world.status.state != "finished":
        world.step()
        assert abs(world.place_of("a").x - wall) > 0.2 or abs(world.place_of("a").y - 7) > 1


def test_a_blocked_site_is_given_up_although_replans_keep_coming():
    world = crossing_fleet(HALL)
    world.robots["a"].body.barred.add("east")
    world.run_for(2)
    for objective in ("minsum", "minmax") * 10:
        world.edit(objective=objective)
        world.step()
    assert [entry.cause for entry in world.status.not_done] == ["failed"]


def test_a_robot_that_cannot_get_home_is_reported_and_waited_for_by_nobody():
    world = in_the_lane()
    world.robots["a"].body.barred.add("")
    world.run_until(lambda: world.status.tasks_done == 2 and world.status.state == "finished")
    assert "cannot get home" in robot_errors(world.status, "a")[0]
    world.robots["a"].body.barred.clear()
    world.run_until(lambda: not world.status.errors)
    world.complete()


def test_a_removed_robot_is_taken_home_in_its_turn(tmp_path):
    world = in_the_lane(journal=tmp_path / "journal")
    world.edit(robots=world.mission.robots[1:], sites=world.mission.sites[1:])
    world.run_for(2)
    world.restart_allocator()
    world.complete()
    assert distance(world.place_of("a"), Point(6, 5)) < 0.1
    assert [route.robot for route in world.plans[-1][1].plan.routes] == ["b"]
    world.close()


def test_traffic_can_be_turned_on_and_off_under_way():
    world = crossing_fleet(HALL)
    for traffic in (False, True, False, True):
        world.edit(traffic=traffic)
        world.run_for(2)
    world.complete()


def test_a_robot_that_is_silent_while_traffic_is_off_may_be_anywhere_afterwards():
    world = in_the_lane()
    world.robots["a"].connected = False
    for traffic in (True, False, True):
        world.edit(traffic=traffic)
        world.run_for(1 if not traffic else 5)
    assert "mrta gone a" in world.status.errors[0]
    world.robots["a"].connected = True
    world.complete()


def test_a_robot_that_is_switched_off_from_the_start_is_an_obstacle_there():
    world = fleet(HALL, [robot("a", (2, 7)), robot("off", (6, 7))], [site("s", (12, 7), "a")])
    world.robots["off"].die()
    world.robots["off"].body.pose = Pose(6, 7)
    assert world.finish().tasks_done == 1


def test_a_late_report_of_a_former_executor_frees_no_ground():
    world = in_the_lane()
    member, claim = world.robots["a"], world.coordinator.traffic.claims["a"]
    said = member.executor.status(world.now)
    stale = replace(said.progress, track=said.progress.track - 1, left=True, still=True)
    cleared = claim.ahead
    world.coordinator.on_status(replace(said, executor_id="former", progress=stale), world.now)
    member.connected = False
    world.run_for(1)
    assert cleared in claim.paths
    member.connected = True
    world.run_for(10)
    world.complete()


def test_an_executor_that_knows_no_clearances_is_reported_and_gets_no_route():
    world = crossing_fleet()
    executor = world.robots["a"].executor
    status, on_order = executor.status, executor.on_order
    executor.status = lambda now: replace(status(now), protocol=1, progress=None)
    executor.on_order = lambda order, now: on_order(replace(order, track=None), now)
    world.run_for(2)
    assert [entry.site for entry in world.finish().not_done] == ["east"]
    assert "knows no clearances" in robot_errors(world.status, "a")[0]
    assert not world.robots["a"].body.legs
    a, b = world.mission.robots
    world.edit(traffic=False, robots=(replace(a, energy_per_second=0.1), b))
    assert "leaves energy_per_second out" in world.complete().warnings[0]


def test_a_driver_that_plans_its_own_paths_waits_its_turn_with_few_goals_and_a_warning():
    world = crossing_fleet()
    for member in world.robots.values():
        member.driver.follows_path, member.driver.follow, member.driver.extend = False, None, None
    status = world.complete()
    assert all("plans its own paths" in warning for warning in status.warnings)
    assert len(status.warnings) == 2
    for member in world.robots.values():
        assert len(member.body.legs) <= 4
        assert max(length(leg.path) for leg in member.body.legs) > 5


def test_a_robot_that_turns_back_for_its_battery_does_so_on_a_cleared_route():
    robots = [robot("a", (6, 5), battery=34), robot("b", (4, 5))]
    world = fleet(TWO_ROOMS, robots, [site("east", (20, 7), "a"), site("yard", (20, 3), "b")])
    world.robots["a"].body.drain = 1.5
    status = world.finish()
    assert [(entry.site, entry.cause) for entry in status.not_done] == [("east", "battery")]
    assert status.errors == ()
    assert not world.robots["a"].body.ran_flat


def test_a_robot_that_is_removed_before_it_has_reported_keeps_its_place():
    world = fleet(HALL, [robot("a", (2, 7)), robot("off", (6, 7))], [site("s", (12, 7), "a")])
    world.robots["off"].die()
    world.robots["off"].body.pose = Pose(6, 7)
    world.step()
    world.edit(robots=world.mission.robots[:1])
    assert "mrta gone off" in world.complete().warnings[0]


def test_a_new_mission_is_not_refused_for_the_home_of_a_robot_that_it_lacks():
    world = fleet(HALL, [robot("a", (2, 5)), robot("b", (20, 11))], [site("s", (4, 5), "a")])
    world.complete()
    world.edit(id="next", robots=world.mission.robots[:1])
    world.step()
    world.send_map(DEAD_END.occupancy)
    status = world.run_for(30)
    assert (status.mission_id, status.state, status.tasks_done) == ("next", "finished", 1)
    assert not any(error.startswith("refused") for error in status.errors)


def test_robots_whose_costs_come_from_a_matrix_keep_apart():
    robots = (robot("a", (0, 0)), robot("b", (8, 0)))
    sites = (Site("east", Point(6, 0), ("a",)), Site("west", Point(2, 0), ("b",)))
    places = {"east": 6, "west": 2, "a.home": 0, "b.home": 8}
    costs = 1.5 * abs(np.subtract.outer(*[list(places.values())] * 2))
    matrix = CostMatrix(tuple(places), costs, costs)
    TrafficWorld(Mission(Point(0, 0), robots, sites, costs=(matrix,))).complete()


def test_waits_use_the_energy_that_was_planned_for_them():
    robots = [
        robot(name, (6, y), battery=100, energy_per_second=0.5) for name, y in (("a", 4), ("b", 6))
    ]
    sites = [site("first", (5, 8), "b", dwell=0), site("dock", (12, 5), "a", "b", dwell=20)]
    world = fleet(DEAD_END, robots, sites)
    world.step_seconds = 0.1
    status = world.complete()
    assert status.replans == 0
    for order in world.orders:
        *_, last, home = order.stops
        assert last.energy_home > 1.4 * distance(last.path[-1], home.path[-1])
    for route, row in zip(world.plans[0][1].plan.routes, status.robots, strict=True):
        assert 100 - row.energy == pytest.approx(route.energy, rel=0.03)


def test_robots_that_wait_for_one_another_are_planned_for_again(monkeypatch):
    """No plan should do this, so the first one is made to: it has the robots meet head-on."""
    sites = [site("east", (16, 7), "a"), site("west", (4, 7), "b")]
    world = fleet(HALL, [robot("a", (2, 7)), robot("b", (18, 7))], sites)
    honest = Planner.plan

    def heedless(planner, mission, *arguments, **options):
        alone = [
            honest(planner, replace(mission, robots=(r,)), *arguments, **options)
            for r in mission.robots
        ]
        both = honest(planner, mission, *arguments, **options)
        return both._replace(plan=replace(both.plan, routes=tuple(p.plan.routes[0] for p in alone)))

    with monkeypatch.context() as patch:
        patch.setattr(Planner, "plan", heedless)
        world.step()
    world.complete()
    assert "wait for one another" in world.causes[1]
