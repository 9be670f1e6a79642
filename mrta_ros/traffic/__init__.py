"""Timed paths that keep robots apart, and their order of passage."""
