# A TaskResult, with all that it has no field for.

TaskResult result
string mission_id                 # Need not be the mission that the robot now works on
bool simulated                    # No real robot was at the site
string extension                  # A JSON object for what later releases add; may be empty
