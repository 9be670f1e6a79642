"""Puts today's allocator through what a recorded one met, and compares what the two did.

Where the bag has the allocator's trace, the replay takes the same steps at the same times, and so
also sees whether it replans when the recorded one did. It can do that only up to the first
difference, because the recorded robots went on with the recorded routes. Each plan that is left is
then made again by itself, from the inputs that it names.
"""

from __future__ import annotations

import tempfile
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from dataclasses import fields, replace
from functools import partial
from itertools import chain, pairwise
from pathlib import Path
from typing import Any

from mrta_ros import msg
from mrta_ros.fleet.base.request import PlanOutcome, PlanRequest
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.spelling import nearest
from mrta_ros.nodes import topics
from mrta_ros.nodes.allocator.parameters import PARAMETERS
from mrta_ros.nodes.bags.recording import AllocatorRun, PlanKey, Recording
from mrta_ros.nodes.bags.single_plans import SinglePlans
from mrta_ros.nodes.bags.stepper import MakePlan, Stepper
from mrta_ros.nodes.convert.plan import plan_from_msg
from mrta_ros.solvers import SearchOptions
from mrta_ros.views.plan_comparison import Finding, Verdict, plan_differences

_DEFAULTS = {parameter.name: parameter.default for parameter in PARAMETERS}
_JOURNAL = "journal"
# They are those of a fleet that may be running, and of a plant that must not be alarmed again.
_NEVER_REPLAYED = {_JOURNAL, "webhook", "attachment_folder"}
_SEARCH_PARAMETERS = {field.name for field in fields(SearchOptions)} | {
    name for name in _DEFAULTS if name.endswith("time_limit") or name.startswith("paper_ga.")
}


