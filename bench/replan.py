"""How quickly a fleet gets new routes after a fault, over DDS: `python -m bench.replan`.

The allocator runs in its own process with its default parameters and a journal. The executors run
in this one, so their time to take in the routes counts too, one after the other.
"""

from __future__ import annotations

import argparse
import os
import random
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
import psutil
import rclpy
from nav_msgs.msg import OccupancyGrid
from rcl_interfaces.srv import ListParameters
from rclpy.parameter import Parameter

from mrta_ros import Grid, Mission, Point, Robot, Site, msg
from mrta_ros.nodes import topics
from mrta_ros.nodes.convert.grid import grid_to_msg
from mrta_ros.nodes.convert.mission import extended_mission_to_msg
from mrta_ros.nodes.executor.node import ExecutorNode
from mrta_ros.nodes.extended import MissionInput
from mrta_ros.nodes.loopback import keep_ros_on_loopback
from mrta_ros.nodes.offline.sandbox import LeanExecutor
from mrta_ros.nodes.running import collect_garbage_seldom

SENSORS = ("gas", "thermal", "air", "temperature", "camera")
CELLS, RESOLUTION = 400, 0.5


def tank_farm(rng: random.Random, robots: int, sites: int, radius: float) -> tuple[Mission, Grid]:
    """The robots crawl, so that they are always moving and nearly every site stays open."""
    cells = np.zeros((CELLS, CELLS), np.int8)
    for row in range(20, CELLS - 20, 40):
        for column in range(20, CELLS - 20, 40):
            cells[row : row + rng.randint(10, 28), column : column + rng.randint(10, 28)] = 100
    grid = Grid(cells, RESOLUTION)
    places = [
        Point(*grid.centre_of(*c)) for c in rng.sample(np.argwhere(cells == 0).tolist(), sites)
    ]
    mission = Mission(
        Point(*grid.centre_of(5, CELLS // 2)),
        tuple(
            Robot(f"r{n}", tuple(rng.sample(SENSORS, 3)), 0.2, battery=900, radius=radius)
            for n in range(robots)
        ),
        tuple(
            Site(f"s{n}", place, tuple(rng.sample(SENSORS, rng.randint(1, 4))))
            for n, place in enumerate(places)
        ),
        objective="minmax",
        map="topic",
    )
    return mission, grid


class TimedExecutor(ExecutorNode):
    last_route_at = 0.0

    def _on_route(self, message: msg.ExtendedRoute) -> None:
        super()._on_route(message)
        TimedExecutor.last_route_at = time.perf_counter()

    def report_fault(self, fault: str) -> None:
        self.robot.reported_fault = fault
        self._cycle()


class Fleet:
    def __init__(self, namespace: str, mission: Mission, grid: Grid) -> None:
        # Twenty nodes in one wait set hold each other up, as they would not on their own robots.
        # So it leaves out what is idle here: parameter services, QoS events and action clients.
        self.executor = LeanExecutor()
        self.node = node = rclpy.create_node("bench", namespace=namespace)
        lean = {
            "parameter_overrides": [Parameter("cycle_time", value=0.5)],
            "start_parameter_services": False,
        }
        self.robots = [
            TimedExecutor(namespace=f"{namespace}/{robot.name}", **lean) for robot in mission.robots
        ]
        for member in (node, *self.robots):
            self.executor.add_node(member)
        self.status = msg.MissionStatus()
        self.answer_seconds: list[float] = []
        self._asked_at: float | None = None
        self._client = node.create_client(ListParameters, "allocator/list_parameters")
        node.create_subscription(
            msg.MissionStatus, topics.MISSION_STATUS, self._on_status, topics.LATCHED
        )
        maps = node.create_publisher(OccupancyGrid, "map", topics.LATCHED)
        maps.publish(grid_to_msg(grid, 0.0, "map"))
        MissionInput(node).publish(extended_mission_to_msg(mission, 0.0))

    def wait_until_driving(self) -> None:
        under_way = ("driving", "waiting", "idle")
        self.wait_for(lambda: self.status.state == "running" and not self.status.replanning)
        self.wait_for(lambda: all(robot.state in under_way for robot in self.status.robots))
        self.wait_for(lambda: any(robot.state == "driving" for robot in self.status.robots))

    def keep_asking(self) -> None:
        self.node.create_timer(0.1, self._ask)

    def wait_for(self, condition: Callable[[], object]) -> None:
        deadline = time.monotonic() + 120
        while not condition():
            if time.monotonic() > deadline:
                raise TimeoutError(f"the fleet is stuck: {self.status}")
            self.executor.spin_once(timeout_sec=0.05)

    def replan_for(self, robot: TimedExecutor, fault: str) -> float:
        """Seconds from the robot's report until the last robot has taken in its new route."""
        replans, start = self.status.replans, time.perf_counter()
        robot.report_fault(fault)
        self.wait_for(lambda: self.status.replans > replans and TimedExecutor.last_route_at > start)
        self.wait_for(lambda: time.perf_counter() > TimedExecutor.last_route_at + 0.1)
        seconds = TimedExecutor.last_route_at - start
        self.wait_for(lambda: not self.status.replanning)
        return seconds

    def _on_status(self, status: msg.MissionStatus) -> None:
        self.status = status

    def _ask(self) -> None:
        def note(_: object) -> None:
            self.answer_seconds.append(time.perf_counter() - (self._asked_at or 0.0))
            self._asked_at = None

        if self._asked_at is None:
            self._asked_at = time.perf_counter()
            self._client.call_async(ListParameters.Request()).add_done_callback(note)


@contextmanager
def running_fleet(mission: Mission, grid: Grid) -> Iterator[tuple[Fleet, psutil.Process]]:
    """A fleet that has set off, and its allocator's process."""
    namespace = f"/bench_{uuid.uuid4().hex[:8]}"
    keep_ros_on_loopback()
    os.environ["ROS_DOMAIN_ID"] = "214"
    quiet = ["--ros-args", "--log-level", "fatal"]
    rclpy.init(args=quiet)
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "mrta_ros.nodes.allocator.node", *quiet]
        command += ["-r", f"__ns:={namespace}", "-p", f"journal:={folder}/journal.sqlite"]
        with subprocess.Popen(command, cwd=folder) as allocator:
            try:
                fleet = Fleet(namespace, mission, grid)
                fleet.wait_until_driving()
                collect_garbage_seldom()  # As in an executor's own process.
                yield fleet, psutil.Process(allocator.pid)
            finally:
                allocator.terminate()


def measure(fleet: Fleet, allocator: psutil.Process, rng: random.Random, replans: int) -> None:
    fleet.keep_asking()
    faults, returns, memory = [], [], []
    while 2 * len(faults) < replans:
        working = [n for n, row in enumerate(fleet.status.robots) if row.stops_left > 1]
        robot = fleet.robots[rng.choice(working)]
        faults.append(fleet.replan_for(robot, "a wheel is stuck"))
        returns.append(fleet.replan_for(robot, ""))
        memory.append(allocator.memory_info().rss / 2**20)

    status = fleet.status
    print(f"{status.replans} replans; at the end {status.tasks_total - status.tasks_done} of "
          f"{status.tasks_total} tasks open, {len(status.not_done)} left out\n")  # fmt: skip
    print("| Milliseconds | Count | Median | 95th percentile | Most |\n|---|--:|--:|--:|--:|")
    for name, seconds in (
        ("New routes after a fault", faults),
        ("New routes after a robot's return", returns),
        ("The allocator answers a service call", fleet.answer_seconds),
    ):
        figures = " | ".join(
            f"{1000 * value:.0f}" for value in np.percentile(seconds, [50, 95, 100])
        )
        print(f"| {name} | {len(seconds)} | {figures} |")
    marks = sorted({max(0, len(memory) * fifth // 5 - 1) for fifth in range(6)})
    print(
        "\nThe allocator's memory:",
        ", ".join(f"{memory[n]:.0f} MB after {2 * n + 2}" for n in marks),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--robots", type=int, default=20)
    parser.add_argument("--sites", type=int, default=200)
    parser.add_argument("--radius", type=float, default=0.3, help="0: points, without traffic")
    parser.add_argument("--replans", type=int, default=500)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    rng = random.Random(args.seed)
    with running_fleet(*tank_farm(rng, args.robots, args.sites, args.radius)) as (fleet, allocator):
        measure(fleet, allocator, rng, args.replans)


if __name__ == "__main__":
    main()
