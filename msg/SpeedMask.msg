# How to read a Nav2 speed mask: the limit is base + multiplier * value.

float64 base 100.0
float64 multiplier -1.0
bool percent true                 # Percent of each robot's speed; m/s if false
