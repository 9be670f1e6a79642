"""The allocator's state machine: events and time go in; plan requests and orders come out.

Its rule is that every task ends either done, or reported as not done with a reason.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace

from mrta_ros.fleet.base.dispatcher import Dispatcher
from mrta_ros.fleet.base.inputs import LAYER_NAMES, Inputs, Layer, MessageId, PlanningInput
from mrta_ros.fleet.base.link import LastKnownState
from mrta_ros.fleet.base.replan_queue import Effort, ReplanQueue
from mrta_ros.fleet.base.request import PlanOutcome, PlanRequest, RobotSnapshot
from mrta_ros.fleet.base.run import Run
from mrta_ros.fleet.base.snapshots import change_of, snapshot_of
from mrta_ros.fleet.base.traffic_control import TrafficControl
from mrta_ros.fleet.protocol import MissionResult, Reply, RobotStatus
from mrta_ros.model.errors import InputError
from mrta_ros.model.grid import Grid, MapLayers
from mrta_ros.model.mission import Mission
from mrta_ros.model.record import TaskResult
from mrta_ros.planning.planner import WarmStart
from mrta_ros.solvers import SearchOptions

# A costmap changes all the time, and each change costs a search for every site.
_MAP_REPLAN_PERIOD = 1.0
_RETRY_SECONDS = 2.0
_PAST_RUNS_KEPT = 8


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


class Coordinator:
    """Feed it events, call `tick` often, and answer each `next_request` with one `on_plan...`.

    `errors` has each standing trouble by its subject. `record_changes` rises when a task's record
    changes, and `ended` collects the runs that a new mission has replaced, again when a late result
    comes for one. `unfiled` collects the results of missions that are not known at all. A journal
    sets `recall`, which finds the run of an earlier mission by its id.
    """

    def __init__(self, settings: FleetSettings) -> None:
        self.settings = settings
        self.inputs = Inputs()
        self.dispatcher = Dispatcher()
        self.traffic = TrafficControl(self.dispatcher.links, horizon=settings.heartbeat_timeout)
        self.replan_queue = ReplanQueue()
        self.run: Run | None = None
        self.errors: dict[str, str] = {}
        self.record_changes = 0
        self.ended: list[Run] = []
        self.unfiled: list[MissionResult] = []
        self.recall: Callable[[str], Run | None] = lambda mission_id: None
        self._runs: dict[str, Run] = {}
        self._past_runs: deque[Run] = deque(maxlen=_PAST_RUNS_KEPT)
        self._planned_with: dict[str, RobotSnapshot] = {}
        self._last_tick: float | None = None
        self._last_plan_at = float("-inf")
        self._had_second_look = False

    def restore(
        self,
        run: Run,
        layers: MapLayers,
        revision: int,
        last_known: Mapping[str, LastKnownState],
        taken_out: Collection[str],
        message_ids: Iterable[MessageId],
        now: float,
    ) -> None:
        """Carry on with what a journal held."""
        self._runs = {run.mission.id: run}
        self.inputs.restore(PlanningInput(run.mission, run.mission_stamp, layers), message_ids)
        self.dispatcher.revision = revision
        # A robot that has left the mission may still have readings to deliver.
        self.dispatcher.add_links(last_known, now)
        self.dispatcher.expect(run.mission, now)
        for name, link in self.dispatcher.links.items():
            link.last_known, link.taken_out = last_known.get(name), name in taken_out
        self._replan("the allocator has restarted", now)

    def on_mission(self, mission: Mission, stamp: float, now: float) -> None:
        """Take a mission that has passed validation."""
        self._follow_clock(now)
        if not self.inputs.is_news(MessageId("mission", mission.id, stamp)):
            return
        if late := self.inputs.outdates(mission, stamp):
            self.refuse("mission", late)
            return
        if not self.inputs.set_mission(mission, stamp):
            if self.inputs.running is not None:
                self.errors.pop("mission", None)
            return
        self.errors.pop("mission", None)
        if mission.id not in self._runs:
            self.dispatcher.ask_for_all_results()  # Some may have come before their mission.
        run = self._runs.get(mission.id) or self._earlier_run(mission.id) or Run(mission, stamp)
        # A pause is the fleet's: somebody may be standing among the robots.
        run.paused = any(known.paused for known in self._runs.values())
        self._runs = {r.mission.id: r for r in (self.run, run) if r is not None}
        self.dispatcher.expect(mission, now)
        is_edit = run.plan is not None
        self._replan("the mission was edited" if is_edit else "a new mission", now, Effort.THOROUGH)

    def on_layer(self, layer: Layer, grid: Grid, frame: str, now: float, stamp: float = 0) -> None:
        if not self.inputs.is_news(MessageId(layer, grid.digest, stamp)):
            return
        name = LAYER_NAMES[layer]
        self.errors.pop(name, None)
        before = self.inputs.best()
        if not self.inputs.set_layer(layer, grid, frame) or self.inputs.best() == before:
            return
        due = max(now, min(now, self._last_plan_at) + _MAP_REPLAN_PERIOD)
        if self.run is not None or not self.replan_queue.has_causes:
            self.replan_queue.add(f"the {name} {'changed' if self.run else 'arrived'}", due)

    def refuse(self, subject: str, reason: str) -> None:
        self.errors[subject] = f"refused a {subject}: {reason}"

    def on_status(self, status: RobotStatus, now: float) -> None:
        if status.robot not in self.dispatcher.links:
            return
        self._follow_clock(now)
        self.dispatcher.hear(status, now, self.settings.heartbeat_timeout)
        for entry in status.page.results:
            if (run := self._runs.get(entry.mission_id)) is None:
                self._file_late(entry)
            elif run.ledger.enter([entry.result]):
                self._on_result(run, entry.result, now)

    def pause(self, now: float) -> str:
        """This, `resume` and `abort` need a mission, and return what they did."""
        run = self._running()
        self._command(paused=True)
        self.dispatcher.set_paused(run, now)
        return f"mission '{run.mission.id}' is paused; measurements under way will finish"

    def resume(self, now: float) -> str:
        run = self._running()
        was_paused, was_aborted = run.paused, run.aborted
        self._command(paused=False, aborted=False)
        self.dispatcher.set_paused(run, now)
        retrying = not was_paused and run.ledger.forgive_all()
        self.dispatcher.prompt_retries(now)
        stranded = [link.name for link in self.dispatcher.links.values() if link.stranded]
        if was_aborted or retrying or stranded:
            self._replan("the operator resumed", now, Effort.THOROUGH)
        news = ["failed tasks are retried"] * retrying + [f"{n} is sent home" for n in stranded]
        return "; ".join([f"mission '{run.mission.id}' goes on", *news])

    def abort(self, now: float) -> str:
        run = self._running()
        if run.paused or not run.aborted:
            self._replan("the operator aborted", now)
        # Paused robots stay so until their routes home are made.
        self._command(paused=False, aborted=True)
        return f"mission '{run.mission.id}' is aborted; the robots return home"

    def declare_gone(self, robot: str, now: float) -> str:
        """Free the ground of a silent robot. Returns why not, if it is refused."""
        if not (refusal := self.traffic.remove(robot)):
            self._replan(f"{robot} is gone", now)
        return refusal

    def tick(self, now: float) -> None:
        self._follow_clock(now)
        settings = self.settings
        for link in self.dispatcher.links.values():
            link.watch(now, settings.heartbeat_timeout, settings.startup_timeout)
        for cause in self.traffic.tick(self.run, now, planning=self.replan_queue.is_searching):
            self._replan(cause, now)
        for link in self.dispatcher.links.values():
            if (before := self._planned_with.get(link.name)) and (
                change := change_of(link, before, self.run)
            ):
                self._planned_with.pop(link.name)
                self._replan(f"{link.name} {change}", now)
        if self.run is not None:
            for complaint in self.dispatcher.serve(self.run, now):
                self._replan(complaint, now)

    def next_request(self, now: float) -> PlanRequest | None:
        if not self.replan_queue.is_due(now) or (given := self.inputs.best()) is None:
            return None
        causes = self.replan_queue.take()
        run = self._runs.setdefault(given.mission.id, Run(given.mission, given.stamp))
        if self.inputs.running is not None and given.layers != self.inputs.running.layers:
            run.ledger.forgive_unreachable()
        links = self.dispatcher.links
        claims = self.traffic.snapshots(given.mission) if self.settings.traffic else {}
        leaving = self.traffic.leaving(given.mission) if claims else ()
        self._planned_with = {
            robot.name: snapshot_of(links[robot.name], robot, run, given.mission)
            for robot in (*given.mission.robots, *leaving)
        }
        return PlanRequest(
            stamp=now,
            causes=tuple(causes),
            mission=given.mission,
            mission_stamp=given.stamp,
            layers=given.layers,
            robots=dict(self._planned_with),
            done=frozenset(run.ledger.done),
            aborted=run.aborted,
            options=self._options(run, min(causes.values())),
            warm_start=WarmStart(run.plan, self.settings.min_gain) if run.plan else None,
            traffic=self.settings.traffic,
            claims=claims,
            leaving=leaving,
            inputs_changed=given != self.inputs.running,
        )

    def on_plan(self, request: PlanRequest, outcome: PlanOutcome, now: float) -> bool:
        """Returns whether the plan was adopted: its mission may have been replaced meanwhile."""
        run = self._runs.get(request.mission.id)
        if run is None:
            self.on_plan_cancelled(now)
            return False
        self.replan_queue.settle()
        self.errors.pop("plan", None)
        if self.run is not None and self.run is not run:
            self.ended.append(self.run)
            self._past_runs.appendleft(self._runs.pop(self.run.mission.id, self.run))
        self.run, self._last_plan_at = run, now
        self.inputs.running = PlanningInput(request.mission, request.mission_stamp, request.layers)
        given_up_before = {entry.task for entry in run.not_done()}
        run.adopt(request, outcome.plan)
        self.record_changes += 1
        self.dispatcher.dispatch(run, request, outcome, now)
        self.traffic.adopt(request, outcome)

        hasty = request.options.time_limit == self.settings.replan_time_limit
        missed = {entry.task for entry in run.not_done() if entry.cause == "not_found"}
        self._had_second_look = (
            hasty and not self._had_second_look and bool(missed - given_up_before)
        )
        if self._had_second_look:
            self._replan("a longer search for tasks left out", now, Effort.THOROUGH)
        return True

    def take_replies(self, *, stored: bool) -> dict[str, Reply]:
        """Call it after a journal's `save`. `stored` says that none lags behind the results."""
        self.traffic.release()
        return self.dispatcher.take_replies(stored=stored)

    def on_plan_cancelled(self, now: float) -> None:
        self.replan_queue.put_back(now)

    def on_plan_failed(self, request: PlanRequest, error: Exception, now: float) -> None:
        given = PlanningInput(request.mission, request.mission_stamp, request.layers)
        is_input = isinstance(error, InputError)
        if is_input and (dropped := self.inputs.withdraw(given)):
            self.refuse(dropped, str(error))
            self.replan_queue.put_back(now)
        elif is_input and self.inputs.running is None:
            self.refuse("mission", str(error))
            self.replan_queue.settle()
        else:
            self.errors["plan"] = f"could not plan, and will try again: {error}"
            self.replan_queue.put_back(now + _RETRY_SECONDS)

    def _running(self) -> Run:
        """Before its first plan, a mission can already be paused or aborted."""
        assert self.inputs.mission is not None
        return self.run or self._runs[self.inputs.mission.id]

    def _command(self, *, paused: bool, aborted: bool | None = None) -> None:
        """It also holds for a new mission that is still being planned."""
        for run in self._runs.values():
            run.paused, run.aborted = paused, run.aborted if aborted is None else aborted

    def _replan(self, cause: str, now: float, effort: Effort = Effort.QUICK) -> None:
        self.replan_queue.add(
            cause, now + (self.settings.replan_delay if self.run else 0.0), effort
        )

    def _on_result(self, run: Run, result: TaskResult, now: float) -> None:
        self.record_changes += 1
        run.note(result)
        link = self.dispatcher.links.get(result.robot)
        if result.reading.done and (link is None or link.tells_of_the_past):
            run.inherited += 1
        if not result.reading.done:
            self._replan(f"{result.robot} could not do its work at {result.site}", now)
        elif run.assigned.get(result.task, result.robot) != result.robot:
            self._replan(f"{result.robot} did work at {result.site} that another robot had", now)

    def _earlier_run(self, mission_id: str) -> Run | None:
        past = (run for run in self._past_runs if run.mission.id == mission_id)
        return self.recall(mission_id) or next(past, None)

    def _file_late(self, entry: MissionResult) -> None:
        run = self._earlier_run(entry.mission_id)
        if run is None:
            self.unfiled.append(entry)
        elif run.ledger.enter([entry.result]) and not any(run is known for known in self.ended):
            self.ended.append(run)

    def _follow_clock(self, now: float) -> None:
        """A clock that jumps, or an allocator that stalled, is not the robots' silence."""
        leap = 0.0 if self._last_tick is None else now - self._last_tick
        self._last_tick = now
        if leap < 0 or leap > self.settings.heartbeat_timeout:
            self.replan_queue.shift(min(leap, 0.0))
            for link in self.dispatcher.links.values():
                link.follow_clock(leap, now)

    def _options(self, run: Run, effort: Effort) -> SearchOptions:
        settings = self.settings
        if run.plan is None:
            return settings.search
        limit = settings.replan_time_limit if effort is Effort.QUICK else settings.edit_time_limit
        # With a count of iterations the user has asked for runs that repeat exactly.
        return replace(settings.search, time_limit=None if settings.search.iterations else limit)
