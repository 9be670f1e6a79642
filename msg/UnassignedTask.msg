# A task that is left undone.

string NO_SENSOR="no_sensor"      # No robot in service has the sensor
string UNREACHABLE="unreachable"  # None that has it can get there and back
string BATTERY="battery"          # None has the energy, even for this task alone
string FAILED="failed"            # Those that could have tried and failed
string CROWDED_OUT="crowded_out"  # Possible alone, but proven not to fit beside the other work
string NOT_FOUND="not_found"      # Possible alone; the search found no room in the time given
string ABORTED="aborted"

string site
string measurement
string cause
string reason                     # For people, with the figures
