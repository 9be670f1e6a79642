"""Quick plans of a draft, one at a time."""

from __future__ import annotations

import threading
from dataclasses import replace
from typing import Any, Final

from mrta_ros.console.editor.description import described_faults, described_plan
from mrta_ros.console.editor.drafts import Draft
from mrta_ros.model.checker import InvalidPlan
from mrta_ros.model.errors import Cancelled, Fault, InputError
from mrta_ros.model.plan import Plan
from mrta_ros.planning.api import at_the_start
from mrta_ros.planning.patrol.capacity import finite_patrol_warnings
from mrta_ros.planning.planner import Planner, WarmStart
from mrta_ros.solvers import SearchOptions

_SEARCH: Final = SearchOptions(solver="ga", time_limit=0.25, iterations=300, threads=1)


class Previews:
    """Each starts from the last plan and its travel costs, so that a small edit is quick."""

    def __init__(self) -> None:
        self._planner = Planner()
        self._last: WarmStart | None = None
        self._latest = threading.Event()
        self._lock = threading.Lock()

    def take_turn(self) -> threading.Event:
        """Cancel the preview that is under way, and return what will cancel the next one."""
        self._latest.set()
        self._latest = threading.Event()
        return self._latest

    def plan(self, draft: Draft, cancel: threading.Event) -> dict[str, Any]:
        """The plan, or the faults that planning found. Raises Cancelled."""
        file, maps = draft.file, draft.maps
        if file.faults or maps.faults:
            return {"plan": None, "faults": []}  # They were told with the draft.
        problem = "comes from a topic, which only a running allocator receives"
        faults = [Fault(key, problem, "so the editor cannot plan") for key in maps.on_topics]
        with self._lock:
            if cancel.is_set():
                raise Cancelled
            try:
                if not faults:
                    return {"plan": described_plan(self._made(draft, cancel)), "faults": []}
            except InputError as error:
                faults = list(error.faults)
            except InvalidPlan as error:
                faults = [Fault("", str(error), "please report this")]
        return {"plan": None, "faults": described_faults(file, faults)}

    def _made(self, draft: Draft, cancel: threading.Event) -> Plan:
        mission = draft.file.mission
        start = at_the_start(mission, None)
        made = self._planner.plan(
            mission, draft.maps.layers, start, _SEARCH, self._last, cancel=cancel
        )
        self._last = WarmStart(made.plan)
        if cancel.is_set():
            raise Cancelled
        warnings = (*made.plan.warnings, *finite_patrol_warnings(mission))
        return replace(made.plan, warnings=warnings, forecast=made.forecast())
