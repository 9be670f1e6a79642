# The allocator's answer to a robot's status. Each says everything, so a lost one harms nothing.

std_msgs/Header header
string executor_id                # Whose status it answers
uint64 results_received           # Send the results after this number. It falls after a restart
uint64 results_stored             # Those up to this number need not be kept
string extension                  # A JSON object for what later releases add; may be empty
