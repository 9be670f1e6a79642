"""How long work tells its caller that it is getting on."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal, NamedTuple


class Progress(NamedTuple):
    """`fraction` is 0 to 1 where it is known. A search also gives its best cost so far."""

    stage: Literal["costs", "search", "paths"]
    fraction: float | None = None
    cost: float | None = None
    lower_bound: float | None = None


OnProgress = Callable[[Progress], None]
