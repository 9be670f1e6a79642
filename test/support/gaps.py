"""How near simulated robots truly came to each other and to obstacles."""

import math
from itertools import combinations

import numpy as np

from mrta_ros.simulation.differential_drive import RADIUS


def gap_between(bodies):
    """The least distance between the hulls of any two."""
    pairs = combinations([body.pose[:2] for body in bodies], 2)
    return min((math.dist(*pair) for pair in pairs), default=math.inf) - 2 * RADIUS


def gap_to_obstacles(grid, points):
    """The least distance from a hull at any of `points` to an occupied cell."""
    centres = np.array([grid.centre_of(*cell) for cell in np.argwhere(grid.cells == 100)])
    outside = [(np.abs(centres - point[:2]) - grid.resolution / 2).clip(0) for point in points]
    return min(np.hypot(*each.T).min() for each in outside) - RADIUS
