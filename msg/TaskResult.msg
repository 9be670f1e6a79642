# One attempt at one task.

builtin_interfaces/Time stamp
string robot
string site
geometry_msgs/Point position      # Where the robot really was
Reading reading
