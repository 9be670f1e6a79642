"""The allocator's state machine: events and time go in; plan requests and orders come out.

Its rule is that every task ends either done, or reported as not done with a reason.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any, Protocol

from mrta_ros.fleet.alarms.manager import AlarmManager
from mrta_ros.fleet.base.backlog import Backlog
from mrta_ros.fleet.base.charger_turns import ChargerTurns
from mrta_ros.fleet.base.dispatcher import Dispatcher
from mrta_ros.fleet.base.inputs import LAYER_NAMES, Inputs, Layer, MessageId, PlanningInput
from mrta_ros.fleet.base.link import LastKnownState
from mrta_ros.fleet.base.notices import Notices
from mrta_ros.fleet.base.replan_queue import Effort, ReplanQueue
from mrta_ros.fleet.base.request import PlanOutcome, PlanRequest, RobotSnapshot
from mrta_ros.fleet.base.run import Run
from mrta_ros.fleet.base.runs import Filed, Runs
from mrta_ros.fleet.base.settings import FleetSettings
from mrta_ros.fleet.base.snapshots import change_of, snapshot_of
from mrta_ros.fleet.base.timekeeper import Timekeeper
from mrta_ros.fleet.base.traffic_control import TrafficControl
from mrta_ros.fleet.protocol import MissionTime, Reply, RobotStatus
from mrta_ros.model.errors import InputError
from mrta_ros.model.events import Event
from mrta_ros.model.grid import Grid, MapLayers
from mrta_ros.model.mission import Mission
from mrta_ros.model.record import TaskResult
from mrta_ros.planning.planner import WarmStart

# A costmap changes all the time, and each change costs a search for every site.
_MAP_REPLAN_PERIOD = 1.0
_RETRY_SECONDS = 2.0


class Part(Protocol):
    """State that outlasts a restart. `changes` rises when it must be written at once."""

    @property
    def changes(self) -> int: ...

    def saved(self) -> Any: ...

    def restore(self, data: Any) -> None: ...


class Coordinator:
    """Feed it events, call `tick` often, and answer each `next_request` with one `on_plan...`.

    `errors` has each standing trouble by its subject. `record_changes` rises when a task's record
    changes. A journal keeps the `events`, and what each of the `parts` has `saved`, by its name.
    """

    def __init__(self, settings: FleetSettings) -> None:
        self.settings = settings
        self.inputs = Inputs()
        self.dispatcher = Dispatcher()
        self.traffic = TrafficControl(self.dispatcher.links, horizon=settings.heartbeat_timeout)
        self.replan_queue = ReplanQueue()
        self.runs = Runs()
        self.events: Backlog[Event] = Backlog()
        self.alarms = AlarmManager(self.events.append)
        self.chargers = ChargerTurns(self.dispatcher.links)
        self.parts: dict[str, Part] = {"chargers": self.chargers, "alarms": self.alarms}
        self.errors: dict[str, str] = {}
        self.record_changes = 0
        self.clock_error = 0.0
        self._notices = Notices(self.events)
        self._timekeeper: Timekeeper | None = None
        self._planned_with: dict[str, RobotSnapshot] = {}
        self._last_tick: float | None = None
        self._last_plan_at = float("-inf")
        self._had_second_look = False

    @property
    def run(self) -> Run | None:
        return self.runs.current

    @property
    def now(self) -> float:
        return self._last_tick or 0.0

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
        self.runs.live = {run.mission.id: run}
        self._notices.given_up = {entry.task for entry in run.not_done()}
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
        if mission.id not in self.runs.live:
            self.dispatcher.ask_for_all_results()  # Some may have come before their mission.
        run = self.runs.offer(mission, stamp, now)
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
            # A robot's clock may be far from ours, but it can tell how long ago something was.
            taken = now - max(0.0, status.stamp - entry.result.stamp)
            if filed := self.runs.file(entry, taken, now):
                self._on_result(filed, entry.result, taken, now)

    def on_date(self, clock_error: float, now: float) -> None:
        """The date has turned out to be that many seconds ahead of our clock, which never steps."""
        self.clock_error = clock_error
        if self.run is not None and any(site.hours for site in self.run.mission.sites):
            self._replan("the date was set", now)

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
        refusal = self.traffic.remove(robot)
        if not (refusal := "" if self.chargers.remove(robot) else refusal):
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
            for cause in self.chargers.tick(self.run.mission, now):
                self._replan(cause, now)
            if overdue := self.run.freshness.newly_overdue(self.run.time(now)):
                self.record_changes += 1
                self._notices.of_overdue(self.run, overdue, now)
        keeper = None if self.replan_queue.busy else self._timekeeper
        if keeper and (cause := keeper.cause(self.dispatcher.links, now)):
            self.replan_queue.add(cause, now)
        for cause in self.alarms.tick(self.dispatcher.links, now):
            self.replan_queue.add(cause, now)
        self._notices.of_robots(self.dispatcher.links.values(), now)

    def next_wake(self) -> float:
        """When it will plan again if nothing goes wrong."""
        return self.run.started + self.run.replan_at if self.run else math.inf

    def next_request(self, now: float) -> PlanRequest | None:
        if not self.replan_queue.is_due(now) or (given := self.inputs.best()) is None:
            return None
        causes = self.replan_queue.take()
        mission = given.mission
        run = self.runs.live.get(mission.id) or Run(mission, given.stamp, now)
        self.runs.live[mission.id] = run
        run.set_clock(now, self.clock_error)
        if self.inputs.running is not None and given.layers != self.inputs.running.layers:
            run.ledger.forgive_unreachable()
        links = self.dispatcher.links
        self.dispatcher.require_waiting(mission)
        claims = self.traffic.snapshots(mission) if self.settings.traffic else {}
        leaving = self.traffic.leaving(mission) if claims else ()
        self._planned_with = {
            robot.name: replace(
                snapshot_of(links[robot.name], robot, run, mission),
                barred_chargers=self.chargers.barred(robot.name),
            )
            for robot in (*mission.robots, *leaving)
        }
        periods, closed = mission.periods, self.alarms.closed(mission)
        return PlanRequest(
            stamp=now,
            causes=tuple(causes),
            mission=mission,
            mission_stamp=given.stamp,
            layers=given.layers,
            robots=dict(self._planned_with),
            done=frozenset(run.ledger.done.keys() - periods),
            aborted=run.aborted,
            options=self.settings.options(min(causes.values()))
            if run.plan
            else self.settings.search,
            warm_start=WarmStart(run.plan, self.settings.min_gain) if run.plan else None,
            traffic=self.settings.traffic,
            claims=claims,
            leaving=leaving,
            inputs_changed=given != self.inputs.running or bool(closed),
            now=run.time(now),
            epoch=run.epoch,
            read_at={task: time for task, time in run.ledger.read_at.items() if task in periods},
            memory=run.memory,
            urgent=dict.fromkeys(run.urgent_tasks(mission), frozenset()) | self.alarms.urgent(),
            closed=closed,
            charge_margin=self.settings.charge_margin,
        )

    def on_plan(self, request: PlanRequest, outcome: PlanOutcome, now: float) -> bool:
        """Returns whether the plan was adopted: its mission may have been replaced meanwhile."""
        run = self.runs.live.get(request.mission.id)
        if run is None:
            self.on_plan_cancelled(now)
            return False
        self.replan_queue.settle()
        self.errors.pop("plan", None)
        if self.run is not None and self.run is not run:
            self._notices.given_up = set()
        self.runs.switch_to(run)
        self._last_plan_at = now
        self.inputs.running = PlanningInput(request.mission, request.mission_stamp, request.layers)
        given_up_before = {entry.task for entry in run.not_done()}
        run.adopt(request, outcome)
        self.alarms.on_plan(request, outcome.plan, now)
        self._timekeeper = Timekeeper(run, request.now)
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
        else:
            self._notices.of_plan(run, now)
        return True

    def take_replies(self, *, stored: bool) -> dict[str, Reply]:
        """Call it after a journal's `save`. `stored` says that none lags behind the results."""
        self.traffic.release()
        for name, link in self.dispatcher.links.items():
            link.grant = self.chargers.grant(name)
        time = MissionTime(self.run.mission.id, self.run.time(self.now)) if self.run else None
        return self.dispatcher.take_replies(time, stored=stored)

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
        return self.run or self.runs.live[self.inputs.mission.id]

    def _command(self, *, paused: bool, aborted: bool | None = None) -> None:
        """It also holds for a new mission that is still being planned."""
        for run in self.runs.live.values():
            run.paused, run.aborted = paused, run.aborted if aborted is None else aborted

    def _replan(self, cause: str, now: float, effort: Effort = Effort.QUICK) -> None:
        self.replan_queue.add(
            cause, now + (self.settings.replan_delay if self.run else 0.0), effort
        )

    def _on_result(self, filed: Filed, result: TaskResult, taken: float, now: float) -> None:
        run = filed.run
        # A leak is a leak, whichever mission the robot was on.
        self.alarms.on_result(self._running().mission, result, taken, now)
        if self.runs.live.get(run.mission.id) is not run:
            return
        self.record_changes += 1
        link = self.dispatcher.links.get(result.robot)
        is_first = run.ledger.done.get(result.task) is result and not run.ledger.periods
        if is_first and (link is None or link.tells_of_the_past):
            run.inherited += 1
        if not result.reading.done:
            if not run.ledger.is_finished(result.task) or result.task in self.alarms.urgent():
                self._replan(f"{result.robot} could not do its work at {result.site}", now)
        elif filed.assigned not in ("", result.robot):
            self._replan(f"{result.robot} did work at {result.site} that another robot had", now)

    def _follow_clock(self, now: float) -> None:
        """A clock that jumps, or an allocator that stalled, is not the robots' silence."""
        leap = 0.0 if self._last_tick is None else now - self._last_tick
        self._last_tick = now
        if leap < 0 or leap > self.settings.heartbeat_timeout:
            self.replan_queue.shift(min(leap, 0.0))
            for run in self.runs.live.values():
                run.started += min(leap, 0.0)
            for link in self.dispatcher.links.values():
                link.follow_clock(leap, now)
