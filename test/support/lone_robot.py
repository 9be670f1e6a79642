"""One executor on a simulated robot, with the test in the allocator's place."""

import math
from dataclasses import replace

from mrta_ros import Robot
from mrta_ros.fleet.protocol import Clearance, Grant, MissionTime, Order, Reply, Track
from mrta_ros.fleet.robot.executor import Executor
from mrta_ros.fleet.robot.settings import ExecutorSettings
from mrta_ros.model.geometry import Pose
from mrta_ros.model.plan import Stop, Waypoint
from mrta_ros.simulation.body import Body
from mrta_ros.simulation.robot import SimulatedRobot
from mrta_ros.simulation.sensors import SimulatedInstrument


def stops_along(*visits, start=0):
    """Stops on the x axis, each from a site's name, its x and further fields; then home at 0."""
    stops = []
    for site, x, fields in (*visits, ("", 0, {"kind": "home"})):
        stop = Stop(
            "site",
            (Waypoint(start, 0), Waypoint(x, 0)),
            site,
            ("gas",) if site else (),
            travel_time=abs(x - start),
            travel_energy=abs(x - start),
            way_home=(Waypoint(x, 0), Waypoint(0, 0)),
            energy_home=x,
        )
        stops.append(replace(stop, **fields))
        start = x
    return tuple(stops)


class LoneRobot:
    """`now` is the mission's time, and `read_at` has the times of each site's readings."""

    def __init__(self, robot=None, cleared=False, clock_offset=0.0, dock=None):
        self.robot, self.track = (
            robot or Robot("r1", ("gas",)),
            Track(1, 0.0, 0.2) if cleared else None,
        )
        self.now, self.offset = 0.0, 1000 + clock_offset
        self.time = lambda: MissionTime("m", self.now)
        self.body, self.read_at, self.order, self.revision = Body(), {}, None, 0
        sensors = SimulatedInstrument(self.body)
        self.executor = Executor(
            "r1", "e", SimulatedRobot(self.body), sensors, ExecutorSettings(), dock
        )
        self.status = self.executor.status(self.offset)

    def send(self, stops, **fields):
        number, start = self.revision + 1, Pose(*stops[0].path[0][:4])
        track = self.track and replace(self.track, id=number)
        self.order = Order("m", 0, "e", self.robot, stops, number, start, math.inf, track=track)
        self.resend(**fields)

    def resend(self, **fields):
        self.revision += 1
        self.order = replace(self.order, revision=self.revision, **fields)
        self.executor.on_order(self.order, self.now + self.offset)

    def step(self):
        self.now += 0.5
        self.executor.tick(self.now + self.offset)
        self.status = self.executor.status(self.now + self.offset)
        for _, result in self.status.page.results:
            self.read_at.setdefault(result.site, []).append(self.now)
        total, clearance = self.status.page.total, Clearance(self.order.stops_revision, 1e9)
        grant = Grant(1, self.status.ticket.number)
        self.executor.on_reply(Reply("e", total, total, clearance, self.time(), grant))

    def run_until(self, condition, limit=200):
        deadline = self.now + limit
        while not condition():
            assert self.now < deadline, f"stuck: {self.status}"
            self.step()
