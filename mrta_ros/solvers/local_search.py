"""One run of the kernel's simulated annealing."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from mrta_ros import _solvers_kernel as kernel
from mrta_ros.solvers.genome import Genome, Individual


@dataclass(frozen=True)
class Annealing:
    """`steps` of ruin and recreate while the temperature falls from `hot` to `cold`.

    Temperatures are in mean legs between neighbouring sites. For MinMax the search minimises the
    sum of the robots' times to a power, which rises by `squarings` of 2. With a `deadline` it saves
    energy instead, with every robot home by then. A `strict` search leaves work undone rather than
    pass a battery on its way, at a price of `loss` mean legs for a task. It works around the sites
    in `focus`, or everywhere. Before its first step, it takes better legs from the `donors`.
    """

    seed: int
    steps: int
    hot: float = 1.0
    cold: float = 0.06
    squarings: tuple[int, int] = (4, 8)
    deadline: float = math.inf
    strict: bool = False
    loss: float = 5.0
    focus: Sequence[int] = ()
    donors: Sequence[Genome] = ()

    def run(
        self, instance: kernel.Instance, genome: Genome, stop: kernel.StopFlag
    ) -> Individual | None:
        """The best valid solution on the way from `genome`, or None if it was stopped."""
        outcome = instance.anneal(
            genome,
            stop,
            seed=self.seed,
            steps=self.steps,
            temperatures=(self.hot, self.cold),
            squarings=self.squarings,
            strict=self.strict,
            loss=self.loss if self.strict else 1e6,
            deadline=self.deadline,
            focus=self.focus,
            donors=self.donors,
        )
        return None if outcome is None else Individual.of(outcome)
