"""`ga`, the default solver: a genetic algorithm with a local search in the kernel."""
