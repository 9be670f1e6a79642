"""A robot's pose, distance driven and charge, worked out from what its sensors report."""
