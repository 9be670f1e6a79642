"""Markdown tables."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def milliseconds(seconds: float) -> str:
    return f"{seconds * 1000:,.1f} ms" if seconds < 0.1 else f"{seconds * 1000:,.0f} ms"


def figure(cost: float) -> str:
    return f"{cost:,.1f}" if math.isfinite(cost) else "no plan"


def percent(share: float) -> str:
    return f"{round(100 * share, 2) + 0.0:+.2f}%"
