"""Benchmarks of the solvers. Run them with `python -m bench.solvers`."""
