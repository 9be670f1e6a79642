"""Traffic over long times: round after round of a circuit, and long waits."""

import pickle
from dataclasses import replace

import pytest

from mrta_ros.fleet.base import traffic_control
from support.traffic_plans import DEAD_END, floor_plan, site
from support.traffic_world import fleet, robot

# A lane round a block, in which no robot can pass another, and a yard beside it.
CIRCUIT = floor_plan((1, 1, 9, 2), (8, 1, 9, 7), (1, 6, 9, 7), (1, 1, 2, 7), (1, 6, 7, 10))
CORNERS = [(1.5, 1.5), (8.5, 1.5), (8.5, 6.5)]


def run_rounds(count):
    """Yields the world after each round. The next begins while the robots are on their way home."""
    robots = [robot(name, (2 + 2 * k, 9), speed=1.5) for k, name in enumerate("abc")]
    sites = [site(f"s{k}", place, *"abc", dwell=1) for k, place in enumerate(CORNERS)]
    world = fleet(CIRCUIT, robots, sites)
    for number in range(count):
        world.edit(id=f"round{number}")
        world.run_for(1)
        world.run_until(lambda: world.status.tasks_done == 9, limit=100)
        yield world


def test_traffic_control_holds_no_more_after_many_rounds_than_after_a_few():
    sizes = [len(pickle.dumps(world.coordinator.traffic.claims)) for world in run_rounds(6)]
    assert max(sizes[3:]) < 1.3 * max(sizes[:3])


def test_a_track_that_has_grown_long_is_replaced(monkeypatch):
    monkeypatch.setattr(traffic_control, "_LONGEST_TRACK", 30.0)
    for world in run_rounds(6):
        assert all(claim.progress < 100 for claim in world.coordinator.traffic.claims.values())


@pytest.mark.parametrize("is_edited", [False, True])
def test_a_long_wait_for_a_window_is_no_delay_to_those_behind(is_edited):
    sites = [
        replace(site("inner", (16, 5), "a"), window=(150, 160)),
        replace(site("outer", (14, 5), "b"), window=(170, 200)),
    ]
    world = fleet(DEAD_END, [robot("a", (2, 2)), robot("b", (2, 8))], sites)
    world.run_for(60)
    if is_edited:
        world.edit(objective="minsum")
    assert world.complete().replans == is_edited
