"""Plans for a mission that recurs. docs/patrols.md describes the method."""
