"""The solvers' inner loops, built from kernel/solvers/. Every long call releases the GIL."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
_Genes = tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.uint64]]
_Score = tuple[float, float, float]
"""The priority of what is doable but undone, the cost, and what breaks ties."""
_Vehicle = tuple[_Floats, _Floats, int, int, float, float, float, float, float, float, float, float]
"""The time and energy tables, and the later fields of `Vehicle` in instance.hpp."""

EXACT_SITES: int
EXACT_VEHICLES: int

class StopFlag:
    def set(self) -> None: ...
    def is_set(self) -> bool: ...

class Instance:
    """A problem with its neighbour lists. It refers to the tables, and threads may share it."""

    def __init__(
        self,
        objective: str,
        vehicles: Sequence[_Vehicle],
        needs: NDArray[np.uint64],
        able: NDArray[np.uint64],
        dwell: _Floats,
        durations: _Floats,
        priority: _Floats,
        opens: _Floats,
        closes: _Floats,
        neighbours: bool = True,
    ) -> None:
        """The lists of `neighbours` take most of the time, and `repair` does without them."""

    def repair(self, genes: _Genes) -> tuple[_Genes, _Score]:
        """Keep what is valid, and insert what is missing where it costs least."""

    def anneal(
        self,
        genes: _Genes,
        stop: StopFlag,
        *,
        seed: int,
        steps: int,
        temperatures: tuple[float, float],
        squarings: tuple[int, int],
        strict: bool,
        loss: float,
        deadline: float,
        focus: Sequence[int],
        donors: Sequence[_Genes] = (),
    ) -> tuple[_Genes, _Score] | None:
        """Run the local search (see `Schedule` in anneal.hpp). None if it was stopped."""

    def solve_exactly(
        self, to_beat: _Score, branch_limit: int, stop: StopFlag
    ) -> tuple[_Genes | None, int, bool]:
        """Return anything better, the branches looked at, and whether those were all."""

    def shortest_ways(
        self, vehicle: int, energy: bool, sources: Sequence[int], backwards: bool
    ) -> _Floats:
        """The least unscaled energy or objective from any source to each site, or back."""

    def tree_bound(
        self,
        stop: StopFlag,
        *,
        sites: NDArray[np.int32],
        scales: Sequence[tuple[int, float]],
        leave: _Floats,
        arrive: _Floats,
        offsets: _Floats,
        divisors: _Floats,
    ) -> float:
        """See `Coverage` in tree_bound.hpp. `scales` names each table by one of its vehicles."""
