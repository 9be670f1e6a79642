# The outcome of one attempt at one measurement.

string MEASURED="measured"        # Done
string NO_READING="no_reading"    # Done as a visit: nothing serves the Measure action
string FAILED="failed"            # Not done: another robot may try
string SENSOR_LOST="sensor_lost"  # Not done, and this robot cannot take it anywhere
string UNREACHABLE="unreachable"  # Not done: the robot did not get there

string measurement
string outcome "measured"
float64[] values                  # May be empty, as for a picture
string unit
string detail                     # Why it failed, a remark, or where the data is stored
