# What to inspect and with which robots. Metres, seconds and radians.

string MINSUM="minsum"            # Least energy for the fleet
string MINMAX="minmax"            # Least time until the last robot is home

std_msgs/Header header            # frame_id is the frame of every position; "map" if empty
string id                         # The same id again is an edit: finished work stays finished
string objective "minsum"
geometry_msgs/Point depot
Robot[] robots
Site[] sites

bool use_map true                 # Wait for the map topic; travel in straight lines if false
uint8 connectivity 8              # 4 or 8
bool allow_unknown                # Whether robots may cross unknown cells
float64 snap_tolerance 0.5        # How far a blocked site or depot may move to a free cell
float64[<=1] obstacle_height      # Outside HEIGHT zones; too tall to fly over if empty
bool use_keepout_mask             # Wait for the keep-out mask topic
SpeedMask[<=1] speed_mask         # If given, wait for the speed mask topic
Zone[] zones
CostMatrix[] costs
