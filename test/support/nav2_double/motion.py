"""How the Nav2 double moves: straight, and round whatever stands in its way."""

import math
from typing import NamedTuple

from mrta_ros.model.geometry import Pose, bearing, distance

# Nav2's stock xy_goal_tolerance.
GOAL_TOLERANCE = 0.25
_STRIDE = 0.02


class Crate(NamedTuple):
    """An obstacle that the map lacks. The robot's centre keeps `radius` from its centre."""

    x: float
    y: float
    radius: float
    z: float = 0.0


def towards(pose, target, metres, crates=(), tolerance=GOAL_TOLERANCE):
    """Returns the new pose, and whether it is the end: as soon as it is within the tolerance.

    A target under a crate is circled for ever, as Nav2 looks for a way in from the unseen side.
    """
    while metres > 0:
        gap, stride = distance(pose, target), min(metres, _STRIDE)
        if gap <= tolerance + 1e-9:
            return pose._replace(heading=target.heading), True
        heading, metres = bearing(pose, target), metres - stride
        for crate in crates:
            to_crate = bearing(pose, crate)
            if distance(pose, crate) <= crate.radius and math.cos(heading - to_crate) > 0:
                heading = to_crate + math.pi / 2
        stride = min(stride, gap - tolerance)
        x, y = pose.x + stride * math.cos(heading), pose.y + stride * math.sin(heading)
        pose = Pose(x, y, 0.0, heading)
    return pose, False
