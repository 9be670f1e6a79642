"""How far a robot may be cleared: into no other's claim, and only in its turn."""

from __future__ import annotations

from collections.abc import Sequence

from mrta_ros.fleet.base.claim import Claim
from mrta_ros.model.geometry import distance, projections
from mrta_ros.traffic.measured_path import SAME_MARK

# Pieces are compared in runs of this many, which keeps the tables of distances small.
_RUN = 128


def clear(claim: Claim, goal: float, others: Sequence[Claim]) -> Claim | None:
    """Extend a claim towards a distance along its track. Returns who is in the way, if anyone."""
    passage = claim.passage
    assert passage is not None
    number, last = passage.number_at(claim.cleared), passage.number_at(goal)
    blocker = None
    while number < last and blocker is None:
        places, times = passage.ends(number, min(last, number + _RUN))
        for other in others:
            steps = len(places) - 1
            for area in other.areas:
                steps = min(steps, area.first_to_enter(places, claim.radius))
            if steps and (theirs := other.passage) is not None:
                ahead, cleared = slice(1, steps + 1), theirs.number_at(other.cleared)
                radii = claim.radius + other.radius
                steps = theirs.first_to_wait(cleared, places[ahead], times[ahead], radii)
            if steps < len(places) - 1:
                places, times, blocker = places[: steps + 1], times[: steps + 1], other
            if not steps:
                break
        number += len(places) - 1
    if (mark := passage.mark_of(number)) > claim.cleared + SAME_MARK:
        claim.extend(mark)
    return blocker


def is_endangered(claim: Claim, strayed: Claim) -> bool:
    """Whether a robot is cleared to drive at one that has left its own claim."""
    if strayed.stray is None or claim.passage is None or claim.is_used_up:
        return False
    ahead = claim.ahead
    gap = min(projections(ahead, strayed.stray))[0]
    too_near = claim.robot.radius + strayed.robot.radius + claim.track.margin / 2
    return gap < min(too_near, distance(ahead[0], strayed.stray) - SAME_MARK)
