"""Running the nodes in one process on a clock that we set, for a simulation or a replay."""
