"""A coordinator and its executors without ROS, on a clock and a network that the test controls."""

import heapq
import itertools
from dataclasses import replace

from mrta_ros.fleet.base.coordinator import Coordinator
from mrta_ros.fleet.base.journal import Journal
from mrta_ros.fleet.base.overview import mission_status, task_records
from mrta_ros.fleet.base.replanning import make_plan
from mrta_ros.fleet.base.settings import FleetSettings
from mrta_ros.fleet.robot.executor import Executor
from mrta_ros.fleet.robot.settings import ExecutorSettings
from mrta_ros.model.errors import InputError
from mrta_ros.model.validation import normalise
from mrta_ros.planning.planner import Planner
from mrta_ros.simulation.body import Body
from mrta_ros.simulation.flaws import SteppingClock
from mrta_ros.simulation.robot import SimulatedRobot
from mrta_ros.simulation.sensors import SimulatedInstrument
from mrta_ros.solvers import SearchOptions

SETTINGS = FleetSettings(SearchOptions(iterations=1, threads=1), startup_timeout=6)


class Member:
    """One robot. Its body, its sensors and its clock outlive its executors and their drivers."""

    def __init__(self, name, settings, flaws, seed, clock):
        self.name, self.flaws, self.clock = name, flaws, clock
        self._settings, self._seed = settings, seed
        self.body = Body()
        self.sensors = SimulatedInstrument(self.body)
        self.connected = self.powered = True
        self._boots = itertools.count()
        self.restart()

    def restart(self):
        self.body.halt()
        self.powered = True
        executor_id = f"{self.name}.{next(self._boots)}"
        self.driver = SimulatedRobot(self.body, self.flaws, f"{self._seed} {executor_id}")
        self.executor = Executor(self.name, executor_id, self.driver, self.sensors, self._settings)

    def die(self):
        self.body.halt()
        self.powered = False


class World:
    """`delays` gives, for each message, the delay of each copy that arrives.

    `flaws` gives those of a robot, by its name. With `stepping`, each computer's clock steps at
    random. `now` is the true time, and `allocator_time` what the allocator's clock says.
    """

    step_seconds = 0.5

    def __init__(
        self,
        mission,
        grid=None,
        settings=SETTINGS,
        journal=None,
        flaws=lambda name: (),
        stepping=False,
        seed=0,
        **executor_settings,
    ):
        self.now = 0.0
        self._flaws, self._stepping, self._seed = flaws, stepping, seed
        self.clock = self._clock("allocator")
        self.delays = lambda: [0.0]
        self.planning_seconds = 0.0
        self.robots, self.plans, self.orders = {}, [], []
        self._settings, self._executor_settings = settings, ExecutorSettings(**executor_settings)
        self._network, self._order_of_sending = [], itertools.count()
        self._planner, self._journal_path, self.journal = Planner(), journal, None
        self.grid, self.mission = grid, None
        self.restart_allocator()
        self.send_mission(mission)

    def _clock(self, name):
        return SteppingClock(f"{self._seed} {name}" if self._stepping else None)

    @property
    def allocator_time(self):
        return self.clock.read(self.now)

    def restart_allocator(self):
        """As after kill -9: only the journal and the latched map and mission are left."""
        self.coordinator, self._search = Coordinator(self._settings), None
        self.close()
        if self._journal_path is not None:
            self.journal = Journal(self._journal_path, self.coordinator, self.allocator_time)
        if self.grid is not None:
            self.send_map(self.grid)
        if self.mission is not None:
            self.coordinator.on_mission(self.mission, self._stamp, self.allocator_time)

    def close(self):
        if self.journal is not None:
            self.journal.close()

    @property
    def in_transit(self):
        return len(self._network)

    def send_mission(self, mission):
        self.mission = normalise(mission)
        for name in (robot.name for robot in mission.robots if robot.name not in self.robots):
            self.robots[name] = Member(
                name, self._executor_settings, self._flaws(name), self._seed, self._clock(name)
            )
        self._stamp = 1000.0 + next(self._order_of_sending)
        self.coordinator.on_mission(self.mission, self._stamp, self.allocator_time)

    def edit(self, **changes):
        self.send_mission(replace(self.mission, **changes))

    def send_map(self, grid):
        self.grid = grid
        self.coordinator.on_layer("occupancy", grid, "map", self.allocator_time)

    @property
    def status(self):
        return mission_status(self.coordinator)

    @property
    def record(self):
        return {(r.site, r.measurement): r for r in task_records(self.coordinator.run)}

    @property
    def causes(self):
        return [cause for request, _ in self.plans for cause in request.causes]

    def run_for(self, seconds):
        until = self.now + seconds
        return self.run_until(lambda: self.now >= until)

    def run_until(self, condition, limit=2000.0):
        deadline = self.now + limit
        while not condition():
            assert self.now < deadline, f"stuck: {self.status}\n{self.causes[-5:]}"
            self.step()
        return self.status

    def finish(self):
        self.step()
        return self.run_until(lambda: self.status.state == "finished")

    def step(self):
        self.now += self.step_seconds
        for robot in self.robots.values():
            if robot.powered:
                now = robot.clock.read(self.now)
                robot.executor.tick(now)
                self._post(robot, "status", robot.executor.status(now))
                if robot.connected:
                    robot.executor.on_allocator_heard(now)
        self._deliver()
        self.coordinator.tick(self.allocator_time)
        self._plan()
        for order in self.coordinator.dispatcher.take_orders():
            self.orders.append(order)
            self._post(self.robots[order.robot.name], "order", order)
        if self.journal is not None:
            self.journal.save(self.allocator_time)
        stored = self.journal is None or not self.journal.lags
        for name, reply in self.coordinator.take_replies(stored=stored).items():
            self._post(self.robots[name], "reply", reply)
        self._deliver()

    def _plan(self):
        coordinator = self.coordinator
        if self._search and coordinator.replan_queue.overtaken(self.allocator_time):
            self._search = None
            coordinator.on_plan_cancelled(self.allocator_time)
        if request := coordinator.next_request(self.allocator_time):
            self._search = request, self.now + self.planning_seconds
        if self._search and self.now >= self._search[1]:
            (request, _), self._search = self._search, None
            try:
                outcome = make_plan(self._planner, request)
            except InputError as error:
                coordinator.on_plan_failed(request, error, self.allocator_time)
            else:
                if coordinator.on_plan(request, outcome, self.allocator_time):
                    self.plans.append((request, outcome))

    def _post(self, robot, kind, message):
        for delay in self.delays() if robot.connected else []:
            entry = (self.now + delay, next(self._order_of_sending), robot, kind, message)
            heapq.heappush(self._network, entry)

    def _deliver(self):
        while self._network and self._network[0][0] <= self.now:
            _, _, robot, kind, message = heapq.heappop(self._network)
            if kind == "status":
                self.coordinator.on_status(message, self.allocator_time)
            elif robot.powered and kind == "reply":
                robot.executor.on_reply(message)
            elif robot.powered:
                robot.executor.on_order(message, robot.clock.read(self.now))
