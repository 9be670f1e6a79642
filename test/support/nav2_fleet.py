"""Executors with the nav2 driver, each beside a test double of Nav2."""

from nav_msgs.msg import OccupancyGrid

from mrta_ros.model.geometry import Pose
from mrta_ros.nodes.convert.common import header, pose_to_msg
from support.local_fleet import gas_mission
from support.nav2_double.robot import Nav2Double

NAV2 = {
    "driver": "nav2",
    "pose__source": "odometry",
    "pose__timeout": 5.0,
    "nav2__blocked_wait": 0.0,
}
HOME = (0, 0)


def robot(fleet, name="r1", script=(), double=None, **parameters):
    nav2 = fleet.add(Nav2Double, name, **(double or {}))
    nav2.script.extend(script)
    fleet.executor(name, **{**NAV2, **parameters})
    return nav2


def states(tasks):
    return {site: task.state for site, task in tasks.items()}


def start_on_open_ground(fleet, zone, place):
    """A map of 11 m by 11 m, with cells as fine as those of Nav2's maps."""
    grid = OccupancyGrid(header=header(0.0, "map"), data=[0] * 220**2)
    grid.info.resolution, grid.info.width, grid.info.height = 0.05, 220, 220
    grid.info.origin = pose_to_msg(Pose(-5.5, -5.5))
    fleet.graph.publish("map", grid)
    fleet.start(gas_mission(place, map="topic", zones=(zone,)))
