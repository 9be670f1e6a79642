"""Seeded schedules of faults, on flawed robots and a flawed network, judged by the true world."""

import math
import random
from collections import Counter

import numpy as np
import pytest

from mrta_ros import Grid, Mission, Point, Robot, Site
from mrta_ros.fleet.robot.itinerary import fits, trip_energy
from mrta_ros.model.geometry import distance
from mrta_ros.simulation.flaws import FLAWS
from mrta_ros.views.status import robot_errors
from support.world import World

SCHEDULES, BATCHES = 1000, 10
SENSORS = ("gas", "air", "heat")
DEPOT = Point(0.5, 0.5)
SIDE = 8
WALL = (slice(2, 7), 4)
# The executor's goal_tolerance, and what it cannot tell from noise in the pose.
TOLERANCE, NOISE = 0.5, 0.15


def random_site(rng, name):
    x, y = rng.choice([x for x in range(SIDE) if x != WALL[1]]), rng.randrange(SIDE)
    measurements = tuple(rng.sample(SENSORS, rng.randint(1, 2)))
    return Site(name, Point(x + 0.5, y + 0.5), measurements, dwell=rng.choice([0, 0, 1.2]))


def random_robot(rng, name):
    battery = rng.choice([math.inf, rng.randint(15, 45)])
    return Robot(
        name,
        tuple(rng.sample(SENSORS, rng.randint(1, 3))),
        speed=rng.choice([1.7, 3.0]),
        battery=battery,
        reserve=rng.choice([0, 2]) if battery < math.inf else 0,
        recharge_time=rng.choice([None, None, 2.0]) if battery < math.inf else None,
    )


def floor(*doors):
    cells = np.zeros((SIDE, SIDE), np.int8)
    cells[WALL] = 100
    cells[list(doors), WALL[1]] = 0
    return Grid(cells, 1.0)


