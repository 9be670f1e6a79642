"""Occupancy grids."""

from __future__ import annotations

from array import array

from nav_msgs.msg import OccupancyGrid

from mrta_ros.model.geometry import Pose
from mrta_ros.model.grid import Grid
from mrta_ros.model.grid_validation import make_grid
from mrta_ros.nodes.convert.common import header, pose_from_msg, pose_to_msg


def grid_to_msg(grid: Grid, stamp: float, frame: str) -> OccupancyGrid:
    message = OccupancyGrid(header=header(stamp, frame))
    x, y, yaw = grid.origin
    message.info.height, message.info.width = grid.cells.shape
    message.info.resolution = float(grid.resolution)
    message.info.origin = pose_to_msg(Pose(x, y, 0.0, yaw))
    message.data = array("b", grid.cells.tobytes())
    return message


def grid_from_msg(message: OccupancyGrid) -> Grid:
    """Raises `InputError` for a grid that is malformed."""
    info = message.info
    x, y, _, yaw = pose_from_msg(info.origin)
    return make_grid(message.data, info.width, info.height, info.resolution, (x, y, yaw))
