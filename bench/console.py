"""How soon a change shows on open pages, and what they cost a replan: `python -m bench.console`.

The fleet is that of `bench.replan`, with `mrta console` beside it. The pages are WebSocket clients
in a further process, which parse each message but draw nothing, as browsers are on other machines.
The three set-ups take turns, and in each turn the same robots fail and return.
"""

from __future__ import annotations

import argparse
import asyncio
import json
import multiprocessing
import os
import random
import re
import secrets
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from multiprocessing.connection import Connection
from pathlib import Path

import numpy as np
import psutil
from tornado.httpclient import HTTPRequest
from tornado.websocket import websocket_connect

sys.path.append(str(Path(__file__).parents[1] / "test"))

from bench.replan import Fleet, TimedExecutor, running_fleet, tank_farm
from support.console import stalled_client

# The console and the pages' process inherit it.
TOKEN = os.environ.setdefault("MRTA_CONSOLE_TOKEN", secrets.token_hex(24))
ALONE, WATCHED, STALLED = "No console", "Open pages", "Open pages and a stalled one"
SETTLING_SECONDS = 2.0

Sightings = dict[tuple[str, ...], list[float]]
"""When a page first showed each change. A change that repeats has several times."""


async def watch(port: int, seen: Sightings, whole: asyncio.Event) -> None:
    url = f"ws://127.0.0.1:{port}/api/v1/stream"
    stream = await websocket_connect(HTTPRequest(url, headers={"Authorization": f"Bearer {TOKEN}"}))
    faulty: set[str] = set()
    lacking = {"robots", "tasks", "routes"}
    while (text := await stream.read_message()) is not None:
        news = json.loads(text)
        now = time.time()
        if not (lacking := {part for part in lacking if not news.get(part)}):
            whole.set()
        if "robots" in news:
            before, faulty = faulty, {r["name"] for r in news["robots"] if r["state"] == "fault"}
            for name in before ^ faulty:
                seen["robot", name].append(now)
        for task in news.get("task_changes", ()):
            if task["reading"]:
                seen["reading", task["site"], str(task["reading"]["stamp"])].append(now)


def run_pages(port: int, count: int, pipe: Connection) -> None:
    os.nice(5)  # As the console does. Real pages take nothing from the base station's cores.

    async def run() -> None:
        pages = [(defaultdict(list), asyncio.Event()) for _ in range(count)]
        await asyncio.gather(report(pages), *(watch(port, *page) for page in pages))

    async def report(pages: list[tuple[Sightings, asyncio.Event]]) -> None:
        for _, whole in pages:
            await whole.wait()
        pipe.send("whole")
        await asyncio.to_thread(pipe.recv)
        pipe.send([seen for seen, _ in pages])

    asyncio.run(run())


@contextmanager
def console_of(fleet: Fleet) -> Iterator[tuple[int, psutil.Process]]:
    command = [sys.executable, "-m", "mrta_ros.cli.main", "console", "--port=0", "--no-browser"]
    command.append(f"--namespace={fleet.node.get_namespace()}")
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            fleet.wait_for(lambda: multiprocessing.connection.wait([process.stderr], 0))
            port = int(re.search(r":(\d+)/", process.stderr.readline())[1])
            yield port, psutil.Process(process.pid)
        finally:
            process.terminate()
            fleet.wait_for(lambda: process.poll() is not None)


def pause(fleet: Fleet, seconds: float) -> None:
    end = time.monotonic() + seconds
    fleet.wait_for(lambda: time.monotonic() > end)


class Turn:
    """Robots fail and return. `changes` has the time at which each change happened."""

    def __init__(self, fleet: Fleet, robots: list[TimedExecutor]) -> None:
        self.replans: list[float] = []
        self.changes: list[tuple[str, tuple[str, ...], float]] = []
        pause(fleet, SETTLING_SECONDS)
        self.start = time.time()
        for robot in robots:
            for fault in ("a wheel is stuck", ""):
                began = time.time()
                self.replans.append(fleet.replan_for(robot, fault))
                name = robot.get_namespace().rpartition("/")[2]
                self.changes.append(("A robot's fault or return", ("robot", name), began))
                pause(fleet, 1.0)
        self.end = time.time()
        pause(fleet, SETTLING_SECONDS)

    def delays(self, pages: list[Sightings]) -> Iterator[tuple[str, float]]:
        """Of each change, until the last of the pages has it. It is infinite if one never does."""
        readings = {key for page in pages for key in page if key[0] == "reading"}
        taken = [("A reading", key, float(key[2])) for key in readings]
        for what, key, at in (*self.changes, *taken):
            if self.start <= at <= self.end:
                firsts = [min((t for t in page[key] if t >= at), default=np.inf) for page in pages]
                yield what, max(firsts) - at


def watched_turn(
    fleet: Fleet, robots: list[TimedExecutor], pages: int, *, stall: bool
) -> tuple[Turn, list[Sightings], str]:
    processes = multiprocessing.get_context("spawn")
    ours, theirs = processes.Pipe()
    with console_of(fleet) as (port, console), ExitStack() as stack:
        processes.Process(target=run_pages, args=(port, pages, theirs), daemon=True).start()
        fleet.wait_for(ours.poll)
        ours.recv()
        if stall:
            stack.enter_context(stalled_client(port, TOKEN))
        console.cpu_percent()
        turn = Turn(fleet, robots)
        cost = f"{console.cpu_percent():.0f}% of a core, {console.memory_info().rss / 2**20:.0f} MB"
        ours.send("stop")
        fleet.wait_for(ours.poll)
        return turn, ours.recv(), cost


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--robots", type=int, default=50)
    parser.add_argument("--sites", type=int, default=1000)
    parser.add_argument("--pages", type=int, default=10)
    parser.add_argument("--radius", type=float, default=0.0, help="0: points, without traffic")
    parser.add_argument("--rounds", type=int, default=6)
    parser.add_argument("--faults", type=int, default=3, help="in each turn")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    rng = random.Random(args.seed)
    seconds: dict[tuple[str, str], list[float]] = defaultdict(list)
    mission, grid = tank_farm(rng, args.robots, args.sites, args.radius)
    # Fast enough for a steady flow of readings, and slow enough to outlast the benchmark.
    mission = replace(mission, robots=tuple(replace(robot, speed=0.5) for robot in mission.robots))
    with running_fleet(mission, grid) as (fleet, _):
        fleet.wait_for(lambda: fleet.status.tasks_done)
        setups = [ALONE, WATCHED, STALLED]
        for _ in range(args.rounds):
            rows = zip(fleet.robots, fleet.status.robots, strict=True)
            robots = rng.sample([robot for robot, row in rows if row.stops_left > 1], args.faults)
            for setup in setups:
                if setup == ALONE:
                    turn = Turn(fleet, robots)
                else:
                    turn, seen, cost = watched_turn(
                        fleet, robots, args.pages, stall=setup == STALLED
                    )
                    print(f"{setup}: the console takes {cost}", file=sys.stderr)
                    for what, delay in turn.delays(seen):
                        seconds[f"{what} shows", setup].append(delay)
                seconds["New routes reach the robots", setup] += turn.replans
            setups.append(setups.pop(0))
    print("| Milliseconds until | With | Count | Median | 95th percentile | Most |")
    print("|---|---|--:|--:|--:|--:|")
    for (what, setup), values in sorted(seconds.items()):
        figures = " | ".join(f"{1000 * x:.0f}" for x in np.percentile(values, [50, 95, 100]))
        print(f"| {what} | {setup} | {len(values)} | {figures} |")


if __name__ == "__main__":
    main()
