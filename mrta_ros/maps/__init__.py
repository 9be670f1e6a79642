"""What it costs each robot to travel on a map.

`terrain` says where a robot may go, `places` puts a mission's places on that terrain, and `travel`
gives the costs and paths between them.
"""

from mrta_ros.maps.places.validation import placement_faults
from mrta_ros.maps.terrain.costmap import Terrain
from mrta_ros.maps.travel.planner import Travel, TravelPlanner

__all__ = ["Terrain", "Travel", "TravelPlanner", "placement_faults"]
