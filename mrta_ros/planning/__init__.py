"""From a mission to a checked plan."""
