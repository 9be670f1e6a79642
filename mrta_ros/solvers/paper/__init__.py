"""The three solvers of the 2023 paper, kept for comparison: `paper-ga`, `milp` and `beam`."""
