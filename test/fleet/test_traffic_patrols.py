"""Seeded patrols with shared chargers on tight floors, judged by true positions and charges."""

import random

import pytest

from mrta_ros import Mission, Robot, Site
from mrta_ros.model.mission import Charger
from mrta_ros.simulation.flaws import Delays
from support.traffic_world import TrafficWorld, drawn

PERIOD = 60.0

# Digits are homes, small letters are sites and capitals are chargers.
FLOORS = [
    drawn(
        "1.2..a..b",
        "...####.#",
        "3.X####.c",
        "#.#####.#",
        "#e..d...Y",
    ),
    drawn(
        "1..####..2",
        ".a..bc..d.",
        "3.X####e.Y",
    ),
    drawn(
        "#a#b#X",
        "#.#c#.",
        "..d..e",
        "......",
        "1.2.3Y",
    ),
]


def patrol_of(seed, journal):
    rng = random.Random(seed)
    grid, places = rng.choice(FLOORS)
    robots = [
        Robot(
            f"r{home}",
            ("gas", "air")[: rng.randint(1, 2)],
            speed=1.0,
            battery=rng.choice([70, 120]),
            reserve=20,
            recharge_time=rng.choice([10, 30]),
            energy_per_second=rng.choice([0, 0.05]),
            radius=0.25,
            home=places[home],
        )
        for home in "123"[: rng.randint(2, 3)]
    ]
    sensors = sorted({sensor for robot in robots for sensor in robot.sensors})
    sites = [
        Site(name, places[name], (rng.choice(sensors),), rng.choice([0, 3]), every=every)
        for name in "abcde"
        for every in [rng.choice([0.5, 1, 1, 2]) * PERIOD]
    ]
    chargers = [Charger(name, places[name]) for name in rng.sample("XY", rng.randint(0, 2))]
    mission = Mission(
        places["1"], tuple(robots), tuple(sites), map="topic", chargers=tuple(chargers)
    )
    world = TrafficWorld(mission, grid, journal=journal, seed=seed)
    world.planning_seconds = rng.choice([0, 0.5])
    return world


def disturb(world, rng):
    """Something goes wrong for a while."""
    member, seconds = rng.choice(list(world.robots.values())), rng.uniform(2, 25)
    match rng.randrange(6):
        case 0:
            member.driver.delays = Delays(str(rng.random()))
        case 1:
            member.connected = False
        case 2:
            member.executor.reported_fault = "stuck"
        case 3:
            member.restart()
        case 4:
            world.restart_allocator()
        case 5:
            member.die()
    world.run_for(seconds)
    member.connected, member.executor.reported_fault = True, ""
    if not member.powered:
        member.restart()


def check_patrol(seed, periods, folder):
    world, rng = patrol_of(seed, folder / f"{seed}.sqlite"), random.Random(seed)
    while world.now < periods * PERIOD:
        world.run_for(rng.uniform(5, PERIOD))
        disturb(world, rng)
    world.run_for(2 * PERIOD)
    world.close()
    read_at = world.coordinator.run.ledger.read_at
    for task, period in world.mission.periods.items():
        assert world.now - read_at.get(task, 0) < period + PERIOD, (task, world.causes[-4:])
    assert not any(member.body.ran_flat for member in world.robots.values())
    assert not world.status.errors
    return world


@pytest.mark.parametrize("seed", range(5))
def test_no_robots_touch_or_run_flat_and_the_readings_keep_coming(seed, tmp_path):
    check_patrol(seed, 3, tmp_path)
