"""One map for the base station and for namespaced robots, whichever of them serves it."""

from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from mrta_ros import load_mission
from mrta_ros.formats.map_files import load_layers
from mrta_ros.nodes.allocator.node import AllocatorNode
from mrta_ros.nodes.convert.grid import grid_to_msg
from mrta_ros.nodes.map_publisher import MapPublisherNode

# That of Nav2's map server and of a costmap's static layer.
NAV2_MAP = QoSProfile(
    depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL, reliability=ReliabilityPolicy.RELIABLE
)


def test_costmaps_of_four_namespaced_robots_that_start_late_all_get_the_map(fleet):
    """navigation2 issues 2793 and 3935."""
    fleet.add(MapPublisherNode, parameters={"mission": "le_havre"})
    first = fleet.graph.listen(OccupancyGrid, "map", NAV2_MAP)
    fleet.wait_for(lambda: first, "map")
    maps = []
    for robot in ("r1", "r2", "r3", "r4"):
        costmap = fleet.add(Node, f"{robot}/global_costmap", node_name="global_costmap")
        costmap.create_subscription(
            OccupancyGrid, f"{fleet.graph.namespace}/map", maps.append, NAV2_MAP
        )
    fleet.wait_for(lambda: len(maps) == 4, "map on every robot")
    assert all(grid == first[0] and grid.header.frame_id == "map" for grid in maps)


def test_allocator_that_starts_late_plans_on_one_robots_map_server(fleet):
    mission = load_mission("le_havre")
    grid = grid_to_msg(load_layers(mission).occupancy, 0.0, "map")
    fleet.graph.publish("r1/map", grid, NAV2_MAP)
    fleet.add(AllocatorNode, cli_args=["--ros-args", "-r", "map:=r1/map"])
    fleet.graph.send_mission(mission)
    assert round(fleet.wait_for(lambda: fleet.graph.plans, "plan")[0].cost) == 232
