"""Maps, and what it costs each robot to travel on them."""

from mrta_ros.maps.grids import make_grid
from mrta_ros.maps.map_files import load_layers, load_map
from mrta_ros.maps.placement import placement_faults
from mrta_ros.maps.travel import Travel, TravelPlanner

__all__ = ["Travel", "TravelPlanner", "load_layers", "load_map", "make_grid", "placement_faults"]
