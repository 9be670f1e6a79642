"""ROS 2 nodes, drivers and message conversion: the only code that imports ROS."""
