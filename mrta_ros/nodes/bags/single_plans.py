"""Makes recorded plans again one by one, each from the inputs that it names."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from mrta_ros import msg
from mrta_ros.fleet.base.request import PlanOutcome, PlanRequest
from mrta_ros.nodes import topics
from mrta_ros.nodes.bags.bag import Entry
from mrta_ros.nodes.bags.recording import AllocatorRun, PlanKey, Recording
from mrta_ros.nodes.bags.stepper import MakePlan, Stepper
from mrta_ros.nodes.convert.plan import plan_from_msg

RecordedSearch = Callable[[msg.Plan, PlanRequest, MakePlan], PlanOutcome]


class ReplayedPlan(NamedTuple):
    """`lacks` is what kept a plan from being made again, if anything did."""

    key: PlanKey
    plan: msg.Plan | None
    lacks: str
    errors: list[str]


class SinglePlans:
    """The allocator's clock stands still, and each plan says which robots were lost."""

    def __init__(
        self, recording: Recording, parameters: Callable[[AllocatorRun | None], dict[str, Any]]
    ) -> None:
        self._recording, self._parameters = recording, parameters
        self._places: dict[str, dict[tuple[str, int], int]] = {}
        self._fed: dict[str, int] = {}
        self._given: dict[str, Entry] = {}
        self._unheard: dict[str, int] = {}

    def remake(self, wanted: Collection[PlanKey], search: RecordedSearch) -> Iterator[ReplayedPlan]:
        for series in self._series():
            first = next((key for key in series if key in wanted), None)
            if first is None:
                continue
            parameters = self._parameters(self._recording.life_at(first[0]))
            self._fed, self._given = {}, {}
            self._unheard = self._unheard_before(series[0])
            with closing(Stepper(parameters | {"replan_delay": 0.0})) as stepper:
                earlier: dict[int, msg.Plan] = {}
                for key in series:
                    recorded = self._recording.plans[key]
                    lacks = self._feed(stepper, key, from_start=series[0][1] == 1)
                    before = earlier.get(recorded.number - 1)
                    if before is None and recorded.number > 1:
                        lacks = lacks or "the plan before it, from which it started"
                    if recorded.number > 1 and self._has_claims(stepper):
                        lacks = (
                            lacks
                            or "a trace that could be followed this far, to know the clearances"
                        )
                    if (mission := stepper.coordinator.inputs.mission) and mission.needs_clock:
                        lacks = lacks or "a trace that could be followed this far, to know the time"
                    due = key in wanted and not lacks
                    plan = self._plan(stepper, recorded, before, search if due else _as_recorded)
                    if key in wanted:
                        yield ReplayedPlan(
                            key, plan, lacks, list(stepper.coordinator.errors.values())
                        )
                    earlier[recorded.number] = recorded

    @staticmethod
    def _has_claims(stepper: Stepper) -> bool:
        coordinator = stepper.coordinator
        mission = coordinator.inputs.mission if coordinator.settings.traffic else None
        return mission is not None and bool(coordinator.traffic.snapshots(mission))

    def _unheard_before(self, key: PlanKey) -> dict[str, int]:
        """A new allocator has not heard what a robot told the one before it."""
        plan = self._recording.plans[key]
        began = self._recording.arrivals[key] - round((plan.search.seconds + 1) * 1e9)
        silent = [basis.robot for basis in plan.basis if not basis.executor_id]
        return dict.fromkeys(silent if plan.number == 1 else (), began)

    def _series(self) -> list[list[PlanKey]]:
        """A new mission, or an allocator that has forgotten the old one, counts from 1 again."""
        series: list[list[PlanKey]] = []
        for key in self._recording.plans:
            if not series or key[1] == 1:
                series.append([])
            series[-1].append(key)
        return series

    def _feed(self, stepper: Stepper, key: PlanKey, from_start: bool) -> str:
        """Returns what the bag lacks of the plan's inputs."""
        recording, plan, lacks = self._recording, self._recording.plans[key], ""
        latched = {topics.MISSION: recording.mission_of(key)}
        for topic, digest in zip(topics.LAYERS.values(), plan.map_digests, strict=False):
            if digest:
                latched[topic] = recording.grid_of(topic, digest)
        for topic, entry in reversed(latched.items()):
            if entry is None:
                lacks = f"the message on '{topic}' that it was made from"
            elif self._given.get(topic) is not entry:
                self._given[topic] = entry
                stepper.deliver(topic, entry)
        stepper.listen_to_robots()
        for basis in plan.basis:
            if basis.executor_id and not self._feed_statuses(stepper, basis):
                lacks = lacks or f"the status of {basis.robot} that it was made from"
            heard = f"{basis.robot}/{topics.STATUS}" in self._fed
            if not basis.executor_id and (heard or not from_start):
                lacks = lacks or f"what the allocator's journal may have said of {basis.robot}"
        return lacks

    def _feed_statuses(self, stepper: Stepper, basis: msg.RobotBasis) -> bool:
        topic = f"{basis.robot}/{topics.STATUS}"
        entries = self._recording.bag.entries(topic)
        if topic not in self._places:
            statuses = enumerate(entry.decode() for entry in entries)
            self._places[topic] = {(s.executor_id, s.sequence): index for index, s in statuses}
        place = self._places[topic].get((basis.executor_id, basis.sequence))
        if place is None:
            return False
        # Earlier ones too: only a former executor knows of the work that it did.
        for entry in entries[self._fed.get(topic, 0) : place + 1]:
            if entry.time >= self._unheard.get(basis.robot, 0) or entry is entries[place]:
                stepper.deliver(topic, entry)
        self._fed[topic] = place + 1
        return True

    @staticmethod
    def _plan(
        stepper: Stepper, recorded: msg.Plan, before: msg.Plan | None, search: RecordedSearch
    ) -> msg.Plan | None:
        coordinator = stepper.coordinator
        if "the operator resumed" in recorded.causes:
            stepper.command("resume")
        for basis in recorded.basis:
            if link := coordinator.dispatcher.links.get(basis.robot):
                link.lost = basis.lost
        coordinator.replan_queue.add("a replay", 0.0)
        stepper.cycle()
        return stepper.end_search(partial(_from_recorded_start, recorded, before, search))


def _from_recorded_start(
    recorded: msg.Plan,
    before: msg.Plan | None,
    search: RecordedSearch,
    request: PlanRequest,
    make_plan: MakePlan,
) -> PlanOutcome:
    """So that one plan's difference is not handed on to the next."""
    aborted = any(task.cause == msg.UnassignedTask.ABORTED for task in recorded.unassigned)
    warm_start = request.warm_start
    if warm_start and before:
        warm_start = replace(warm_start, plan=plan_from_msg(before))
    return search(recorded, replace(request, aborted=aborted, warm_start=warm_start), make_plan)


def _as_recorded(recorded: msg.Plan, _: PlanRequest, __: MakePlan) -> PlanOutcome:
    return PlanOutcome(plan_from_msg(recorded), {})
