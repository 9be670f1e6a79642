"""What can be set of an executor."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class ExecutorSettings:
    """The executor's parameters of the same names describe these."""

    goal_tolerance: float = 0.5
    max_retries: int = 2
    retry_delay: float = 1.0
    trouble_timeout: float = 90.0
    stop_timeout: float = 3.0
    measure_timeout: float = 30.0
    allocator_timeout: float = 5.0
    on_allocator_lost: Literal["continue", "hold", "return_home"] = "continue"
    full_charge: float = 0.95
    queue_distance: float = 2.0
    docking_timeout: float = 180.0
    simulated: bool = False
