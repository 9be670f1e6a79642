"""How much room a robot takes up."""

from __future__ import annotations

from typing import Final

from mrta_ros.model.mission import Mission, Robot

PIECE: Final = 0.05
"""The length in metres of the pieces of path between which there is an order of passage."""

# With round figures, places on a lattice would be exactly far enough apart, give or take rounding.
_HAIR: Final = 1e-4


def in_traffic(mission: Mission, robot: Robot) -> bool:
    return mission.traffic and robot.radius > 0


def widened(mission: Mission, robot: Robot) -> float:
    """The radius of the disc that no other robot's may overlap."""
    return robot.radius + mission.traffic_margin


def planning_radius(mission: Mission, radius: float) -> float:
    """What a body of this radius is planned with.

    It is a piece more than the widened disc, so that pieces that are driven at the same time are
    clear of one another from end to end. That keeps the order of passage free of cycles.
    """
    return radius + mission.traffic_margin + PIECE + _HAIR