class Replay:
    """`changes` are parameters in place of the recorded ones, as text."""

    def __init__(
        self, recording: Recording, changes: Mapping[str, str], warn: Callable[[str], None]
    ) -> None:
        self._recording, self._changes, self._warn = recording, _checked(changes), warn
        self._findings: dict[PlanKey, Finding] = {}
        self._strays: list[Finding] = []
        self._missing: Counter[str] = Counter()
        self.followed = bool(recording.lives)
        """Whether the times of all replans were compared, up to the first difference."""

    def run(self) -> list[Finding]:
        recording = self._recording
        with tempfile.TemporaryDirectory() as folder:
            self._follow_lives(Path(folder))
        if not recording.lives:
            self._warn(
                f"the bag has no '{topics.TRACE}', so each plan is made again by itself, with the "
                "default parameters; when the allocator replans is not compared"
            )
        if left := recording.plans.keys() - self._findings.keys():
            self._remake(left)
        for topic, count in self._missing.items():
            self._warn(
                f"the bag lacks {count} of the messages that the allocator took on '{topic}'"
            )
        findings = [self._findings[key] for key in recording.plans] + self._strays
        return sorted(findings, key=lambda finding: finding.seconds)

    def _follow_lives(self, folder: Path) -> None:
        journals: set[str] = set()  # Those of which the replay has a true copy.
        copies: dict[str, int] = {}
        for life in self._recording.lives:
            journal = life.parameters.get(_JOURNAL, "")
            knows_past = not journal or journal in journals or life.first_plan == 1
            if life.traces and knows_past:
                parameters = self._parameters(life)
                if journal:
                    parameters[_JOURNAL] = str(
                        folder / str(copies.setdefault(journal, len(copies)))
                    )
                with closing(Stepper(parameters, life.began)) as stepper:
                    if not self._follow(life, stepper):
                        return
                journals.add(journal)
            if not (life.whole and knows_past):
                journals.discard(journal)
                self.followed = False
                self._warn(
                    "the bag lacks the start or a part of what the allocator did; from there on, "
                    "each plan is made again by itself, and when it replans is not compared"
                )

    def _follow(self, life: AllocatorRun, stepper: Stepper) -> bool:
        """Returns whether the allocator did the same to the end."""
        for (step, arrival), (following, _) in pairwise(
            chain(_steps(life), [(msg.TraceStep(), 0)])
        ):
            stepper.set_time(step.time)
            if step.kind == msg.TraceStep.INPUT:
                if entry := self._recording.input_of(step, arrival):
                    stepper.deliver(step.name, entry)
                else:
                    self._missing[step.name] += 1
            elif step.kind == msg.TraceStep.COMMAND:
                stepper.command(step.name)
            elif step.kind == "date":
                stepper.coordinator.on_date(float(step.name), step.time / 1e9)
            elif step.kind == msg.TraceStep.CYCLE:
                causes = stepper.cycle()
                if (causes is not None) != (following.kind == msg.TraceStep.SEARCH):
                    self._mistimed(step.time, causes, stepper)
                    return False
            elif step.kind == msg.TraceStep.SEARCHED and not self._end_search(
                step, following, stepper
            ):
                return False
        return True

    def _mistimed(self, time: int, causes: tuple[str, ...] | None, stepper: Stepper) -> None:
        if causes is not None:
            self._stray(time, causes, "extra", "the recorded allocator did not replan here")
            return
        detail = "the recorded allocator began a search here, and this one does not"
        waiting = stepper.coordinator.inputs.waiting_for()
        why = [*stepper.coordinator.errors.values(), *filter(None, [waiting])]
        for key in self._recording.plans:
            if abs(key[0] - time) < 1000 and key not in self._findings:
                self._find(key, "not_made", detail, *why)
                return
        self._stray(time, (), "not_made", detail, *why)

    def _end_search(self, step: msg.TraceStep, following: msg.TraceStep, stepper: Stepper) -> bool:
        key = (following.stamp, following.sequence)
        gave_plan = following.kind == msg.TraceStep.PLAN
        if gave_plan and key not in self._recording.plans:
            self._missing[topics.PLAN] += 1
            self.followed = False
            return False
        recorded = self._recording.plans[key] if gave_plan else None
        plan = stepper.end_search(partial(self._search, recorded))
        if gave_plan:
            self._compare(key, plan, list(stepper.coordinator.errors.values()))
            return not self._findings[key].differs
        if plan is not None:
            detail = "the recorded allocator cancelled this search, or failed in it"
            self._stray(step.time, tuple(plan.causes), "extra", detail)
        return plan is None

    def _remake(self, left: set[PlanKey]) -> None:
        single = SinglePlans(self._recording, self._parameters)
        for key, plan, lacks, errors in single.remake(left, self._search):
            if lacks:
                self._find(key, "not_compared", f"the bag lacks {lacks}")
            else:
                self._compare(key, plan, errors)

    def _search(
        self, recorded: msg.Plan | None, request: PlanRequest, make_plan: MakePlan
    ) -> PlanOutcome:
        if recorded is not None and not _SEARCH_PARAMETERS & self._changes.keys():
            was = plan_from_msg(recorded).search
            request = replace(request, options=request.options.repeating(was))
        return make_plan(request)

    def _compare(self, key: PlanKey, plan: msg.Plan | None, errors: list[str]) -> None:
        if plan is None:
            self._find(key, "not_made", "this allocator's search gives no plan", *errors)
        else:
            lines = plan_differences(plan_from_msg(self._recording.plans[key]), plan_from_msg(plan))
            self._find(key, "different" if lines else "same", *lines)

    def _find(self, key: PlanKey, verdict: Verdict, *details: str) -> None:
        causes = tuple(self._recording.plans[key].causes)
        self._findings[key] = Finding(self._seconds(key[0]), key[1], causes, verdict, details)

    def _stray(self, time: int, causes: tuple[str, ...], verdict: Verdict, *details: str) -> None:
        self._strays.append(Finding(self._seconds(time), None, causes, verdict, details))

    def _seconds(self, time: int) -> float:
        return round((time - self._recording.began) / 1e9, 3)

    def _parameters(self, life: AllocatorRun | None) -> dict[str, Any]:
        recorded = life.parameters if life else {}
        # The first release had neither traffic nor this parameter, and published no wrappers.
        had_traffic = life is None and self._recording.bag.has_wrappers
        texts = {"traffic": str(had_traffic), **recorded, **self._changes}
        known = texts.keys() & _DEFAULTS.keys() - _NEVER_REPLAYED
        return {name: _typed(name, texts[name]) for name in known}


def _steps(life: AllocatorRun) -> Iterator[tuple[msg.TraceStep, int]]:
    """Each with the time at which the bag got it."""
    for entry in life.traces:
        for step in entry.decode().steps:
            yield step, entry.time


def _checked(changes: Mapping[str, str]) -> Mapping[str, str]:
    names = [name for name in _DEFAULTS if name not in _NEVER_REPLAYED]
    for name in changes:
        if name not in names:
            meant = nearest(name, names)
            remedy = f"did you mean '{meant}'?" if meant else f"give one of {', '.join(names)}"
            raise InputError(Fault("--param", f"a replay cannot set '{name}'", remedy))
    return changes


def _typed(name: str, text: str) -> Any:
    """What does not convert stays text, for the node to refuse in its own words."""
    kind = type(_DEFAULTS[name])
    try:
        return {"true": True, "false": False}[text.lower()] if kind is bool else kind(text)
    except (KeyError, ValueError):
        return text
