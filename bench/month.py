"""A month of patrol with faults and restarts: `python -m bench.month`.

The real coordinator, journal and executors run without ROS on a simulated clock, as in the tests.
Readings and batteries are judged by the simulated robots, not by what the fleet says of them.
Each row covers the days since the last. Times are CPU milliseconds.
"""

from __future__ import annotations

import argparse
import gc
import random
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from statistics import median

import numpy as np
import psutil
from rclpy.serialization import serialize_message

from mrta_ros import Charger, Mission, Point, Robot, Site
from mrta_ros.fleet.base.journal_file import read_results
from mrta_ros.fleet.base.overview import task_records
from mrta_ros.fleet.base.pruning import prune
from mrta_ros.model.mission import DAY
from mrta_ros.nodes.convert.common import header
from mrta_ros.nodes.convert.protocol import order_to_msg, status_to_msg
from mrta_ros.nodes.convert.record import mission_status_to_msg, record_to_msg

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))
from support.world import SETTINGS, Member, World

HOUR = 3600.0
SIDE = 600.0
PERIODS = {"gas": 2 * HOUR, "thermal": 6 * HOUR, "camera": DAY}
FAULTS_A_DAY = 12


def plant(robots: int, sites: int, radius: float, chance: random.Random) -> Mission:
    kits = [("gas", "thermal"), ("gas", "camera"), ("gas", "thermal", "camera")]
    fleet = tuple(
        Robot(
            f"r{n}",
            kits[n % 3],
            battery=5000,
            reserve=500,
            recharge_time=HOUR,
            radius=radius,
            home=Point(3.0 * n, -10),
        )
        for n in range(robots)
    )
    places = tuple(
        Site(
            f"s{n}",
            Point(chance.uniform(0, SIDE), chance.uniform(0, SIDE)),
            tuple(wanted),
            dwell=20,
            every=tuple((name, PERIODS[name]) for name in wanted),
        )
        for n in range(sites)
        for wanted in [chance.sample(sorted(PERIODS), chance.choice((1, 2)))]
    )
    chargers = (Charger("north", Point(100, SIDE + 5)), Charger("east", Point(SIDE + 5, 400)))
    return Mission(Point(0, 0), fleet, places, id="month", chargers=chargers)


class Month(World):
    """Keeps no more than a digest of what happened, so that its own memory does not grow."""

    def __init__(self, mission: Mission, journal: Path, step: float, chance: random.Random) -> None:
        self.step_seconds, self._chance = step, chance
        self.plan_times: list[float] = []
        self.restart_times: list[float] = []
        self.readings = self.digest = self.faults = self.largest_order = 0
        self.worst_age, self.late = 0.0, 0
        self._read_at = dict.fromkeys(mission.periods, 0.0)
        self._periods = mission.periods
        self._repairs: dict[str, tuple[float, Callable[[], None]]] = {}
        settings = replace(SETTINGS, heartbeat_timeout=3 * step, startup_timeout=6 * step)
        super().__init__(
            mission,
            settings=settings,
            journal=journal,
            allocator_timeout=6 * step,
            trouble_timeout=max(90, 6 * step),
            stop_timeout=3 * step,
        )

    def restart_allocator(self) -> None:
        began = time.process_time()
        super().restart_allocator()
        self.restart_times.append(time.process_time() - began)

    def _plan(self) -> None:
        began = time.process_time()
        super()._plan()
        if self.plans:
            self.plan_times.append(time.process_time() - began)
            self.plans.clear()

    def step(self) -> None:
        super().step()
        if self.orders:
            longest = max(self.orders, key=lambda order: len(order.stops))
            if len(longest.stops) * 200 > self.largest_order / 4:
                size = len(serialize_message(order_to_msg(longest, 0, "map")))
                self.largest_order = max(self.largest_order, size)
            self.orders.clear()
        for member in self.robots.values():
            self._count_readings(member)
        for name in [name for name, (due, _) in self._repairs.items() if due <= self.now]:
            self._repairs.pop(name)[1]()

    def _count_readings(self, member: Member) -> None:
        for answer in member.sensors.answers:
            for task in answer.stop.tasks:
                self.readings += 1
                self.digest += hash((member.name, *task))
                age = (self.now - self._read_at[task]) / self._periods[task]
                self.worst_age, self.late = max(self.worst_age, age), self.late + (age > 1)
                self._read_at[task] = self.now
        member.sensors.answers.clear()
        del member.sensors.started[:-1]
        while len(member.body.legs) > 1:
            member.body.legs.popleft()

    def run_with_faults(self, seconds: float) -> None:
        until = self.now + seconds
        while self.now < until:
            self.run_for(min(until - self.now, self._chance.expovariate(FAULTS_A_DAY / DAY)))
            self._break_something()

    def run_for(self, seconds: float) -> None:
        for _ in range(max(1, round(seconds / self.step_seconds))):
            self.step()

    def _break_something(self) -> None:
        self.faults += 1
        kind = self._chance.choice(("allocator", "crash", "radio", "stall"))
        member = self._chance.choice(
            [m for m in self.robots.values() if m.name not in self._repairs]
        )
        due = self.now + self._chance.uniform(60, 1800)
        if kind == "allocator":
            self.restart_allocator()
        elif kind == "crash":
            member.die()
            self._repairs[member.name] = due, lambda: _reboot(member)
        elif kind == "radio":
            member.connected = False
            self._repairs[member.name] = due, lambda: setattr(member, "connected", True)
        else:
            stalls = member.driver.delays.stalls
            stalls.forced = True
            self._repairs[member.name] = due, lambda: setattr(stalls, "forced", False)

    def message_sizes(self) -> list[int]:
        heading = header(0, "map")
        statuses = [link.status for link in self.coordinator.dispatcher.links.values()]
        groups = [
            [status_to_msg(status, 0, "map") for status in statuses if status],
            [mission_status_to_msg(self.status, heading)],
            [record_to_msg("month", task_records(self.coordinator.run), heading)],
        ]
        return [max(len(serialize_message(message)) for message in group) for group in groups]


