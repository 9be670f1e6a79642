# An executor's heartbeat. Each one says everything, so a lost or repeated one harms nothing.

string STARTING="starting"        # No pose or no route yet
string IDLE="idle"
string DRIVING="driving"
string WAITING="waiting"          # Wants to drive but cannot yet; see detail
string MEASURING="measuring"
string RECHARGING="recharging"
string PAUSED="paused"
string FAULT="fault"              # Out of service; see detail

std_msgs/Header header
string robot
string executor_id                # New each time that the executor starts
uint64 sequence                   # Rises with each status of that executor
string mission_id                 # Of the route being followed, and of the results
uint64 revision
string state
string detail

geometry_msgs/Pose[<=1] pose      # Empty while unknown
float64 energy                    # Left; infinity without a battery limit
float64 battery                   # The energy when full, as its route gave it
float64 drain 1.0                 # Energy really used for each unit planned
string[] failed_sensors

string site                       # Where it is going or measuring
string[] measurements             # Being taken now
float64 busy_for                  # Seconds of measuring or recharging left
Waypoint[] ahead                  # What is left of the leg being driven
uint32 stops_left
string needs_route                # Why it gave up its route; empty if it has not

# The attempts in this mission, oldest first. Beyond 16 kB it has the newest ones, and takes the
# older ones in turn until an allocator has acknowledged them.
TaskResult[] results
