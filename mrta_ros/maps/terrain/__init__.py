"""A map as one kind of robot meets it: where it may go, how fast, and by which shortest paths."""
