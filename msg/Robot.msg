# A robot of the fleet. Metres and seconds. An array of at most one item is an optional field.

string name                       # Also its ROS namespace
string[] sensors                  # The measurements that it can take
float64 speed 1.0
float64 energy_per_meter 1.0
float64[<=1] battery              # Energy when full; unlimited if empty
float64 reserve                   # Energy that it must bring home
float64[<=1] recharge_time        # If given, it may recharge at home and go out again
float64 radius                    # Obstacles grow by this much for it
geometry_msgs/Point[<=1] start    # Its home if empty
geometry_msgs/Point[<=1] home     # The depot if empty
float64[<=1] ceiling              # If given, it flies, and no higher than this
float64 climb_speed 1.0           # Vertical speed, if it flies
