"""The flawed robot's models."""

import pytest

from mrta_ros import Robot
from mrta_ros.model.errors import InputError
from mrta_ros.model.geometry import Pose, distance
from mrta_ros.model.plan import Stop, Waypoint
from mrta_ros.simulation.body import Body
from mrta_ros.simulation.flaws import FLAWS, parse_flaws
from mrta_ros.simulation.robot import SimulatedRobot


def drive(flaws, seed="1", seconds=300):
    """Returns the true pose, the true charge and the telemetry of each cycle."""
    robot = SimulatedRobot(Body(), flaws, seed)
    robot.configure(Robot("r1", (), battery=500), Pose(0, 0), 500)
    robot.sense(1.0)
    corners = (Waypoint(0, 0), Waypoint(100.1, 0), Waypoint(100.1, 300))
    robot.drive(Stop("site", corners, "far", travel_energy=400.1), 1.0)
    cycles = []
    for cycle in range(1, 4 * seconds + 1):
        telemetry = robot.sense(1 + cycle / 4)
        cycles.append((robot.body.pose, robot.body.charge, telemetry))
    return cycles


def test_without_flaws_the_sensing_code_reports_the_truth():
    cycles = drive(())
    assert all((told.pose, told.charge) == (pose, charge) for pose, charge, told in cycles)
    assert cycles[-1][2].odometer == pytest.approx(300, abs=1e-9)


def test_flaws_show_in_the_telemetry_and_repeat_with_their_seed():
    flaws = set(FLAWS) - {"refusals"}
    cycles = drive(flaws)
    errors = [distance(pose, told.pose) for pose, _, told in cycles if told.pose]
    assert 0 < sorted(errors)[len(errors) // 2] < 0.05 and max(errors) > 0.7
    assert len(errors) < len(cycles)
    assert all(told.charge is None or round(told.charge, 2) == told.charge for *_, told in cycles)
    assert max(abs(told.charge - charge) for _, charge, told in cycles if told.charge) > 0.02
    assert cycles[-1][0].y < 195
    assert drive(flaws, seconds=20) == cycles[:80] != drive(flaws, "2", seconds=20)


def test_flaws_are_named_in_a_list_and_an_unknown_one_is_refused():
    assert parse_flaws("", "sim.flaws") == set()
    assert parse_flaws("stalls, refusals", "sim.flaws") == {"stalls", "refusals"}
    assert parse_flaws("all", "sim.flaws") == set(FLAWS)
    with pytest.raises(InputError, match=r"no flaw 'rust'.*coarse_battery"):
        parse_flaws("stalls,rust", "sim.flaws")
