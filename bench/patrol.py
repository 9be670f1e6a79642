"""How fresh a patrol keeps its readings: `python -m bench.patrol [MAPS]`.

The real coordinator and executors run without ROS on a simulated clock, as in the tests. Ages are
taken from the times at which the simulated sensors truly read, and are given in periods.

MAPS is a folder with the .yaml, .pgm and .graph files of maps from patrolling_sim
(https://github.com/davidbsp/patrolling_sim).
"""

from __future__ import annotations

import argparse
import random
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from mrta_ros import Charger, Mission, Point, Robot, Site, plan
from mrta_ros.formats.map_files import load_layers

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))
from support.patrol_world import PatrolWorld

SLACK = 1.15
SETTLING_PERIODS = 3
PERIODS = (1200.0, 3600.0, 3600.0, 14_400.0, 14_400.0)


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def heading(*names: str) -> None:
    row(*names)
    row(*["---"] * len(names))


def vertices(graph: Path) -> Iterator[Point]:
    """Each has a number, its place in pixels, and three figures for each of its neighbours."""
    words = graph.read_text().split()
    metres, left, bottom = map(float, words[3:6])
    at = 6
    for _ in range(int(words[0])):
        x, y, neighbours = map(float, words[at + 1 : at + 4])
        yield Point(round(left + x * metres, 3), round(bottom + y * metres, 3))
        at += 4 + 3 * int(neighbours)


def buildings(folder: Path, args: argparse.Namespace) -> bool:
    heading("Map", "Robots", "Best tour (s)", "Every (s)", "Oldest", "Plans a period")
    fresh = True
    for graph in sorted(folder.glob("*.graph")):
        places = list(vertices(graph))
        sites = tuple(Site(f"v{n}", place, ("gas",), args.dwell) for n, place in enumerate(places))
        robot = Robot("r", ("gas",), speed=0.5)
        once = Mission(places[0], (robot,), sites, map=graph.with_suffix(".yaml"))
        layers = load_layers(once, lambda _: None)
        tour = plan(once, layers=layers, iterations=50, threads=1).routes[0].time
        for count in args.robots:
            every = SLACK * tour / count
            homes = random.Random(count).sample(places, count) if args.own_homes else [None] * count
            mission = replace(
                once,
                robots=tuple(
                    replace(robot, name=f"r{n}", home=h, radius=args.radius)
                    for n, h in enumerate(homes)
                ),
                sites=tuple(replace(site, every=every) for site in sites),
            )
            world = PatrolWorld(mission, layers.occupancy, args.step)
            world.run_for(args.periods * every)
            oldest = world.worst_age(SETTLING_PERIODS * every)
            fresh &= oldest <= 1
            plans = len(world.plans) / args.periods
            row(graph.stem, count, f"{tour:.1f}", f"{every:.1f}", f"{oldest:.3f}", f"{plans:.1f}")
    return fresh


def yard() -> Mission:
    """Fifty sites with three periods, and four robots that charge at home or at one charger."""
    chance = random.Random(0)
    sites = tuple(
        Site(
            f"s{n}",
            Point(chance.uniform(0, 200), chance.uniform(0, 200)),
            ("gas",),
            dwell=10,
            every=PERIODS[n % len(PERIODS)],
        )
        for n in range(50)
    )
    robots = tuple(
        Robot(f"r{n}", ("gas",), battery=1000, reserve=50, recharge_time=900) for n in range(4)
    )
    return Mission(Point(100, 0), robots, sites, chargers=(Charger("far", Point(100, 200)),))


def full_rounds(mission: Mission, seconds: float) -> PatrolWorld:
    """Sends all the sites as a new mission each shortest period, or once the last has ended."""
    sites = tuple(replace(site, every=None) for site in mission.sites)
    world = PatrolWorld(replace(mission, sites=sites, objective="minmax"), step=2.0)
    while world.now < seconds:
        world.run_for(min(min(PERIODS), seconds - world.now))
        while world.status.state != "finished" and world.now < seconds:
            world.step()
        world.edit(id=f"round_at_{world.now:.0f}")
    return world


def mixed_periods(hours: float) -> bool:
    mission, seconds = yard(), 3600 * hours
    alike = replace(mission, sites=tuple(replace(s, every=min(PERIODS)) for s in mission.sites))
    patrol, of_all_sites = (PatrolWorld(each, step=2.0) for each in (mission, alike))
    for world in patrol, of_all_sites:
        world.run_for(seconds)
    fleets = {
        "Patrol": patrol,
        "Full rounds, as a patrol with the shortest period everywhere": of_all_sites,
        "Full rounds, as one MinMax mission after another": full_rounds(mission, seconds),
    }
    heading("Fleet", "Energy an hour", "Readings", "Oldest", "Lowest battery")
    for name, world in fleets.items():
        readings, oldest = (
            sum(map(len, world.readings.values())),
            world.worst_age(0, mission.periods),
        )
        row(name, f"{world.energy / hours:.0f}", readings, f"{oldest:.2f}", f"{world.lowest:.0%}")
    return bool(patrol.worst_age() <= 1)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("maps", nargs="?", type=Path, help="without it, only the mixed periods run")
    parser.add_argument("--robots", type=int, nargs="+", default=[2, 4, 8])
    parser.add_argument("--periods", type=int, default=20, help="length of a run on a map")
    parser.add_argument("--dwell", type=float, default=0.0, help="seconds at each vertex")
    parser.add_argument("--radius", type=float, default=0.0, help="of the robots on the maps")
    parser.add_argument("--own-homes", action="store_true", help="instead of one shared depot")
    parser.add_argument("--step", type=float, default=0.25, help="seconds of a cycle on the maps")
    parser.add_argument("--hours", type=float, default=12, help="of mixed periods; 0 skips them")
    args = parser.parse_args()
    fresh = args.maps is None or buildings(args.maps, args)
    if args.hours:
        print()
        fresh &= mixed_periods(args.hours)
    return 0 if fresh else 1


if __name__ == "__main__":
    sys.exit(main())
