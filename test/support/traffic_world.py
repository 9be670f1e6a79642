"""A `World` that judges from the robots' true positions whether any two have touched."""

import math
from itertools import combinations

import numpy as np

from mrta_ros import Grid, Point
from support.traffic_plans import CROSSING, TWO_ROOMS, mission_of, site, ugv
from support.world import World

CELL = 0.5


def drawn(*rows):
    """A map from rows of text, top row first, and the places of its letters and digits.

    Each character is a square metre, and `#` is a wall.
    """
    picture = np.array([list(row) for row in reversed(rows)])
    cells = np.kron(picture == "#", np.ones((2, 2))) * 100
    places = {
        mark: Point(x + 0.25, y + 0.25)
        for (y, x), mark in np.ndenumerate(picture)
        if mark.isalnum()
    }
    return Grid(cells.astype(np.int8), CELL), places


def nearest_approach(before, after):
    """The least length of a vector that changes evenly from one value to the other."""
    change = [b - a for a, b in zip(before, after, strict=True)]
    square = sum(value * value for value in change)
    share = -sum(a * c for a, c in zip(before, change, strict=True)) / square if square else 0.0
    share = min(1.0, max(0.0, share))
    return math.hypot(*(a + share * c for a, c in zip(before, change, strict=True)))


class TrafficWorld(World):
    """`least_gap` is the least room so far between two bodies. A step with a contact fails."""

    def __init__(self, *args, **kwargs):
        self.radii, self.least_gap, self.taken_away = {}, math.inf, set()
        self.may_touch = False
        super().__init__(*args, **kwargs)

    def send_mission(self, mission):
        self.radii |= {robot.name: robot.radius for robot in mission.robots}
        super().send_mission(mission)

    def place_of(self, name):
        return self.robots[name].body.pose

    def take_away(self, name):
        """As an operator does with a dead robot. Returns the allocator's refusal, if any."""
        self.taken_away.add(name)
        return self.coordinator.declare_gone(name, self.allocator_time)

    def waits_for(self, name):
        return self.coordinator.dispatcher.links[name].waits_for

    def step(self):
        present = self.robots.keys() - self.taken_away
        before = {name: self.place_of(name) for name in sorted(present) if self.place_of(name)}
        super().step()
        for a, b in combinations(before, 2):
            apart = (
                [p - q for p, q in zip(first[:3], second[:3], strict=True)]
                for first, second in ((before[a], before[b]), (self.place_of(a), self.place_of(b)))
            )
            gap = nearest_approach(*apart) - self.radii[a] - self.radii[b]
            self.least_gap = min(self.least_gap, gap)
            assert gap > 0 or self.may_touch, f"{a} touches {b} at {self.now} s, at {before[a]}"

    def stall(self, name, stalled=True):
        """Its driver sees nothing wrong."""
        self.robots[name].driver.delays.stalls.forced = stalled

    def complete(self):
        """Run until every task is done and every robot is home."""
        self.run_for(2)
        status = self.finish()
        assert (status.not_done, status.errors) == ((), ())
        assert all(row.state == "idle" for row in status.robots)
        return status


def robot(name, home, **fields):
    return ugv(name, home, **{"speed": 1.0, **fields})


def fleet(layers, robots, sites, **options):
    mission = mission_of(robots, sites, depot=robots[0].home, map="topic")
    return TrafficWorld(mission, layers.occupancy, **options)


def crossing_fleet(layers=CROSSING, **options):
    """`a` goes east and `b` north, and both are six metres from where their ways cross."""
    sites = [site("east", (14, 8), "a"), site("north", (8, 12), "b")]
    return fleet(layers, [robot("a", (2, 8)), robot("b", (8, 2))], sites, **options)


def in_the_lane(**options):
    """`a` is halfway along the lane to the east room. `b` needs that lane after it."""
    sites = [site("east", (20, 7), "a"), site("yard", (20, 3), "b")]
    world = fleet(TWO_ROOMS, [robot("a", (6, 5)), robot("b", (2, 2))], sites, **options)
    world.run_until(lambda: world.place_of("a") and world.place_of("a").x > 11)
    return world


def stands_still(world, name, seconds):
    before = world.place_of(name)
    world.run_for(seconds)
    return world.place_of(name) == before
