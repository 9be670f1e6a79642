"""The web server and its page, for editing a mission and for watching a fleet. It needs no ROS."""
