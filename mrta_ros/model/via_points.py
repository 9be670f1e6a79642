"""What a plan promises a driver that finds its own way between the required waypoints.

A shortest path grazes the zones that it avoids, and such a driver reaches a waypoint only to within
its tolerance. So it aims at a point outside each bend that is required. The planner requires a bend
only if there is room for that, and otherwise a point just past it, where the path is straight.
"""

from __future__ import annotations

import math
from typing import Final

# Nav2's stock goal tolerance is 0.25 m, and its controller needs the rest.
VIA_POINT_MARGIN: Final = 0.4

XY = tuple[float, float]

# The sine of half the least turn that counts as a bend.
_STRAIGHT: Final = 0.05


def outside_bend(before: XY, corner: XY, after: XY, margin: float = VIA_POINT_MARGIN) -> XY:
    """Where the corner would be if the path ran `margin` further out; the corner, if straight."""
    way_in, way_out = math.dist(before, corner), math.dist(corner, after)
    if min(way_in, way_out) < 1e-9:
        return corner
    dx, dy = (
        (c - b) / way_in - (a - c) / way_out for b, c, a in zip(before, corner, after, strict=True)
    )
    sine = math.hypot(dx, dy) / 2
    if sine < _STRAIGHT:
        return corner
    # Beyond a right angle, the two offset lines would meet ever further out.
    metres = margin / math.sqrt(max(1 - sine**2, 0.5))
    return corner[0] + metres * dx / (2 * sine), corner[1] + metres * dy / (2 * sine)
