"""Seeded schedules of faults in corridors, dead ends and crossings, judged by true positions."""

import random
from collections import Counter

import pytest

from mrta_ros import Mission, Robot, Site
from mrta_ros.model.geometry import distance
from mrta_ros.simulation.flaws import Delays
from mrta_ros.views.status import robot_errors
from support.traffic_world import TrafficWorld, drawn

SCHEDULES, BATCHES = 1000, 10
SENSORS = ("gas", "air", "heat")
# A wrong pose is not among them: beyond the margin, only a robot's own sensors protect it.
FLAWS = ("noisy_pose", "silent_pose", "stalls", "refusals")

RECHARGES = {"battery": 45, "reserve": 12, "recharge_time": 2, "energy_per_second": 0.02}

# Digits are homes and letters are sites. A passage of one character has room for one robot.
FLOORS = [
    drawn(
        "1..####..2",
        ".a..bc..d.",
        "3.e####f.4",
    ),
    drawn(
        "#a#b#c",
        "#.#d#.",
        "..e...",
        "......",
        "1.2.34",
    ),
    drawn(
        "###2a###",
        "###.####",
        "1b..c.d3",
        "..#.##..",
        "###e4###",
    ),
    drawn(
        "1..a..2",
        "..#b#..",
        "c.#.#.d",
        "3..e..4",
    ),
]


