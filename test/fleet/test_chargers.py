"""Robots that share chargers in the running fleet."""

import random
from collections import Counter
from dataclasses import replace

import pytest

from mrta_ros import Mission, Point
from mrta_ros.fleet.protocol import Grant
from mrta_ros.model.geometry import distance
from mrta_ros.model.mission import Charger
from mrta_ros.simulation.flaws import FLAWS, Delays
from support.charging_missions import robot, scattered, site
from support.charging_world import ChargingWorld

DOCK, SPARE = Charger("dock", Point(20, 0)), Charger("spare", Point(20, 6))


def rivals(*chargers, radius=0.0, **options):
    """Neither robot gets to its site and back without a charge."""
    robots = tuple(
        robot(name, 32, (name,), home=Point(0, y), radius=radius, recharge_time=30)
        for name, y in (("a", 1), ("b", -1))
    )
    sites = (site("north", 24, 2, ("a",)), site("south", 24, -2, ("b",)))
    return ChargingWorld(Mission(Point(0, 0), robots, sites, chargers=(DOCK, *chargers)), **options)


def first_on_the_dock(world):
    world.run_until(lambda: world.turns)
    holder = world.turns[0][1]
    return holder, "b" if holder == "a" else "a"


@pytest.mark.parametrize("radius", [0, 0.3])
def test_robots_take_turns_and_come_home_with_little_more_than_the_margin(radius):
    world = rivals(radius=radius)
    assert world.complete().replans == 0
    assert {name for _, name in world.turns} == {"a", "b"}
    for member in world.robots.values():
        assert 0.03 < member.body.charge < 0.09


def test_a_robot_waits_short_of_the_charger_for_one_that_is_slow_to_charge():
    world = rivals()
    holder, other = first_on_the_dock(world)
    body = world.robots[holder].body
    body.recharge_time = 55
    world.run_until(
        lambda: "its turn at dock" in world.coordinator.dispatcher.links[other].status.detail
    )
    assert body.plugged_in and distance(world.place_of(other), DOCK.position) > 1.5
    world.complete()


def test_a_battery_that_does_not_report_is_charged_by_the_clock():
    world = rivals()
    for member in world.robots.values():
        member.driver.battery.silences.forced = True
    world.complete()
    assert all(0 < member.body.charge < 0.1 for member in world.robots.values())


@pytest.mark.parametrize("journalled", [False, True])
def test_a_turn_outlasts_restarts_of_both_sides(journalled, tmp_path):
    world = rivals(journal=tmp_path / "journal" if journalled else None)
    holder, _ = first_on_the_dock(world)
    world.robots[holder].body.recharge_time = 55
    world.robots[holder].restart()
    world.restart_allocator()
    world.complete()
    world.close()


def test_a_robot_that_dies_before_it_answers_a_new_allocator_keeps_its_charger():
    world = rivals()
    holder, _ = first_on_the_dock(world)
    world.restart_allocator()
    world.step()
    world.robots[holder].die()
    assert any(f"mrta gone {holder}" in error for error in world.run_for(60).errors)
    assert len(world.turns) == 1
    world.take_away(holder)
    world.run_until(lambda: len(world.turns) > 1, limit=60)


def test_a_grant_of_the_allocator_before_counts_for_nothing():
    world = rivals()
    _, other = first_on_the_dock(world)
    executor, link = world.robots[other].executor, world.coordinator.dispatcher.links[other]
    world.robots[first_on_the_dock(world)[0]].body.recharge_time = 55
    world.run_until(lambda: link.status.ticket.charger)
    ticket, reply = link.status.ticket, link.reply
    world.restart_allocator()
    world.run_for(2)
    executor.on_reply(replace(reply, grant=Grant(ticket.allocator, ticket.number)))
    assert not executor.status(world.now).ticket.holds
    world.complete()


def test_a_charger_stays_with_a_silent_robot_until_the_operator_says_that_it_is_gone(tmp_path):
    world = rivals(journal=tmp_path / "journal")
    holder, other = first_on_the_dock(world)
    world.robots[holder].die()
    world.run_for(10)
    world.restart_allocator()
    status = world.run_for(60)
    assert any(f"mrta gone {holder}" in error for error in status.errors)
    assert world.take_away(holder) == ""
    world.run_until(lambda: distance(world.place_of(other), Point(0, 0)) < 1.1)
    assert world.record["north" if other == "a" else "south", other].state == "done"
    world.close()


def test_a_charger_that_is_taken_for_good_sends_the_others_to_the_next():
    world = rivals(SPARE)
    holder, other = first_on_the_dock(world)
    taken = world.turns[0][0]
    world.robots[holder].executor.set_out_of_service(True)
    world.run_until(lambda: world.status.state == "finished")
    assert {charger for charger, name in world.turns if name == other} == {"dock", "spare"} - {
        taken
    }
    assert distance(world.place_of(other), Point(0, 0)) < 1.1


def test_a_charger_that_cannot_be_reached_is_left_for_another():
    world = rivals(SPARE)
    for member in world.robots.values():
        member.body.barred.add("dock")
    world.complete()
    assert {charger for charger, _ in world.turns} == {"spare"}


