# A corner of a path.

float64 x
float64 y
float64 z
float64 heading                   # Yaw
float64 speed                     # On the way to this waypoint, in m/s
bool required                     # A driver that plans its own path must still pass here
