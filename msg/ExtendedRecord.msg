# A MissionRecord, with all that it has no field for.

MissionRecord record
uint32[] simulated                # Indices of the tasks whose result is from a simulated robot
string extension                  # A JSON object for what later releases add; may be empty
