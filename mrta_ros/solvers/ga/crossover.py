"""New genomes from old. The local search mends what a child lacks, has twice or may not take."""

from __future__ import annotations

from random import Random

import numpy as np
from numpy.typing import NDArray

from mrta_ros.model.problem import Problem
from mrta_ros.solvers.genome import Genome


def inherit_routes(
    problem: Problem, mother: Genome, father: Genome, region: NDArray[np.intp], random: Random
) -> Genome:
    """The mother's genome, with the father's routes through `region` in the place of her own.

    The parents may use different robots for the same part of the site. So each of his routes goes
    to the robot that can take most of it and leaves least of its own work undone.
    """
    fleet = len(problem.vehicles)
    routes = np.unique(father.route[np.isin(father.site, region)])
    given = father.select(np.isin(father.route, routes))
    covered = np.zeros_like(problem.needs)
    np.bitwise_or.at(covered, given.site, given.taken)
    orphaned = (mother.taken & ~covered[mother.site]) != 0
    slots = max(fleet, mother.route.max(initial=0) + 1, father.route.max(initial=0) + 1)
    harm = np.bincount(mother.route[orphaned], minlength=slots).astype(float)
    harm -= 0.01 * np.bincount(mother.route, minlength=slots)

    new_route = given.route.copy()
    for route in random.sample(routes.tolist(), len(routes)):
        genes = given.route == route
        misfits = ((given.taken[genes] & ~problem.able[:, given.site[genes]]) != 0).sum(axis=1)
        new_route[genes] = chosen = np.argmin(harm + 2 * misfits[np.arange(slots) % fleet])
        harm[chosen] = np.inf
    kept = mother.select(~np.isin(mother.route, new_route))
    # Where both take a measurement, the gene that comes first keeps it.
    return Genome(
        np.concatenate((new_route, kept.route)),
        np.concatenate((given.site, kept.site)),
        np.concatenate((given.taken, kept.taken)),
    )


def swap_robots(problem: Problem, genome: Genome, random: Random) -> Genome:
    """Let a busy robot and any other exchange their work."""
    fleet = len(problem.vehicles)
    robot = genome.route % fleet
    one = int(robot[random.randrange(len(robot))])
    other = (one + random.randrange(1, fleet)) % fleet
    route = genome.route.copy()
    route[robot == one] += other - one
    route[robot == other] += one - other
    return genome._replace(route=route)


def drop_route(genome: Genome, random: Random) -> Genome:
    """Leave one trip's work to the others."""
    return genome.select(genome.route != random.choice(np.unique(genome.route).tolist()))
