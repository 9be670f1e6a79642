"""The running mission, free of ROS: events and time go in, orders come out."""
