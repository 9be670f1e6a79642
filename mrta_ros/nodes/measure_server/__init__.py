"""A server of the Measure action that is set up by parameters alone."""
