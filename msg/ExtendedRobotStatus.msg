# A RobotStatus, with the results that the allocator has not yet acknowledged.

string IN_SERVICE="in"
string OUT_OF_SERVICE="out"

RobotStatus status                # Its own list of results is empty
uint32 protocol                   # 2. An executor that publishes only RobotStatus counts as 1
bool in_simulation                # Only an allocator with the parameter "simulated" heeds it
string service                    # What set_fault last said; empty if this executor was never told

# An executor numbers its results from 1. This page has all that it holds in (after, through].
ExtendedResult[] results
uint64 results_after
uint64 results_through
uint64 results_total

string extension                  # A JSON object for what later releases add; may be empty
