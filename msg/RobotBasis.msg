# Which status of a robot a plan was made from.

string robot
string executor_id                # Empty if it had not reported
uint64 sequence
bool lost                         # It had been silent for too long
