"""The allocator's side of a mission: who is in service, what is done, and when to replan."""
