# One robot as the allocator sees it.

string ABSENT="absent"            # Has not reported yet
string LOST="lost"                # Silent for too long

string robot
string state                      # One of these, or a state of RobotStatus
string detail
geometry_msgs/Pose[<=1] pose      # The last one known
float64 energy
float64 battery
string site
uint32 stops_left
uint32 tasks_done
