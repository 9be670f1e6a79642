"""What can be set of an allocator."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from mrta_ros.fleet.base.replan_queue import Effort
from mrta_ros.solvers import SearchOptions


@dataclass(frozen=True)
class FleetSettings:
    """The allocator's parameters of the same names describe these."""

    search: SearchOptions = field(default_factory=SearchOptions)
    replan_time_limit: float = 0.05
    edit_time_limit: float = 1.0
    replan_delay: float = 0.0
    min_gain: float = 0.03
    heartbeat_timeout: float = 3.0
    startup_timeout: float = 30.0
    traffic: bool = True
    charge_margin: float = 0.05

    def options(self, effort: Effort) -> SearchOptions:
        """For a replan. `search` itself is for a mission's first plan."""
        limit = self.replan_time_limit if effort is Effort.QUICK else self.edit_time_limit
        # With a count of iterations the user has asked for runs that repeat exactly.
        return replace(self.search, time_limit=None if self.search.iterations else limit)
