"""A mission as a Gazebo world, with all that its fleet needs to run there."""

from mrta_ros.simulation.gazebo.folder import WorldFolder, write_world
from mrta_ros.simulation.gazebo.scaling import parse_scale

__all__ = ["WorldFolder", "parse_scale", "write_world"]
