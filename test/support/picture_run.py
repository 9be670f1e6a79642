"""A robot's pictures across a cut link and a kill -9 of either end, each in the middle of a file.

It runs inside a new network namespace, like `partition`, and prints its figures as JSON.
"""

import json
import subprocess
import sys
import time
from contextlib import ExitStack, closing, suppress
from itertools import pairwise
from pathlib import Path

from mrta_ros import Mission, Point, Robot, Site, msg
from mrta_ros.cli.main import main as mrta
from mrta_ros.nodes import topics
from support.partition import ip, site_with
from support.picture_server import picture_of
from support.ros_graph import Graph

LONGEST_WAIT = 1800


class PictureRun:
    """`rate` is the allocator's `attachment_rate`, and `cut` the seconds without a link."""

    def __init__(self, graph, host, folder, count, size, rate, cut):
        self.graph, self.host, self.folder = graph, host, folder
        self.count, self.size, self.rate, self.cut = count, size, rate, cut
        self.store, self.spool = folder / "journal.db.files", folder / "robot"
        self.heard = {f"r1/{topics.STATUS}": [], topics.MISSION_STATUS: []}
        self.disturbed = []
        for topic, kind in zip(self.heard, (msg.RobotStatus, msg.MissionStatus), strict=True):
            self.note_arrivals(kind, topic)

    def note_arrivals(self, kind, topic):
        def note(_):
            self.heard[topic].append(time.monotonic())

        self.graph.node.create_subscription(kind, topic, note, topics.HEARTBEAT, raw=True)

    def start_allocator(self):
        patience = {"heartbeat_timeout": 600, "startup_timeout": 600}
        journal = self.folder / "journal.db"
        return self.graph.start(
            "allocator", journal=journal, attachment_rate=self.rate, time_limit=0.1, **patience
        )

    def start_executor(self):
        files = {"attachment_folder": self.spool, "state_file": self.folder / "state.json"}
        return self.graph.start("executor", "r1", self.host, require_measure_server=True, **files)

    def stored(self):
        return list(self.store.glob("??/*"))

    def is_within_a_file(self):
        with suppress(FileNotFoundError):
            sizes = [part.stat().st_size for part in self.store.glob("incoming/*")]
            return any(0 < size < 0.7 * self.size for size in sizes)

    def disturb(self, share, fault):
        """Once that share of the pictures is stored. It returns when the next one is."""
        wanted = int(share * self.count)
        self.wait_for(lambda: len(self.stored()) >= wanted and self.is_within_a_file(), "a file")
        began = time.monotonic()
        fault()
        before = len(self.stored())
        self.wait_for(lambda: len(self.stored()) > before, "picture after the fault")
        resumed = time.monotonic()
        self.wait_for(lambda: all(t and t[-1] > resumed for t in self.heard.values()), "statuses")
        self.disturbed.append((began, time.monotonic()))

    def wait_for(self, condition, what):
        self.graph.wait_for(condition, what, LONGEST_WAIT)

    def cut_the_link(self):
        ip("link set r1 nomaster")
        mended = time.monotonic() + self.cut
        self.wait_for(lambda: time.monotonic() > mended, "end of the cut")
        ip("link set r1 master site")

    def run(self):
        graph, own = self.graph, {"attachment_folder": self.spool, "size": self.size}
        graph.start("pictures", "r1", self.host, module="support.picture_server", **own)
        running = {start: start() for start in (self.start_allocator, self.start_executor)}

        def kill(start):
            running[start].kill()
            running[start].wait()
            start()

        dwell = self.size / self.rate / 1e6  # So that the robot is still at work at each fault.
        sites = [Site(f"s{n}", Point(1 + n, 0), ("camera",), dwell) for n in range(self.count)]
        robot = Robot("r1", ("camera",), speed=10.0)
        graph.send_mission(Mission(Point(0, 0), robots=(robot,), sites=tuple(sites)))
        self.wait_for(self.is_within_a_file, "first piece")
        began = time.monotonic()
        self.disturb(0.1, self.cut_the_link)
        self.disturb(0.35, lambda: kill(self.start_allocator))
        self.disturb(0.6, lambda: kill(self.start_executor))
        graph.wait_until_finished(LONGEST_WAIT)
        self.wait_for(lambda: not list(self.spool.glob("outbox/r1/*")), "empty outbox")
        return {"seconds": time.monotonic() - began, **self.verdict(sites), **self.gaps(began)}

    def verdict(self, sites):
        """The export must lead from each site to the very bytes that were taken there."""
        export = self.folder / "readings.json"
        mrta(["export", "--readings", str(export), "--journal", str(self.folder / "journal.db")])
        readings = json.loads(export.read_text())["readings"]
        files = [
            (r["site"], a["file"]) for r in readings for a in r["result"].get("attachments", ())
        ]
        whole = [
            s for s, file in files if (self.store / file).read_bytes() == picture_of(s, self.size)
        ]
        link = subprocess.run(["ip", "-j", "-s", "link", "show", "r1"], capture_output=True)
        return {
            "whole_once": sum(whole.count(site.name) == 1 for site in sites),
            "files_stored": sum(path.is_file() for path in self.store.rglob("*")),
            "bytes_sent": json.loads(link.stdout)[0]["stats64"]["rx"]["bytes"],
        }

    def gaps(self, began):
        def is_calm(start, end):
            return start > began and not any(a < end and start < b for a, b in self.disturbed)

        return {
            name: max((b - a for a, b in pairwise(times) if is_calm(a, b)), default=0.0)
            for name, times in zip(("robot_gap", "allocator_gap"), self.heard.values(), strict=True)
        }


def main(folder, count, size, rate, cut, megabits):
    with ExitStack() as cleanup:
        host = site_with(["r1"], cleanup)["r1"]
        if megabits:
            shape = f"tc qdisc add dev eth0 root tbf rate {megabits}mbit burst 16kb latency 5s"
            subprocess.run([*host, *shape.split()], check=True)
        graph = cleanup.enter_context(closing(Graph(folder)))
        print(json.dumps(PictureRun(graph, host, folder, count, size, rate, cut).run()))


if __name__ == "__main__":
    main(Path(sys.argv[1]), *map(json.loads, sys.argv[2:]))