class Schedule:
    def __init__(self, seed, folder):
        self.rng = rng = random.Random(seed)
        self.grid, self.places = rng.choice(FLOORS)
        self.homes = rng.sample("1234", 4)
        self.shares_depot = rng.random() < 0.2
        self.sites_made = 0
        mission = Mission(
            self.places["1"],
            tuple(self.robot(number) for number in range(rng.randint(2, 4))),
            tuple(self.site() for _ in range(rng.randint(2, 4))),
            objective=rng.choice(["minsum", "minmax"]),
            map="topic",
        )
        self.world = world = TrafficWorld(
            mission,
            self.grid,
            journal=folder / f"{seed}.sqlite" if rng.random() < 0.2 else None,
            flaws=lambda name: FLAWS if name == "r0" else (),
            stepping=rng.random() < 0.2,
            seed=seed,
            on_allocator_lost=rng.choice(["continue", "hold", "return_home"]),
            allocator_timeout=2,
        )
        world.planning_seconds = rng.choice([0, 0, 0.5, 1.5])
        loss, lateness = rng.choice([0, 0, 0.2, 0.5]), rng.choice([0, 0, 1, 4])
        world.delays = lambda: [
            rng.random() ** 2 * lateness
            for _ in range(rng.choice([1, 1, 2]))
            if rng.random() > loss
        ]
        self.fleet = mission.robots
        self.removed, self.restarted = set(), set()
        self.leaves_the_dead = rng.random() < 0.5

    def robot(self, number):
        rng = self.rng
        return Robot(
            f"r{number}",
            (SENSORS[number % 3], SENSORS[number % 3 - 1])[: rng.randint(1, 2)],
            speed=rng.choice([1.0, 1.6]),
            **rng.choice([{}, {}, {"return_home": False}, RECHARGES]),
            radius=rng.choice([0.2, 0.25]),
            home=None if self.shares_depot else self.places[self.homes[number]],
        )

    def site(self):
        rng, self.sites_made = self.rng, self.sites_made + 1
        place = self.places[rng.choice([mark for mark in self.places if mark.isalpha()])]
        measurements = tuple(rng.sample(SENSORS, rng.randint(1, 2)))
        return Site(f"s{self.sites_made}", place, measurements, dwell=rng.choice([0, 0, 2]))

    def run(self):
        rng, world = self.rng, self.world
        times = Counter(rng.randrange(30) for _ in range(rng.randint(1, 10)))
        for step in range(32):
            for _ in range(times[step]):
                self.disturb(rng.choice(list(world.robots.values())))
            world.step()
        # The network heals and the stalls end. Dead robots stay dead.
        world.delays = lambda: [0.0]
        for robot in world.robots.values():
            robot.body.barred.discard("")
            robot.connected, robot.driver.delays.stalls.forced = True, False
        calm = 0
        while calm < 8 or world.in_transit:
            self.operate()
            world.step()
            moving = any(robot.powered and robot.body.speed for robot in world.robots.values())
            status = None if moving else world.status
            is_over = (
                status and status.state == "finished" and "try again" not in str(status.errors)
            )
            calm = calm + 1 if is_over else 0
            assert world.now < 400, f"it never ends: {world.status}\n{world.causes[-4:]}"
        self.check_the_end()

    def operate(self):
        """The operator ends a pause, and takes dead robots away: always when asked to."""
        world, coordinator = self.world, self.world.coordinator
        if coordinator.run is not None and coordinator.run.paused:
            coordinator.resume(world.allocator_time)
        for name, claim in coordinator.traffic.claims.items():
            is_dead = not world.robots[name].powered and coordinator.dispatcher.links[name].lost
            is_asked = any(f"gone {name}" in error for error in coordinator.traffic.errors())
            if is_dead and not claim.gone and (is_asked or not self.leaves_the_dead):
                assert not world.take_away(name)

    def disturb(self, robot):
        rng, world, mission = self.rng, self.world, self.world.mission
        match rng.randrange(19):
            case 0:
                robot.die()
            case 1 | 2:
                robot.restart()
                self.restarted.add(robot.name)
            case 3 | 4:
                robot.connected = not robot.connected
            case 5 | 6:
                robot.driver.delays.stalls.forced ^= True
            case 7:
                robot.driver.delays = Delays(str(rng.random()))
            case 8:
                robot.executor.reported_fault = "" if robot.executor.reported_fault else "stuck"
            case 9:
                world.edit(sites=(*mission.sites[rng.randint(0, 1) :], self.site()))
            case 10 if world.coordinator.run or world.journal:
                world.edit(robots=mission.robots[1:] or mission.robots)
                self.removed.add(mission.robots[0].name)
            case 11:
                command = rng.choice([world.coordinator.pause, world.coordinator.abort])
                command(world.allocator_time)
            case 12:
                world.edit(id=f"{mission.id}+")
            case 13:
                robot.body.barred.add(rng.choice(mission.sites).name)
            case 14:
                robot.body.barred ^= {""}
            case 15:
                absent = [each for each in self.fleet if each.name in self.removed]
                world.edit(robots=tuple({r.name: r for r in (*mission.robots, *absent)}.values()))
            case 16:
                robot.body.drain = 1.3
            case _ if world.journal or not (self.removed or self.restarted):
                # Without a journal, only the robots of its mission can tell it of the past.
                world.restart_allocator()

    def check_the_end(self):
        world = self.world
        status, members = world.status, world.robots.values()
        assert status.tasks_done + len(status.not_done) == len(world.mission.tasks)
        in_service = [m for m in members if m.powered and not m.executor.reported_fault]
        is_clear = all(m in in_service or m.name in world.taken_away for m in members)
        for member in in_service:
            if (claim := world.coordinator.traffic.claims.get(member.name)) is None:
                continue
            if errors := robot_errors(status, member.name):
                assert not is_clear, f"nothing is in the way, and yet: {errors}"
            elif member.name not in self.removed and claim.robot.return_home:
                assert distance(member.body.pose, claim.robot.home) < 0.2, f"{member.name} is out"
        is_clear &= all(robot.return_home for robot in self.fleet)
        for entry in status.not_done if is_clear and not status.aborted else ():
            able = [r.name for r in world.mission.robots if entry.measurement in r.sensors]
            for member in (m for m in in_service if m.name in able):
                is_hard = "no nearer" in entry.reason or member.body.charge is not None
                assert entry.site in member.body.barred or is_hard, entry


@pytest.mark.parametrize("batch", range(BATCHES))
def test_no_robots_touch_and_every_mission_ends(batch, tmp_path):
    for seed in range(batch, SCHEDULES, BATCHES):
        schedule = Schedule(seed, tmp_path)
        try:
            schedule.run()
        except AssertionError as error:
            raise AssertionError(f"schedule {seed}: {error}") from error
        finally:
            schedule.world.close()
