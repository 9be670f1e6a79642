# All that one robot is to do from now on. It replaces every route with a lower revision.

std_msgs/Header header
string mission_id
uint64 revision
string executor_id                # Only this executor follows it; empty until one has reported
Robot robot
bool paused                       # Stand still, but finish a measurement
Stop[] stops                      # Empty: stay where you are

# The robot as the allocator last knew it, for an executor that has just started.
geometry_msgs/Pose last_pose
float64 last_energy
