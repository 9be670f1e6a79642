# A Route, with all that it has no field for.

Route route
bool out_of_service               # For a restarted executor: set_fault had taken its robot out
string extension                  # A JSON object for what later releases add; may be empty
