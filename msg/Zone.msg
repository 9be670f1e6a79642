# A polygon with a rule.

string KEEPOUT="keepout"
string SLOW="slow"
string ONE_WAY="one_way"
string HEIGHT="height"

string name
string kind
geometry_msgs/Point[] polygon
string[] robots                   # The robots that it binds; all if empty
float64[<=1] speed                # SLOW: the limit in m/s
float64[<=1] direction            # ONE_WAY: the yaw of travel
float64[<=1] height               # HEIGHT: how tall the obstacles inside are
