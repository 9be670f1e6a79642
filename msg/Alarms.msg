# Every alarm that is active or has not been acknowledged.

std_msgs/Header header
Alarm[] alarms
string extension                  # A JSON object for what later releases add; may be empty