class Schedule:
    def __init__(self, seed, folder):
        self.rng = rng = random.Random(seed)
        on_a_map, journalled = rng.random() < 0.3, rng.random() < 0.15
        mission = Mission(
            DEPOT,
            tuple(random_robot(rng, f"r{n}") for n in range(rng.randint(2, 3))),
            tuple(random_site(rng, f"s{n}") for n in range(rng.randint(2, 5))),
            objective=rng.choice(["minsum", "minmax"]),
            map="topic" if on_a_map else None,
        )
        self.world = world = World(
            mission,
            floor() if on_a_map else None,
            journal=folder / f"{seed}.sqlite" if journalled else None,
            # A robot without flaws is held to exact figures, so most fleets keep one.
            flaws=lambda name: () if name == "r1" else FLAWS,
            stepping=rng.random() < 0.5,
            seed=seed,
            trouble_timeout=4,
            on_allocator_lost=rng.choice(["continue", "hold", "return_home"]),
            allocator_timeout=2,
            measure_timeout=1,
            max_retries=1,
        )
        world.planning_seconds = rng.choice([0, 0, 0.5, 1.5])
        loss, lateness = rng.choice([0, 0.2, 0.5]), rng.choice([0, 1, 5])
        world.delays = lambda: [
            rng.random() ** 2 * lateness
            for _ in range(rng.choice([1, 1, 2]))
            if rng.random() > loss
        ]
        self.ever_wanted = set(mission.tasks)
        self.places = {site.name: site.position for site in mission.sites}
        # Both go by mission id. Without a journal, a restart of the allocator clears the first.
        self.recorded, self.filed = {}, set()
        self.answers_before_restart = Counter()
        # Where each robot that is out of service stands, once it has had a cycle to stop.
        self.taken_out = {}
        self.drained = set()
        self.hung = set()
        self.carried = set()
        self.orders = {}
        self.checked_plans = self.checked_orders = 0

    def run(self):
        rng, world = self.rng, self.world
        times = Counter(rng.randrange(30) for _ in range(rng.randint(1, 16)))
        for step in range(32):
            for _ in range(times[step]):
                self.disturb(rng.choice(list(world.robots.values())))
            self.step()
        # The network heals and the operator lets go. Dead robots stay dead.
        world.delays = lambda: [0.0]
        for robot in world.robots.values():
            robot.connected = True
        calm = 0
        while calm < 8 or world.in_transit:
            if world.coordinator.run is not None and world.coordinator.run.paused:
                world.coordinator.resume(world.allocator_time)
            self.step()
            calm = calm + 1 if self.is_at_rest() else 0
            assert world.now < 400, f"it never ends: {world.status}\n{world.causes[-4:]}"
        self.check_the_end()

    def is_at_rest(self):
        moving = any(robot.powered and robot.body.speed for robot in self.world.robots.values())
        return not moving and self.world.status.state == "finished"

    def disturb(self, robot):
        rng, world, mission = self.rng, self.world, self.world.mission
        match rng.randrange(22):
            case 0:
                robot.die()
            case 1:
                self.restart(robot)
            case 2 | 3:
                robot.connected = not robot.connected
            case 4 if not robot.executor.service:
                robot.executor.reported_fault = "" if robot.executor.reported_fault else "stuck"
            case 5:
                robot.body.barred.add(rng.choice(mission.sites).name)
            case 6:
                outcome = rng.choice(["failed", "sensor_lost", None])
                robot.sensors.outcomes[rng.choice(SENSORS)] = outcome
                self.hung.update([robot.name] * (outcome is None))
            case 7:
                robot.body.drain = rng.choice([1.2, 1.6])
                self.drained.add(robot.name)
            case 8:
                world.edit(sites=(*mission.sites, random_site(rng, f"t{len(self.ever_wanted)}")))
                self.ever_wanted.update(world.mission.tasks)
                self.places |= {site.name: site.position for site in world.mission.sites}
            case 9:
                world.edit(sites=mission.sites[1:] or mission.sites)
            case 10:
                world.edit(objective=rng.choice(["minsum", "minmax"]))
            case 11:
                added = random_robot(rng, f"r{len(world.robots)}")
                world.edit(robots=(*mission.robots[rng.randint(0, 1) :], added))
            case 12:
                rng.choice([world.coordinator.pause, world.coordinator.resume])(
                    world.allocator_time
                )
            case 13:
                rng.choice([world.coordinator.abort, world.coordinator.resume])(
                    world.allocator_time
                )
            case 14 if mission.map:
                world.send_map(floor(rng.choice([3, 4, 5])))
            case 15 if robot.body.pose and distance(robot.body.pose, DEPOT) > TOLERANCE:
                # Not from home, where a robot may be parked or docked as its owner likes.
                place = random_site(rng, "").position
                robot.body.carry_to(robot.body.pose._replace(x=place.x, y=place.y))
                self.carried.add(robot.name)
                if robot.name in self.taken_out:
                    self.taken_out[robot.name] = None
            case 16:
                robot.body.barred ^= {""}
            case 17:
                world.edit(id=f"{mission.id}+")
            case 18 | 19 if robot.powered:
                out = robot.name not in self.taken_out
                robot.executor.set_out_of_service(out)
                self.taken_out.pop(robot.name, None)
                if out:
                    self.taken_out[robot.name] = None
            case 20:
                self.restart(world.robots[next(iter(self.taken_out), robot.name)])
            case _:
                world.restart_allocator()
                if world.journal is None:
                    self.recorded = {}
                self.forget_what_nobody_knows()

    def restart(self, robot):
        robot.restart()
        self.answers_before_restart[robot.name] = len(robot.sensors.answers)
        self.forget_what_nobody_knows()

    def forget_what_nobody_knows(self):
        """A robot stays out of service through a restart only if the other side has heard of it."""
        links = self.world.coordinator.dispatcher.links
        self.taken_out = {
            name: pose
            for name, pose in self.taken_out.items()
            if self.world.robots[name].executor.service == "out"
            or (name in links and links[name].taken_out)
        }

    def step(self):
        world = self.world
        world.step()
        for request, outcome in world.plans[self.checked_plans :]:
            self.check_energy(request, outcome)
        for order in world.orders[self.checked_orders :]:
            first = self.orders.setdefault((order.robot.name, order.revision), order)
            assert first == order, "two routes have one revision, so the robot may miss one"
        self.checked_plans, self.checked_orders = len(world.plans), len(world.orders)
        for name, stood_at in self.taken_out.items():
            self.taken_out[name] = pose = world.robots[name].body.pose
            assert stood_at in (None, pose), f"{name} has moved while out of service"
        self.filed.update((e.mission_id, e.result.task) for e in world.coordinator.runs.unfiled)
        if (run := world.coordinator.run) is None:
            return
        for each in (run, *world.coordinator.runs.ended):
            self.filed.update((each.mission.id, task) for task in each.ledger.done)
        recorded = self.recorded.setdefault(run.mission.id, {})
        for task, result in run.ledger.done.items():
            assert recorded.setdefault(task, result) == result, "a record was overwritten"
        assert recorded.keys() == run.ledger.done.keys(), "a record was lost"
        accounted = {*run.ledger.done, *run.assigned, *(entry.task for entry in run.not_done())}
        assert accounted >= set(run.mission.tasks), "a task was lost"
        for robot in world.robots.values():
            if robot.name not in self.drained and not robot.flaws:
                assert not robot.body.ran_flat, f"{robot.name} was sent beyond its energy"
            if world.grid is not None and (pose := robot.body.pose) is not None:
                row, column = world.grid.cell_at(pose.x, pose.y)
                assert column != WALL[1] or row not in (2, 6), f"{robot.name} is in the wall"

    @staticmethod
    def check_energy(request, outcome):
        for name, (robot, stops, *_) in outcome.dispatches.items():
            status, known = request.robots[name].status, request.robots[name].last_known
            drain = status.drain if status and status.ready else 1.0
            is_full = known is None or (status is not None and status.state == "recharging")
            energy = robot.battery if is_full else known.energy
            for start in [0, *(n + 1 for n, stop in enumerate(stops) if stop.kind == "recharge")]:
                assert fits(trip_energy(stops[start:], 0) * drain, energy), (
                    f"{name} lacks the energy"
                )
                energy = robot.battery

    def check_the_end(self):
        world = self.world
        record, status = world.record, world.status
        assert status.tasks_done + len(status.not_done) == len(world.mission.tasks)
        assert record.keys() >= set(world.mission.tasks)
        assert record.keys() <= self.ever_wanted
        results = world.coordinator.runs.results.after(0)
        keys = [(mission_id, each.stamp, each.robot, each.task) for mission_id, each in results]
        assert len(keys) == len(set(keys)), "a result was recorded twice"
        for task, entry in record.items():
            if entry.state == "done":
                self.check_reading(task, entry.result)
            else:
                assert entry.state != "waiting"
                assert entry.reason
        for member in world.robots.values():
            self.check_robot(member, status)

    def check_reading(self, task, result):
        member = self.world.robots[result.robot]
        answer = member.sensors.answers[int(result.reading.values[0])]
        assert task in answer.stop.tasks
        assert answer.mission_id == self.world.mission.id, "a reading counts for another mission"
        tolerance = TOLERANCE + NOISE if member.flaws else 0.01
        for pose in (*answer.poses, result.position):
            assert distance(pose, self.places[task[0]]) < tolerance, f"{task} was taken elsewhere"

    def check_nothing_is_lost(self, member):
        """What an executor had not reported when it died is measured again instead."""
        coordinator = self.world.coordinator
        for answer in member.sensors.answers[self.answers_before_restart[member.name] :]:
            is_present = answer.mission_id == coordinator.run.mission.id
            run = coordinator.run if is_present else coordinator.runs.recall(answer.mission_id)
            for task, reading in zip(answer.stop.tasks, answer.readings, strict=True):
                was_filed = not is_present and (answer.mission_id, task) in self.filed
                is_kept = run is not None and task in run.ledger.done
                assert not reading.done or is_kept or was_filed, f"{task} was lost"

    def check_robot(self, member, status):
        name, body, world = member.name, member.body, self.world
        summary = next((each for each in status.robots if each.robot == name), None)
        if not member.powered:
            assert summary is None or summary.state in ("lost", "absent")
            return
        if body.pose is None or name not in world.coordinator.dispatcher.links:
            return  # It left the mission before its first route, or before the allocator restarted.
        said = member.executor.status(member.clock.read(world.now))
        assert not said.page.results, f"{name} has results that were never received"
        self.check_nothing_is_lost(member)
        if member.executor.service == "out":
            assert summary is None or summary.state == "fault"
            return
        if robot_errors(status, name):
            hindered = name in self.drained | self.carried or "" in body.barred or member.flaws
            assert hindered or member.executor.reported_fault or summary is None, status.errors
            return
        assert not body.flat, f"{name} is flat, and nobody is told"
        assert distance(body.pose, DEPOT) <= TOLERANCE + NOISE, f"{name} is stranded unreported"
        robot = next((each for each in world.mission.robots if each.name == name), None)
        if robot is None or robot.battery < math.inf or status.aborted:
            return
        for entry in status.not_done:
            unable = entry.measurement not in robot.sensors or entry.site in body.barred
            # A sensor that hangs takes the stop's other measurements with it.
            unable |= name in self.hung or entry.measurement in member.sensors.outcomes
            bad_luck = any(words in entry.reason for words in ("no nearer", "moved", "no pose"))
            assert unable or (bad_luck and (member.flaws or name in self.carried)), entry


@pytest.mark.parametrize("batch", range(BATCHES))
def test_no_task_is_lost_or_recorded_twice_and_no_robot_is_sent_beyond_its_energy(batch, tmp_path):
    for seed in range(batch, SCHEDULES, BATCHES):
        schedule = Schedule(seed, tmp_path)
        try:
            schedule.run()
        except AssertionError as error:
            raise AssertionError(f"schedule {seed}: {error}") from error
        finally:
            schedule.world.close()
