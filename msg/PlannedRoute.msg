# One robot's part of a plan.

string robot
Stop[] stops                      # Sites and recharges, then home; empty if it cannot move
float64 time
float64 energy
