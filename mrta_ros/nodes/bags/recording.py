"""What the allocators in a bag did: their plans, their steps, and the inputs that those name."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field

from mrta_ros import msg
from mrta_ros.model.errors import InputError
from mrta_ros.nodes import topics
from mrta_ros.nodes.allocator.tracer import stamp_of
from mrta_ros.nodes.bags.bag import Bag, Entry
from mrta_ros.nodes.convert.grid import grid_from_msg

PlanKey = tuple[int, int]
"""A plan's stamp and its number."""


@dataclass
class AllocatorRun:
    """One allocator from its start, as far as the bag has its trace without a gap.

    `parameters` are known even where the start is missing, and `traces` is then empty.
    """

    parameters: dict[str, str]
    began: int
    traces: list[Entry] = field(default_factory=list)
    whole: bool = True
    first_plan: int = 0


class Recording:
    def __init__(self, bag: Bag) -> None:
        self.bag = bag
        self.plans: dict[PlanKey, msg.Plan] = {}
        self.arrivals: dict[PlanKey, int] = {}
        for entry in bag.entries(topics.PLAN):
            plan = entry.decode()
            self.plans[stamp_of(plan), plan.number] = plan
            self.arrivals[stamp_of(plan), plan.number] = entry.time
        self._needed = {topics.PLAN}
        self.lives = self._lives()
        self.began = min(
            [life.began for life in self.lives] + [stamp for stamp, _ in self.plans], default=0
        )
        for plan in self.plans.values():
            layers = zip(topics.LAYERS.values(), plan.map_digests, strict=False)
            self._needed |= {topic for topic, digest in layers if digest}
            self._needed |= {f"{b.robot}/{topics.STATUS}" for b in plan.basis if b.executor_id}
        if lacking := sorted(self._needed - bag.topics.keys()):
            raise InputError(map(bag.lacking, lacking))
        self._stamped: dict[tuple[str, int], list[Entry]] = defaultdict(list)
        for topic, entries in bag.topics.items():
            for entry in entries:
                self._stamped[topic, entry.stamp].append(entry)
        self._digests: dict[Entry, str] = {}
        self.taken: set[Entry] = set()

    def input_of(self, step: msg.TraceStep, before: int) -> Entry | None:
        """The message that a step took. `before` is when the bag got the trace with that step."""
        fitting = self._stamped.get((step.name, step.stamp), [])
        if len(fitting) > 1 and fitting[0].kind is msg.RobotStatus:
            fitting = [entry for entry in fitting if entry.decode().sequence == step.sequence]
        # Some publishers stamp every map or mission alike. Those are taken in turn, and the
        # last one again by an allocator that has restarted.
        earlier = [entry for entry in fitting if entry.time <= before] or fitting[:1]
        fresh = [entry for entry in earlier if entry not in self.taken] or earlier[-1:]
        later = [entry for entry in fitting if before < entry.time <= before + 10**9]
        if fresh and fresh[0] in self.taken and later:
            fresh = later
        self.taken.update(fresh[:1])
        return fresh[0] if fresh else None

    def life_at(self, time: int) -> AllocatorRun | None:
        earlier = [life for life in self.lives if life.began <= time]
        return earlier[-1] if earlier else next(iter(self.lives), None)

    def mission_of(self, key: PlanKey) -> Entry | None:
        plan = self.plans[key]
        stamp = plan.mission_stamp.sec * 10**9 + plan.mission_stamp.nanosec
        fitting = [
            entry
            for entry in self.bag.entries(topics.MISSION)
            # The plan's copy of the stamp has been through a float.
            if abs(entry.stamp - stamp) < 1000 and entry.decode().id in ("", plan.mission_id)
        ]
        earlier = [entry for entry in fitting if entry.time <= self.arrivals[key]]
        return earlier[-1] if earlier else next(iter(fitting), None)

    def grid_of(self, topic: str, digest: str) -> Entry | None:
        for entry in self.bag.entries(topic):
            if entry not in self._digests:
                try:
                    self._digests[entry] = grid_from_msg(entry.decode()).digest
                except InputError:
                    self._digests[entry] = ""
            if self._digests[entry] == digest:
                return entry
        return None

    def _lives(self) -> list[AllocatorRun]:
        lives: dict[str, AllocatorRun] = {}
        for entry in self.bag.entries(topics.TRACE):
            trace = entry.decode()
            if trace.allocator_id not in lives:
                parameters = dict(text.partition(":=")[::2] for text in trace.parameters)
                began = trace.steps[0].time if trace.steps else entry.stamp
                lives[trace.allocator_id] = AllocatorRun(parameters, began)
            life = lives[trace.allocator_id]
            life.whole = life.whole and trace.sequence <= len(life.traces)
            if life.whole and trace.sequence == len(life.traces):
                life.traces.append(entry)
                for step in trace.steps:
                    if step.kind == msg.TraceStep.PLAN:
                        life.first_plan = life.first_plan or step.sequence
                    elif step.name.endswith(f"/{topics.STATUS}"):
                        self._needed.add(step.name)
        return list(lives.values())
