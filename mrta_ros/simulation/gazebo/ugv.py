"""The world's robot: a round body on two driven wheels and two casters, perhaps with a lidar."""

from __future__ import annotations

import math
from typing import Final
from xml.etree.ElementTree import Element

from mrta_ros.model.geometry import Pose
from mrta_ros.simulation.gazebo.sdf import (
    Colour,
    at,
    collision,
    element,
    geometry,
    system,
    typed,
    visual,
)

RADIUS: Final = 0.2
PLANNING_RADIUS: Final = 0.3
"""With room for a robot that cuts a corner."""
TOP_SPEED: Final = 2.0
WORLD_FRAME: Final = "map"

_TOP_TURN_RATE: Final = 3.0
_ACCELERATION: Final = 3.0
_TURN_ACCELERATION: Final = 8.0

_BASE: Final = "base_link"
_BODY_MASS, _BODY_HEIGHT, _BODY_CLEARANCE = 8.0, 0.2, 0.05
_WHEEL_MASS, _WHEEL_RADIUS, _WHEEL_WIDTH, _TRACK = 0.8, 0.08, 0.05, 0.24
_CASTER_RADIUS, _CASTER_REACH = 0.03, 0.16
_DARK: Final = (0.1, 0.1, 0.1)


def model(name: str, pose: Pose, colour: Colour, *, lidar: bool) -> Element:
    """It is named after its robot, and its frame is on the ground, midway between the wheels."""
    body = _body(colour)
    if lidar:
        body.append(_lidar(name))
    return element(
        "model",
        body,
        *_wheel("left", _TRACK / 2),
        *_wheel("right", -_TRACK / 2),
        _drive(name),
        # The drive's own odometry starts at zero wherever the robot spawns, and drifts.
        system(
            "odometry-publisher",
            "OdometryPublisher",
            odom_topic=f"/{name}/odom",
            tf_topic=f"/{name}/tf",
            odom_frame=WORLD_FRAME,
            robot_base_frame=_BASE,
            odom_publish_frequency=25,
        ),
        name=name,
        pose=at(pose.x, pose.y, yaw=pose.heading),
    )


def _body(colour: Colour) -> Element:
    drum = geometry("cylinder", radius=RADIUS, length=_BODY_HEIGHT)
    middle, top = at(z=_BODY_CLEARANCE + _BODY_HEIGHT / 2), _BODY_CLEARANCE + _BODY_HEIGHT
    across = _BODY_MASS * (3 * RADIUS**2 + _BODY_HEIGHT**2) / 12
    ball = geometry("sphere", radius=_CASTER_RADIUS)
    # It rests on its wheels and the rear caster. On all four, the casters could unload the wheels.
    rear, front = at(-_CASTER_REACH, z=_CASTER_RADIUS), at(_CASTER_REACH, z=_CASTER_RADIUS + 0.002)
    return element(
        "link",
        _inertial(_BODY_MASS, (across, across, _BODY_MASS * RADIUS**2 / 2), at(-0.04, z=0.11)),
        collision("body", drum, middle),
        collision("rear_caster", ball, rear, friction=0),
        collision("front_caster", ball, front, friction=0),
        visual("body", drum, middle, colour),
        visual("nose", geometry("box", size=(0.16, 0.05, 0.02)), at(0.1, z=top + 0.01), (1, 1, 1)),
        name=_BASE,
    )


def _lidar(name: str) -> Element:
    """Within the body's height, so that it sees other robots, and on its axis, to need no TF."""
    sweep = element("horizontal", samples=360, min_angle=-math.pi, max_angle=math.pi * 179 / 180)
    reach = element("range", min=RADIUS + 0.05, max=10, resolution=0.01)
    sensor = element(
        "sensor",
        element("lidar", element("scan", sweep), reach),
        name="lidar",
        pose=at(z=0.2),
        topic=f"/{name}/scan",
        gz_frame_id=_BASE,
        update_rate=10,
    )
    return typed("gpu_lidar", sensor)


def _wheel(side: str, y: float) -> tuple[Element, Element]:
    across = _WHEEL_MASS * (3 * _WHEEL_RADIUS**2 + _WHEEL_WIDTH**2) / 12
    tyre = geometry("cylinder", radius=_WHEEL_RADIUS, length=_WHEEL_WIDTH)
    link = element(
        "link",
        _inertial(_WHEEL_MASS, (across, _WHEEL_MASS * _WHEEL_RADIUS**2 / 2, across), at()),
        # A sphere touches in one point, so the track is exact and turning scrubs nothing.
        collision("tyre", geometry("sphere", radius=_WHEEL_RADIUS), at(), friction=1),
        visual("tyre", tyre, at(roll=math.pi / 2), _DARK),
        name=f"{side}_wheel",
        pose=at(y=y, z=_WHEEL_RADIUS),
    )
    axis = element("axis", xyz=(0, 1, 0))
    joint = element("joint", axis, name=f"{side}_axle", parent=_BASE, child=f"{side}_wheel")
    return link, typed("revolute", joint)


def _inertial(mass: float, moments: tuple[float, float, float], centre: list[float]) -> Element:
    ixx, iyy, izz = moments
    inertia = element("inertia", ixx=ixx, ixy=0, ixz=0, iyy=iyy, iyz=0, izz=izz)
    return element("inertial", inertia, pose=centre, mass=mass)


def _drive(name: str) -> Element:
    limits = {
        "linear_velocity": TOP_SPEED,
        "angular_velocity": _TOP_TURN_RATE,
        "linear_acceleration": _ACCELERATION,
        "angular_acceleration": _TURN_ACCELERATION,
    }
    return system(
        "diff-drive",
        "DiffDrive",
        left_joint="left_axle",
        right_joint="right_axle",
        wheel_separation=_TRACK,
        wheel_radius=_WHEEL_RADIUS,
        topic=f"/{name}/cmd_vel",
        **{f"max_{key}": limit for key, limit in limits.items()},
        **{f"min_{key}": -limit for key, limit in limits.items()},
    )
