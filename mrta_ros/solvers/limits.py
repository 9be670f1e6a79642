"""The largest problem that a solver takes on."""

from __future__ import annotations

from dataclasses import dataclass

from mrta_ros.model.errors import Fault
from mrta_ros.model.problem import Problem
from mrta_ros.solvers.tasks import open_sites


@dataclass(frozen=True)
class Limits:
    """Only `sites` with work that some robot can do count. None means no limit of its own."""

    sites: int | None = None
    robots: int | None = None
    recharging: bool = False
    durations: bool = False
    schedules: bool = False

    def faults(self, solver: str, problem: Problem) -> list[Fault]:
        sites = len(open_sites(problem))
        sizes = (("sites", sites, self.sites), ("robots", len(problem.vehicles), self.robots))
        reasons = [
            f"{solver} takes at most {limit:,} {things}, and this mission has {count:,}"
            for things, count, limit in sizes
            if limit is not None and count > limit
        ]
        if not self.recharging and any(v.recharge_time is not None for v in problem.vehicles):
            reasons.append(f"{solver} plans one trip a robot, and a robot has a recharge_time")
        durations_cost = problem.objective == "minmax" or any(
            vehicle.energy_per_second for vehicle in problem.vehicles
        )
        if not self.durations and durations_cost and problem.durations.any():
            reasons.append(f"{solver} gives a site one dwell, and measurements have durations")
        if not self.schedules and problem.scheduled:
            reasons.append(f"{solver} knows no window, deadline, home_by or objective soonest")
        return [Fault("solver", reason, "use ga or auto") for reason in reasons]
