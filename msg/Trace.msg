# What an allocator did and in which order, so that a replay can take the same steps.

std_msgs/Header header
string allocator_id               # New each time that the allocator starts
uint64 sequence                   # 0 for its first
string[] parameters               # Each as name:=value
TraceStep[] steps                 # Since the one before
