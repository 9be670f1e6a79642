# Travel costs from another planner. Infinity means that there is no way.

string[] robots                   # The robots that pay them; all if empty
string[] places                   # Site names, "depot", "<robot>.start" and "<robot>.home"
float64[] time                    # From place i to place j at [i * len(places) + j]
float64[] energy                  # Likewise
