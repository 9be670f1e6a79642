"""Following a simulated mission on standard error."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from mrta_ros.fleet.status import PATROL_GOES_ON

if TYPE_CHECKING:
    from mrta_ros.nodes.offline.simulation import Outcome

_LINES_IN_A_PIPE = 5


@contextmanager
def ctrl_c_sets() -> Iterator[threading.Event]:
    """Ctrl-C sets an event instead of raising in the middle of some node's callback."""
    event = threading.Event()
    numbers = (signal.SIGINT, signal.SIGTERM)
    before = [signal.signal(number, lambda *_: event.set()) for number in numbers]
    try:
        yield event
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)


class MissionProgress(Progress):
    """A live bar on a terminal, a few lines elsewhere, and a line for each unforeseen replan."""

    def __init__(self) -> None:
        console = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)
        super().__init__(
            BarColumn(),
            TextColumn("{task.description}", markup=False),
            console=console,
            transient=True,
            disable=not console.is_terminal,
            redirect_stdout=False,
        )
        self._bar = self.add_task("planning", total=1)
        self._replans_told = self._share_told = 0

    def show(self, outcome: Outcome) -> None:
        status = outcome.status
        for time, causes in outcome.replans[self._replans_told :]:
            if causes != (PATROL_GOES_ON,):
                self.console.print(f"{time:7.1f} s  replanned: {'; '.join(causes)}")
            self._replans_told += 1
        if outcome.first_plan is None:
            return
        text = f"{outcome.seconds:7.1f} s  {status.tasks_done} of {status.tasks_total} tasks"
        done: float = status.tasks_done / max(1, status.tasks_total)
        if status.recurs:
            text, done = f"{text} up to date", outcome.seconds / (outcome.until or 1.0)
        self.update(self._bar, description=text, completed=done)
        share = int(_LINES_IN_A_PIPE * done + 1e-9)
        if self.disable and share > self._share_told:
            self._share_told = share
            self.console.print(text)
