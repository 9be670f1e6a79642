# A MissionStatus, with all that it has no field for.

MissionStatus status
string extension                  # A JSON object for what later releases add; may be empty
