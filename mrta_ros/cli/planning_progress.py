"""A line on the terminal that shows how the planning is getting on."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Final

from mrta_ros.model.progress import OnProgress, Progress

_STAGES: Final = {"costs": "Travel costs", "search": "Searching", "paths": "Paths"}


@contextmanager
def planning_progress() -> Iterator[OnProgress | None]:
    """Yield a callback for the planner, or None if standard error is not a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress as bars
    from rich.console import Console

    console = Console(stderr=True)
    display = bars.Progress(
        bars.SpinnerColumn("line"),
        bars.TextColumn("{task.description}"),
        bars.BarColumn(bar_width=20),
        bars.TimeElapsedColumn(),
        bars.TextColumn("{task.fields[best]}"),
        console=console,
        transient=True,
        redirect_stdout=False,
        refresh_per_second=5,
        disable=not console.is_interactive,
    )
    tasks = {"costs": display.add_task(_STAGES["costs"], total=1, best="")}

    def show(progress: Progress) -> None:
        # A task for each stage, because the clock of one that has been completed stands still.
        if progress.stage not in tasks:
            display.remove_task(tasks.popitem()[1])
            tasks[progress.stage] = display.add_task(_STAGES[progress.stage], total=1, best="")
        task = tasks[progress.stage]
        display.update(task, completed=progress.fraction or 0, best=_best(progress))

    with display:
        yield show


def _best(progress: Progress) -> str:
    if progress.cost is None:
        return ""
    best = f"best {progress.cost:.6g}"
    if progress.lower_bound and progress.cost > 0:
        best += f", gap {max(0.0, 1 - progress.lower_bound / progress.cost):.1%}"
    return f"{best} (Ctrl-C takes it)"
