"""Steering a differential-drive robot along its paths, among the other robots of its fleet."""
