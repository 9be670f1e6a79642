# Who measures what in which order, for the work that was left when it was made.

std_msgs/Header header            # stamp is when its inputs were taken
string mission_id
uint64 number                     # 1 for a mission's first plan
string[] causes                   # Why it was made
string objective
float64 cost                      # Energy for MINSUM, seconds for MINMAX
float64 lower_bound
bool optimal
PlannedRoute[] routes
UnassignedTask[] unassigned
string[] warnings

# For a replay.
Search search
RobotBasis[] basis
builtin_interfaces/Time mission_stamp  # Of the mission message used
string[] map_digests              # Of the map, keep-out mask and speed mask used; "" for none
