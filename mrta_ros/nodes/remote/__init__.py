"""The client side of the commands for a running fleet."""
