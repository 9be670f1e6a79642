"""Files that are attached to readings, on their way from a robot's disk to the base station's."""
