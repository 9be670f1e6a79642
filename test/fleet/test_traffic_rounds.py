"""Robots that follow one another round a circuit, round after round."""

import pickle

from mrta_ros.fleet.base import traffic_control
from support.traffic_plans import floor_plan, site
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
