# What it takes to repeat a search.

string solver
uint64 seed
uint64 iterations
uint32 threads
float64 seconds                   # How long it took
