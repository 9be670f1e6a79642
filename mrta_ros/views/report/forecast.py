"""The trace that a robot would leave if all went as planned."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise

from mrta_ros.fleet.trace import Sample, Trace
from mrta_ros.model.checker import charge_after
from mrta_ros.model.geometry import Pose, bearing, distance, duration
from mrta_ros.model.mission import Mission, Robot
from mrta_ros.model.plan import Route, Stop, Trajectory
from mrta_ros.views.planned_traffic import Wait

Moments = list[tuple[float, Pose]]

_INSTANT = 1e-6


def forecast(mission: Mission, robot: Robot, route: Route, waits: Sequence[Wait]) -> Trace:
    trace, energy, departure = Trace(), robot.battery, 0.0
    if not route.itinerary:
        place = route.trajectory[0][1:] if route.trajectory else mission.start_of(robot)
        trace.add(Sample(0.0, *Pose(*place), energy))
    for stop in route.itinerary:
        moments = _along(route.trajectory, departure, stop) or _without_waits(stop)
        for (time, pose), share in zip(moments, _shares(moments), strict=True):
            trace.add(Sample(time, *pose, energy - share * stop.travel_energy))
        energy -= stop.travel_energy
        if stop.kind == "recharge":
            energy = charge_after(stop, robot, energy)
        else:
            energy -= stop.dwell * robot.energy_per_second
        trace.enter(departure, "driving", stop.site)
        if stop.not_before and (there := departure + stop.travel_time) < stop.arrival - _INSTANT:
            trace.enter(there, "idle" if stop.kind == "home" else "waiting", stop.site)
        for wait in waits:
            if departure < (wait.start + wait.end) / 2 < stop.arrival:
                trace.enter(wait.start, "waiting")
                trace.enter(wait.end, "driving", stop.site)
                trace.wait_for(wait.start, wait.waits_for)
                trace.wait_for(wait.end, ())
        if stop.dwell:
            state = "recharging" if stop.kind == "recharge" else "measuring"
            trace.enter(stop.arrival, state, stop.site)
        departure = stop.arrival + stop.dwell
    trace.enter(route.time, "idle")
    return trace


def _along(trajectory: Trajectory, departure: float, stop: Stop) -> Moments:
    """The leg as the trajectory has it, if there is one."""
    if not trajectory:
        return []
    first, last = (Pose(*point[:4]) for point in (stop.path[0], stop.path[-1]))
    moments = [(departure, first)]
    for point in trajectory:
        if departure + _INSTANT < point.t < stop.arrival - _INSTANT:
            before, pose = moments[-1][1], Pose(*point[1:])
            heading = bearing(before, pose) if distance(before, pose) else before.heading
            moments.append((point.t, pose._replace(heading=heading)))
    return [*moments, (stop.arrival, last)]


def _without_waits(stop: Stop) -> Moments:
    shares = _in_proportion([duration(pair) for pair in pairwise(stop.path)])
    return [
        (stop.arrival - (1 - share) * stop.travel_time, Pose(*point[:4]))
        for point, share in zip(stop.path, shares, strict=True)
    ]


def _shares(moments: Moments) -> list[float]:
    """How much of the leg's time in motion is behind the robot at each moment."""
    moves = pairwise(moments)
    return _in_proportion([t1 - t0 if distance(a, b) else 0.0 for (t0, a), (t1, b) in moves])


def _in_proportion(steps: list[float]) -> list[float]:
    """The running totals from 0 to 1. Steps that are all zero count alike."""
    totals = list(accumulate(steps if math.fsum(steps) else [1.0] * len(steps), initial=0.0))
    return [total / (totals[-1] or 1.0) for total in totals]
