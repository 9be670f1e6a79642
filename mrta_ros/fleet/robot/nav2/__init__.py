"""What the Nav2 driver decides, apart from the ROS calls that carry it out."""
