"""Robot and sensor models and Gazebo worlds, free of ROS. The tests use the same models."""
