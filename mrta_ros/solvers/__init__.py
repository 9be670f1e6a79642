"""Solvers of the allocation problem, behind one `solve`."""

from mrta_ros.solvers.dispatch import Result, repair, solve
from mrta_ros.solvers.options import SOLVERS, SearchOptions
from mrta_ros.solvers.score import Score, measure

__all__ = ["SOLVERS", "Result", "Score", "SearchOptions", "measure", "repair", "solve"]
