"""One robot's side of a mission: following its route within its energy."""
