# All that one robot is to do from now on. It replaces every route with a lower revision.

std_msgs/Header header
string mission_id
uint64 revision                   # Rises with the clock, so that no restart repeats one
string executor_id                # Only this executor follows it; empty until one has reported
Robot robot
bool paused                       # Stand still, but finish a measurement
bool dismissed                    # Drop your stops and go home by their way_home
Stop[] stops                      # Empty: stay where you are
uint64 stops_revision             # The revision that first had these stops: if known, carry on

# The robot as the allocator last knew it, for an executor that has just started.
geometry_msgs/Pose last_pose
float64 last_energy
