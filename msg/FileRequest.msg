# What the base station wants of a robot's files. A lost request is made again.

string sha256                     # The file to send from; may be empty
uint64 offset
uint64 length
string[] stored                   # Files that are safe at the base station, and need not be kept
string extension                  # A JSON object for what later releases add; may be empty
