"""Making one genome from two. The local search mends what a child lacks or has twice."""

from __future__ import annotations

from random import Random

import numpy as np
from numpy.typing import NDArray

from mrta_ros.solvers.genome import Genome


def exchange_routes(
    mother: Genome, father: Genome, region: NDArray[np.intp], random: Random
) -> Genome:
    """The father's routes through `region`, and the mother's for the other robots."""
    routes = np.unique(father.route[np.isin(father.site, region)])
    given = father.select(np.isin(father.route, routes))
    kept = mother.select(~np.isin(mother.route, routes))
    # Where both take a measurement, the gene that comes first keeps it.
    first, second = (given, kept) if random.random() < 0.5 else (kept, given)
    return Genome(
        np.concatenate((first.route, second.route)),
        np.concatenate((first.site, second.site)),
        np.concatenate((first.taken, second.taken)),
    )
