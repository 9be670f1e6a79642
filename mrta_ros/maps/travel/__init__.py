"""Costs and paths between a mission's places: on a grid, in straight lines or from a matrix."""