def test_a_charger_that_gives_no_charge_is_reported():
    world = rivals()
    holder, _ = first_on_the_dock(world)
    world.robots[holder].body.recharge_time = 1e9
    world.run_until(lambda: any("does not charge" in error for error in world.status.errors))
    assert "at dock" in " ".join(world.status.errors)


@pytest.mark.parametrize(("x", "turns_back_to"), [(22, DOCK.position), (12, Point(0, 0))])
def test_a_robot_turns_back_to_the_nearest_charger_if_home_is_too_far(x, turns_back_to):
    sites = (site("a", x, dwell=5, priority=9, window=(0, 60)), site("b", 28))
    mission = Mission(Point(0, 0), (robot("r1", 32, recharge_time=30),), sites, chargers=(DOCK,))
    world = ChargingWorld(mission, on_allocator_lost="return_home", allocator_timeout=1)
    member = world.robots["r1"]
    world.run_until(lambda: any(row.state == "measuring" for row in world.status.robots))
    member.connected = False
    world.run_for(60)
    # It gets no turn without the allocator, so it stays in the queue.
    assert distance(member.body.pose, turns_back_to) <= 3
    assert not member.body.ran_flat
    member.connected = True
    world.complete()


def test_an_older_executor_gets_no_route_and_is_reported():
    world = rivals()
    executor = world.robots["a"].executor
    status = executor.status
    executor.status = lambda now: replace(status(now), protocol=2)
    world.run_until(lambda: world.status.tasks_done == 1)
    assert any("upgrade" in error for error in world.status.errors)
    assert world.place_of("a").x < 2


class Schedule:
    """Faults that pass, so that all work can be done in the end unless its window has closed."""

    def __init__(self, seed, folder):
        self.chance = chance = random.Random(seed)
        mission = scattered(chance, 5, 0.3 * (seed % 4 == 0), reserve=10, speed=2, recharge_time=20)
        robots = tuple(
            replace(r, energy_per_second=r.energy_per_second / 5, battery=r.battery + 10)
            for r in mission.robots
        )
        if seed % 3:  # All robots go far, at about the same time.
            robots = tuple(replace(r, sensors=(*r.sensors, r.name)) for r in robots)
            far = site("end", 58, 3, tuple(r.name for r in robots))
            mission = replace(mission, sites=(far, *mission.sites[:2]))
        self.world = world = ChargingWorld(
            replace(mission, robots=robots),
            journal=folder / f"{seed}.sqlite" if chance.random() < 0.4 else None,
            flaws=lambda name: FLAWS if name == "r2" else (),
            seed=seed,
            on_allocator_lost=chance.choice(["continue", "hold", "return_home"]),
        )
        for name, member in world.robots.items():
            member.clock.offset = chance.uniform(0, 1e5)
            member.driver.delays = Delays(f"{seed} {name}" if chance.random() < 0.3 else None)
        world.planning_seconds = chance.choice([0, 0.5, 1.5])
        loss, lateness = chance.choice([0, 0.2, 0.4]), chance.choice([0, 1, 4])
        world.delays = lambda: [
            chance.random() ** 2 * lateness
            for _ in range(chance.choice([1, 1, 2]))
            if chance.random() > loss
        ]

    def run(self):
        chance, world = self.chance, self.world
        times = Counter(chance.randrange(10, 200) for _ in range(chance.randint(2, 10)))
        for step in range(200):
            for _ in range(times[step]):
                self.disturb()
            world.step()
        world.delays = lambda: [0.0]
        for member in world.robots.values():
            member.connected = True
            if not member.powered:
                member.restart()
            member.executor.set_out_of_service(False)
        world.coordinator.resume(world.allocator_time)
        world.run_for(5)
        status = world.run_until(self.is_over, limit=1500)
        assert not any(member.body.ran_flat for member in world.robots.values())
        assert status.tasks_done + len(status.not_done) == len(world.mission.tasks)
        timed = {each.name for each in world.mission.sites if each.window}
        for entry in status.not_done:
            assert entry.site in timed or "r2" in entry.reason, entry

    def is_over(self):
        world = self.world
        homes = (distance(world.place_of(r.name), r.home) < 0.7 for r in world.mission.robots)
        return all(homes) and world.status.state == "finished"

    def disturb(self):
        chance, world = self.chance, self.world
        charging = [member for member in world.robots.values() if member.body.plugged_in]
        member = chance.choice([*charging, *charging, *world.robots.values()])
        match chance.randrange(9):
            case 0:
                member.die()
            case 1 | 2:
                member.restart()
            case 3:
                member.connected = not member.connected
            case 4:
                member.executor.set_out_of_service(member.executor.service != "out")
            case 5:
                chance.choice([world.coordinator.pause, world.coordinator.resume])(
                    world.allocator_time
                )
            case 6:
                member.clock.offset += chance.choice((-900, 900))
            # Without a journal, nobody could know of a silent robot on a charger.
            case _ if world.journal or all(
                m.powered and m.connected for m in world.robots.values()
            ):
                world.restart_allocator()


@pytest.mark.parametrize("seed", [*range(10), 104])
def test_no_robot_is_flat_or_early_and_no_charger_has_two_whatever_goes_wrong(seed, tmp_path):
    schedule = Schedule(seed, tmp_path)
    try:
        schedule.run()
    finally:
        schedule.world.close()
