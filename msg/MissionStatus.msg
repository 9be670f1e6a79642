# The allocator's heartbeat.

string WAITING="waiting"          # For a mission or a map; see detail
string PLANNING="planning"        # The first plan
string RUNNING="running"
string PAUSED="paused"
string FINISHED="finished"        # Every task is done or in not_done, and no robot has a stop left

std_msgs/Header header
string mission_id
builtin_interfaces/Time mission_stamp  # Of the last mission message, whatever became of it
string state
string detail
bool aborted
bool awaits_map                   # The newest mission lacks the map or mask that detail names
bool replanning                   # A new plan is due or being made
uint32 tasks_total
uint32 tasks_done
uint32 replans
UnassignedTask[] not_done
RobotSummary[] robots
string[] errors                   # Refused input and other trouble, each until it is put right
