# A Plan, on a topic that Nav2's "plan" cannot collide with.

Plan plan
string extension                  # A JSON object for what later releases add; may be empty
