"""The generated world in DART, which is the physics engine that Gazebo uses by default."""

import math
from xml.etree import ElementTree

import numpy as np
import pytest

import mrta_ros
from mrta_ros.fleet.robot.steering.follower import Follower, FollowerSettings
from mrta_ros.formats.map_files import load_layers
from mrta_ros.model.geometry import Pose
from mrta_ros.simulation.gazebo import write_world

dart = pytest.importorskip("dartpy", reason="needs dartpy, the DART physics engine")

CYCLE = 0.06


class Simulation:
    """Does for r1 what Gazebo's DiffDrive does, from that plugin's own figures in the file."""

    def __init__(self, sdf_file):
        self._world = dart.utils.SdfParser.readWorld(str(sdf_file))
        self._world.getConstraintSolver().setCollisionDetector(
            dart.collision.BulletCollisionDetector()
        )
        for name in "r2", "r3", "the-markers":
            self._world.removeSkeleton(self._world.getSkeleton(name))
        self.robot = self._world.getSkeleton("r1")
        model = ElementTree.parse(sdf_file).find("world/model[@name='r1']")
        self._drive = model.find("plugin[@name='gz::sim::systems::DiffDrive']")
        self._axles = [
            self.robot.getJoint(self._drive.findtext(f"{side}_joint")) for side in ("left", "right")
        ]
        for axle in self._axles:
            axle.setActuatorType(dart.dynamics.ActuatorType.SERVO)
        # DART's own reader of SDF skips friction.
        for link in model.iterfind("link"):
            shapes = self.robot.getBodyNode(link.get("name")).getShapeNodes()
            for solid in link.iterfind("collision[surface]"):
                (shape,) = (each for each in shapes if each.getName().endswith(solid.get("name")))
                shape.getDynamicsAspect().setFrictionCoeff(float(solid.findtext(".//mu")))
        self._velocity = np.zeros(2)
        self.worst_tilt = 0.0

    def _figure(self, name):
        return float(self._drive.findtext(name))

    @property
    def pose(self):
        transform = self.robot.getBodyNode("base_link").getWorldTransform()
        rotation = transform.rotation()
        return Pose(*transform.translation(), math.atan2(rotation[1, 0], rotation[0, 0]))

    def run(self, command, seconds):
        step = self._world.getTimeStep()
        most = step * np.array(
            [self._figure(f"max_{k}_acceleration") for k in ("linear", "angular")]
        )
        half_track, radius = self._figure("wheel_separation") / 2, self._figure("wheel_radius")
        for _ in range(round(seconds / step)):
            self._velocity += np.clip(command - self._velocity, -most, most)
            for axle, side in zip(self._axles, (-1, 1), strict=True):
                axle.setCommand(0, (self._velocity @ (1, side * half_track)) / radius)
            self._world.step()
            upright = self.robot.getBodyNode("base_link").getWorldTransform().rotation()[2, 2]
            self.worst_tilt = max(self.worst_tilt, math.acos(min(upright, 1)))


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    mission = mrta_ros.load_mission("le_havre")
    return write_world(mission, load_layers(mission), tmp_path_factory.mktemp("w"), 1 / 30, print)


def test_the_robot_stands_drives_at_its_top_speed_brakes_and_turns(written):
    simulation = Simulation(written.world)
    start = simulation.pose
    simulation.run((0, 0), 1)
    assert simulation.pose == pytest.approx(start, abs=0.002)

    simulation.run((2, 0), 1)
    simulation.run((0, 0), 1)
    ahead = simulation.pose
    assert (ahead.x, ahead.y, ahead.z) == pytest.approx((start.x, start.y - 2, 0), abs=0.05)

    simulation.run((0, 1.5), 1)
    simulation.run((0, 0), 0.5)
    assert simulation.pose.heading - ahead.heading == pytest.approx(1.5, abs=0.05)
    assert simulation.pose[:3] == pytest.approx(ahead[:3], abs=0.02)
    assert simulation.worst_tilt < math.radians(2)


def test_a_tank_stops_it(written):
    simulation = Simulation(written.world)
    simulation.run((1, 0), 3.5)
    assert simulation.pose.y == pytest.approx(17 + 0.2, abs=0.03)


def test_the_follower_steers_it_along_a_planned_leg(written):
    plan = mrta_ros.plan(mrta_ros.load_mission(written.mission_file), objective="minmax")
    leg = plan.routes[0].stops[0]
    simulation, follower = Simulation(written.world), Follower(FollowerSettings())
    follower.follow(leg, 0.0)
    for cycle in range(round(2 * leg.travel_time / CYCLE)):
        command, driving = follower.steer(simulation.pose, cycle * CYCLE)
        simulation.run(command, CYCLE)
        if driving.state != "driving":
            break
    assert driving.state == "arrived"
    assert math.dist(simulation.pose[:2], leg.path[-1][:2]) < 0.12
