"""The allocator node, around `fleet.base`."""
