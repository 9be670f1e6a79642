# For the test double of Nav2, with the fields of nav2_msgs/msg/SpeedLimit.

std_msgs/Header header
bool percentage
float64 speed_limit
