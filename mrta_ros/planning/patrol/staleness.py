"""How late a schedule is, in a form that lets the important tasks count first."""

from __future__ import annotations

from typing import Final

import numpy as np

from mrta_ros.planning.patrol.demand import Demand, Flags, Floats, Indices

Staleness = tuple[float, ...]
"""For each tier of priority from the highest down, its worst plus its mean lateness in periods."""

NO_PLACE: Final = 20.0
"""The lateness that a task counts with if it has found no place at all."""

_MOST_TIERS: Final = 4
_DIGITS: Final = 3
_NOISE: Final = 0.02


def priority_tiers(demand: Demand) -> Indices:
    """Each task's, counted from 0 for the highest. Many priorities share a few tiers."""
    priorities, ranks = np.unique(-demand.priority, return_inverse=True)
    return ranks * min(_MOST_TIERS, len(priorities)) // len(priorities)


def staleness(demand: Demand, lateness: Floats, counted: Flags) -> Staleness:
    tiers = priority_tiers(demand)
    groups = (lateness[counted & (tiers == tier)] for tier in range(tiers.max() + 1))
    return tuple(round(float(g.max() + g.mean()), _DIGITS) if len(g) else 0.0 for g in groups)


def is_much_fresher(new: Staleness, old: Staleness) -> bool:
    """Whether it is worth taking robots off their routes for."""
    for after, before in zip(new, old, strict=True):
        if after < 0.7 * before - _NOISE or after == 0 < before - _NOISE / 4:
            return True
        if after > before + _NOISE:
            return False
    return False
