"""The monitor node: what RViz and the diagnostics show."""
