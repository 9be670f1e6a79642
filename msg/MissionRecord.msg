# Every task of a mission, with its reading or the reason that there is none.

std_msgs/Header header
string mission_id
TaskRecord[] tasks
