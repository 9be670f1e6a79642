"""The files that a mission takes its sites and zones from."""
