# A place to inspect. Each measurement wanted there is one task.

string name
geometry_msgs/Point position      # z is the height at which a flying robot measures
string[] measurements
float64 dwell                     # Seconds that each visiting robot stays
float64 priority 1.0              # What each of its tasks is worth when not all can be done
float64[<=1] heading              # Yaw to face while measuring; any if empty
