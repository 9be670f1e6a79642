# One rule's alarm at one site. As in ISA-18.2, clearing and acknowledging are independent.

string id
string rule
string site
string measurement
string severity
string text                       # What is wrong, for people
float64 value                     # The latest reading
string unit
string robot                      # Whose reading raised it
builtin_interfaces/Time raised
bool active                       # False once the readings are back to normal
bool confirmed
bool acknowledged
string acknowledged_by
builtin_interfaces/Time acknowledged_at
string extension                  # A JSON object for what later releases add; may be empty
