"""How quickly a fleet gets new routes after an alarming reading, over DDS: `python -m bench.alarm`.

It runs the fleet of bench/replan.py. Its robots crawl, so the benchmark puts each reading into a
robot's outbox, as its executor does at a site. Between two alarms, the readings that the response
wants come in the same way, and the alarm clears.
"""

from __future__ import annotations

import argparse
import random
import time
from dataclasses import replace

import numpy as np

from bench.replan import Fleet, TimedExecutor, running_fleet, tank_farm
from mrta_ros import Mission, msg
from mrta_ros.model.alarm import Alarm
from mrta_ros.model.mission import AlarmRule, Site
from mrta_ros.model.record import Reading, TaskResult
from mrta_ros.nodes import topics
from mrta_ros.nodes.convert.alarm import alarms_from_msg

# No site asks for it, so that the responses leave all of the mission's work to be planned.
MEASUREMENT = "benzene"
# Alarms that come faster than one a second are gathered, and each here causes two replans.
SECONDS_APART = 2.0


def with_alarms(mission: Mission, args: argparse.Namespace) -> Mission:
    robots = tuple(
        replace(robot, sensors=(*robot.sensors, MEASUREMENT)) if "gas" in robot.sensors else robot
        for robot in mission.robots
    )
    rule = AlarmRule(MEASUREMENT, above=50, confirm=True, survey=args.survey)
    if args.close:
        fit = tuple(robot.name for robot in robots if MEASUREMENT in robot.sensors)
        rule = replace(rule, close=args.close, fit=fit)
    sites = tuple(replace(site, every=args.every) for site in mission.sites)
    return replace(mission, robots=robots, sites=sites, alarms=(rule,))


class Plant:
    def __init__(self, fleet: Fleet, mission: Mission) -> None:
        self.fleet, self.mission = fleet, mission
        self.alarms: list[Alarm] = []
        self.sensing = [
            node
            for node, robot in zip(fleet.robots, mission.robots, strict=True)
            if MEASUREMENT in robot.sensors
        ]
        fleet.node.create_subscription(msg.Alarms, topics.ALARMS, self._on_alarms, topics.LATCHED)

    def read(self, node: TimedExecutor, sites: list[Site], value: float) -> float:
        """Seconds from these readings until the last robot has taken in its new route."""
        fleet, reading = self.fleet, Reading(MEASUREMENT, "measured", (value,))
        replans, start = fleet.status.replans, time.perf_counter()
        for site in sites:
            result = TaskResult(node.stamp(), node.robot.name, site.name, site.position, reading)
            node.robot.outbox.add(self.mission.id, result)
        node._cycle()
        fleet.wait_for(
            lambda: fleet.status.replans > replans and TimedExecutor.last_route_at > start
        )
        fleet.wait_for(lambda: not fleet.status.replanning)
        fleet.wait_for(lambda: time.perf_counter() > TimedExecutor.last_route_at + 0.1)
        return TimedExecutor.last_route_at - start

    def incident(self, rng: random.Random) -> tuple[float, float, int]:
        """The seconds to the response and to the return, and the readings that were asked for."""
        began, site = time.perf_counter(), rng.choice(self.mission.sites)
        first, second = rng.sample(self.sensing, 2)
        response = self.read(first, [site], 80.0)
        (alarm,) = (alarm for alarm in self.alarms if alarm.active)
        wanted = [site, *(each for each in self.mission.sites if each.name in alarm.survey)]
        back = self.read(second, wanted, 0.0)
        self.fleet.wait_for(lambda: time.perf_counter() > began + SECONDS_APART)
        return response, back, len(wanted) - len(alarm.not_done)

    def _on_alarms(self, message: msg.Alarms) -> None:
        self.alarms = alarms_from_msg(message)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--robots", type=int, default=20)
    parser.add_argument("--sites", type=int, default=200)
    parser.add_argument("--radius", type=float, default=0.3, help="0: points, without traffic")
    parser.add_argument("--survey", type=float, default=25.0, help="metres")
    parser.add_argument("--close", type=float, help="metres; robots without the sensor are unfit")
    parser.add_argument("--every", type=float, help="seconds; makes the mission a patrol")
    parser.add_argument("--alarms", type=int, default=60)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    rng = random.Random(args.seed)
    mission, grid = tank_farm(rng, args.robots, args.sites, args.radius)
    mission = with_alarms(mission, args)
    with running_fleet(mission, grid) as (fleet, _):
        plant = Plant(fleet, mission)
        responses, returns, tasks = zip(
            *(plant.incident(rng) for _ in range(args.alarms)), strict=True
        )

    print(f"{args.alarms} alarms, with {np.mean(tasks):.1f} urgent readings each on average\n")
    print("| Milliseconds | Median | 95th percentile | Most |\n|---|--:|--:|--:|")
    for name, seconds in (
        ("New routes after an alarming reading", responses),
        ("New routes after the response's last reading", returns),
    ):
        figures = (f"{1000 * value:.0f}" for value in np.percentile(seconds, [50, 95, 100]))
        print(f"| {name} | {' | '.join(figures)} |")


if __name__ == "__main__":
    main()