def _reboot(member: Member) -> None:
    """With the readings that its `state_file` has."""
    unstored = member.executor.outbox.unstored
    member.restart()
    for entry in unstored:
        member.executor.outbox.add(*entry)


def report(world: Month, journal: Path, row: Callable[..., None]) -> None:
    for _ in range(5):
        world.restart_allocator()
    world.run_for(10 * world.step_seconds)
    gc.collect()
    row(
        round(world.now / DAY),
        world.readings,
        world.late,
        f"{world.worst_age:.2f}",
        len(world.plan_times),
        *(f"{1e3 * t:.0f}" for t in np.percentile(world.plan_times, (50, 95))),
        f"{1e3 * median(world.restart_times):.0f}",
        f"{psutil.Process().memory_info().rss / 1e6:.0f}",
        " / ".join(f"{n / 1e3:.1f}" for n in (world.largest_order, *world.message_sizes())),
        f"{journal.stat().st_size / 1e6:.1f}",
    )
    world.plan_times, world.restart_times = [], []
    world.worst_age = world.late = world.largest_order = 0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=30)
    parser.add_argument("--rows", type=int, default=6)
    parser.add_argument("--robots", type=int, default=10)
    parser.add_argument("--sites", type=int, default=200)
    parser.add_argument("--radius", type=float, default=0.0)
    parser.add_argument("--step", type=float, default=20.0, help="seconds in a step of the clock")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    chance = random.Random(args.seed)

    def row(*cells: object) -> None:
        print("|", " | ".join(map(str, cells)), "|", flush=True)

    row(
        *("Day", "Readings", "Late", "Oldest / `every`", "Plans", "Plan, median", "Plan, p95"),
        *("Restart", "Memory, MB", "Route / robot / status / record, kB", "Journal, MB"),
    )
    row(*["---"] * 11)
    with tempfile.TemporaryDirectory() as folder:
        journal = Path(folder) / "journal.db"
        world = Month(
            plant(args.robots, args.sites, args.radius, chance), journal, args.step, chance
        )
        for _ in range(args.rows):
            world.run_with_faults(args.days * DAY / args.rows)
            report(world, journal, row)
        world.run_for(HOUR)
        while any(member.executor.outbox.unstored for member in world.robots.values()):
            world.step()
        world.close()
        kept = [hash((r.robot, *r.task)) for r in read_results(journal) if r.reading.done]
        is_whole = (len(kept), sum(kept)) == (world.readings, world.digest)
        flat = [name for name, member in world.robots.items() if member.body.ran_flat]
        print(f"\n{world.faults} faults. Flat robots: {', '.join(flat) or 'none'}.")
        print(f"{world.readings} readings were taken, and the journal has {len(kept)}.")
        prune(journal, before=world.now - DAY)
        print(f"Pruned to one day, the journal has {journal.stat().st_size / 1e6:.1f} MB.")
    return 0 if is_whole and not flat else 1


if __name__ == "__main__":
    sys.exit(main())
