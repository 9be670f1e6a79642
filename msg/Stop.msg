# One leg of a route, and what the robot does at its end.

string SITE="site"
string RECHARGE="recharge"
string HOME="home"

string kind
string site                       # Empty unless kind is SITE
string[] measurements
float64 dwell                     # Seconds of measuring or recharging
Waypoint[] path                   # From the stop before; the last waypoint is this stop
bool face_heading                 # Whether the last waypoint's heading matters
float64 travel_time               # Of this leg
float64 travel_energy
float64 arrival                   # Seconds from the start of the plan
float64 energy                    # Used from the start of the plan
Waypoint[] way_home               # From this stop, for a robot that must turn back; not in a Plan
float64 energy_home
