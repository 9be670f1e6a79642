"""Raises and clears alarms from readings, and decides what work they want of the fleet."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from mrta_ros.fleet.alarms.case import Case, Subject
from mrta_ros.fleet.alarms.register import Register
from mrta_ros.fleet.alarms.response import Response
from mrta_ros.fleet.alarms.rules import Baseline, Breach, breach, invalidity, rules_for
from mrta_ros.fleet.base.link import RobotLink
from mrta_ros.fleet.base.request import PlanRequest
from mrta_ros.model.alarm import Alarm, Confirmation
from mrta_ros.model.events import Event
from mrta_ros.model.mission import AlarmRule, Mission, Site, Task
from mrta_ros.model.plan import Plan
from mrta_ros.model.record import TaskResult
from mrta_ros.model.situation import ClosedArea


class _Heard(NamedTuple):
    """A reading that was `taken` at that time, on the clock of `now`, and perhaps on request."""

    result: TaskResult
    taken: float
    now: float
    in_response: bool
    by_assigned_robot: bool


class AlarmManager:
    """Hand it each new result and each adopted plan, and call `tick` often. It reads no clock.

    Alarms belong to the plant, so they outlast a mission as long as the next has their rule.
    """

    def __init__(self, emit: Callable[[Event], None]) -> None:
        self._register = Register(emit)
        self._response = Response()
        self._mission: Mission | None = None
        self._sites: dict[str, Site] = {}
        self._periods: dict[Task, float] = {}
        self._shortest_period = math.inf
        self._last: dict[Task, tuple[float, str, float]] = {}  # For rates: value, unit and time
        # Readings taken in response can raise alarms too. Within one incident those repeat no
        # work, or two robots that disagree could keep each other from the patrol for ever.
        self._confirmed: set[Subject] = set()
        self._surveyed: set[Task] = set()

    @property
    def changes(self) -> int:
        return self._register.changes

    @property
    def busy(self) -> bool:
        """Whether a response is under way, or about to be planned."""
        return self._response.under_way

    def standing(self) -> list[Alarm]:
        """Every alarm that is active or has not been acknowledged."""
        return [case.alarm for case in self._cases if case.alarm.state != "normal"]

    def ended(self) -> list[Alarm]:
        """The latest of the others, each in its last state."""
        return [*self._register.ended, *(c.alarm for c in self._cases if c.alarm.state == "normal")]

    def urgent(self) -> dict[Task, frozenset[str]]:
        """The tasks that alarms want, each with the robots that should leave it to others."""
        tasks: dict[Task, frozenset[str]] = {}
        for case in self._cases:
            for task, doubted in case.wanted().items():
                tasks[task] = tasks.get(task, frozenset()) | doubted
        return tasks

    def closed(self, mission: Mission) -> tuple[ClosedArea, ...]:
        closing = [c.alarm for c in self._cases if c.alarm.active and not c.subject.invalid]
        places = {site.name: site.position for site in mission.sites} if closing else {}
        return tuple(
            ClosedArea(f"closed by alarm {a.id}", places[a.site], rule.close, frozenset(rule.fit))
            for a in closing
            if a.site in places and (rule := _rule_of(a, mission)) and rule.close
        )

    def on_result(self, mission: Mission, result: TaskResult, taken: float, now: float) -> None:
        """`taken` is when the reading was taken, on the clock of `now`."""
        task, response = result.task, self._response
        if not (result.reading.done and (mission.alarms or self._cases or response.assigned)):
            return
        if self._mission is None:
            self._follow(mission, now)
        was_assigned = response.assigned.get(task) == result.robot
        heard = _Heard(result, taken, now, task in self.urgent(), was_assigned)
        if not response.under_way:
            self._confirmed.clear()
            self._surveyed.clear()
        for case in self._cases:
            if task in case.to_survey and taken >= min(case.alarm.raised, case.read_at):
                case.to_survey.remove(task)
                self._note_done(case, task, now)
        rules = rules_for(mission, task)
        baseline = self._baseline(heard, rules) if any(r.rise is not None for r in rules) else None
        for rule in rules:
            for invalid in (False, True):
                self._judge(rule, Subject(rule.name, task, invalid), heard, baseline)
        is_still_wanted = task in self.urgent()
        if was_assigned and is_still_wanted:
            response.ask_for_plan(f"{task.measurement} at {task.site} must be read again")
        if was_assigned or not is_still_wanted:
            response.release([task])
        self._register.file_ended()

    def on_plan(self, request: PlanRequest, plan: Plan, now: float) -> None:
        self._follow(request.mission, now)
        self._response.adopt(request, plan, self.urgent())
        left_out = {e.task: e for e in plan.unassigned if e.task in request.urgent}
        for case in self._cases:
            wanted, before = case.wanted(), case.alarm.not_done
            entries = [entry for entry in before if entry.task not in wanted]
            entries += [left_out[task] for task in wanted if task in left_out]
            if tuple(entries) != before:
                self._register.update(case, not_done=tuple(entries))
            if news := [e for e in entries if e.task not in {old.task for old in before}]:
                tasks = ", ".join(f"{entry.measurement} at {entry.site}" for entry in news)
                text = f"no robot can respond with {tasks}: {news[0].reason}"
                self._register.tell(case, "response_failed", text, now)
            self._review(case, now)
        self._register.file_ended()

    def tick(self, links: Mapping[str, RobotLink], now: float) -> list[str]:
        """Returns the reasons to plan again now, if any."""
        for case in self._cases:
            case.read_at = min(case.read_at, now)  # The clock may have been set back.
            if case.alarm.active and now - case.read_at >= self._recheck_period(case.alarm):
                self._recheck(case)
        self._response.watch(links)
        return self._response.take_causes(now)

    def acknowledge(self, target: str, given_by: str, now: float) -> str:
        """`target` is an id or `all`. Returns what was done, or raises `InputError`."""
        answer = self._register.acknowledge(target, given_by or "an unnamed operator", now)
        self._register.file_ended()
        return answer

    def saved(self) -> dict[str, Any]:
        last = [[*task, *reading] for task, reading in self._last.items()]
        return {**self._register.saved(), "last_readings": last}

    def restore(self, data: dict[str, Any]) -> None:
        self._register.restore(data)
        self._last = {Task(s, m): (v, unit, t) for s, m, v, unit, t in data["last_readings"]}

    @property
    def _cases(self) -> list[Case]:
        return list(self._register.cases.values())

    def _follow(self, mission: Mission, now: float) -> None:
        before, self._mission = self._mission, mission
        if mission is before:
            return
        self._periods = mission.periods
        self._shortest_period = min(self._periods.values(), default=math.inf)
        self._sites = sites = {site.name: site for site in mission.sites}
        self._last = {task: last for task, last in self._last.items() if task.site in sites}
        for case in self._cases:
            alarm = case.alarm
            case.to_survey = {task for task in case.to_survey if task.site in sites}
            if alarm.site not in sites or (rule := _rule_of(alarm, mission)) is None:
                self._retire(case, now)
            elif alarm.active:
                if not case.subject.invalid:
                    self._register.update(case, closed_radius=rule.close or 0.0)
                is_new = before is not None and before.id != mission.id
                if is_new and alarm.measurement not in sites[alarm.site].measurements:
                    self._recheck(case)

    def _retire(self, case: Case, now: float) -> None:
        """No reading can clear it any more. It stays on the list until it is acknowledged."""
        self._end_confirmation(case, "inconclusive", "", now)
        if case.alarm.active:
            self._register.clear(case, "the mission no longer has its rule or site", now)

    def _baseline(self, heard: _Heard, rules: list[AlarmRule]) -> Baseline | None:
        """The reading before this one, which takes its place."""
        task, reading = heard.result.task, heard.result.reading
        value, unit, time = self._last.get(task, (0.0, None, -math.inf))
        is_finite = reading.values and all(map(math.isfinite, reading.values))
        if heard.taken <= time <= heard.now or not is_finite:
            return None
        if all(invalidity(rule, reading) for rule in rules):
            return None
        self._last[task] = max(reading.values), reading.unit, heard.taken
        is_comparable = unit == reading.unit and time < heard.taken
        return Baseline(value, heard.taken - time) if is_comparable else None

    def _judge(
        self, rule: AlarmRule, subject: Subject, heard: _Heard, baseline: Baseline | None
    ) -> None:
        result, now, case = heard.result, heard.now, self._register.cases.get(subject)
        # A reading that is delivered late may raise an alarm, but says nothing of a later state.
        is_late = case is not None and heard.taken < case.read_at
        is_active = case is not None and case.alarm.active
        doubted = frozenset() if case is None or is_late else case.doubted
        confirms = bool(doubted) and (result.robot not in doubted or heard.by_assigned_robot)
        if case is not None and confirms:
            # A value that has risen is confirmed if it is still that high, and need rise no more.
            baseline = case.baseline or baseline
        flaw = invalidity(rule, result.reading)
        held = case.alarm.condition if case is not None and is_active else None
        found = flaw if subject.invalid else breach(rule, result.reading, baseline, held)
        # Without an earlier reading to compare with, nothing shows that a rise has ended.
        is_normal = not (found or flaw or (held == "rise" and baseline is None))
        if case is not None and not is_late:
            case.read_at, case.recheck = heard.taken, False
            if confirms:
                self._confirm(case, heard, "confirmed" if found else "contradicted" * is_normal)
            if is_active and (found or is_normal):
                self._register.update(case, value=found.value if found else _value(result))
            if is_active and is_normal:
                self._clear(case, result, now)
            if result.task not in case.wanted():
                self._note_done(case, result.task, now)
        if found and not is_active:
            self._raise(rule, subject, found, heard, baseline)

    def _raise(
        self,
        rule: AlarmRule,
        subject: Subject,
        found: Breach,
        heard: _Heard,
        baseline: Baseline | None,
    ) -> None:
        assert self._mission is not None
        result, task = heard.result, subject.task
        confirm = rule.confirm and not (heard.in_response and subject in self._confirmed)
        # The reading may be from before its site left the mission, and must be seen all the same.
        is_gone = task.site not in self._sites
        survey = [] if subject.invalid or is_gone else self._survey(rule, task)
        if heard.in_response:
            survey = [each for each in survey if each not in self._surveyed]
        self._confirmed.add(subject)
        self._surveyed.update(survey, [task] * bool(survey))
        alarm = Alarm(
            id="",
            rule=rule.name,
            site=task.site,
            measurement=task.measurement,
            severity=rule.severity,
            condition=found.condition,
            text=f"{task.measurement} {found.text}",
            value=found.value,
            unit=result.reading.unit,
            robot=result.robot,
            raised=heard.now,
            mission_id=self._mission.id,
            confirmation="pending" if confirm else "",
            survey=tuple(dict.fromkeys(each.site for each in survey)),
            closed_radius=0.0 if subject.invalid else rule.close or 0.0,
        )
        doubted = frozenset([result.robot] if confirm else [])
        risen_from = baseline if found.condition == "rise" else None
        case = Case(alarm, heard.taken, risen_from, doubted, set(survey))
        self._register.raise_alarm(case, heard.now)
        if is_gone:
            self._retire(case, heard.now)
        elif case.wanted() or alarm.closed_radius:
            self._response.ask_for_plan(f"alarm {case.alarm.id} at {task.site}")

    def _survey(self, rule: AlarmRule, origin: Task) -> list[Task]:
        if not rule.survey:
            return []
        centre = self._sites[origin.site].position
        return [
            Task(site.name, measurement)
            for site in self._sites.values()
            if math.dist(site.position[:2], centre[:2]) <= rule.survey
            for measurement in dict.fromkeys((rule.measurement, *rule.survey_with))
            if (site.name, measurement) != origin
        ]

    def _clear(self, case: Case, result: TaskResult, now: float) -> None:
        alarm = case.alarm
        value = f"{alarm.value:g} {result.reading.unit}".rstrip()
        self._register.clear(case, f"{result.robot} reads {alarm.measurement} of {value}", now)
        if alarm.closed_radius:
            self._response.ask_for_plan(f"the area around {alarm.site} is open again")
        self._review(case, now)

    def _confirm(self, case: Case, heard: _Heard, verdict: str) -> None:
        """Without a verdict the next robot is asked, until one has had a second turn."""
        robot = heard.result.robot
        if verdict == "confirmed":
            self._end_confirmation(case, "confirmed", robot, heard.now)
        elif verdict:
            self._end_confirmation(case, "contradicted", robot, heard.now)
        elif robot in case.doubted:
            self._end_confirmation(case, "inconclusive", robot, heard.now)
        else:
            case.doubted |= {robot}
            self._response.ask_for_plan(f"{robot} could not confirm alarm {case.alarm.id}")

    def _end_confirmation(self, case: Case, outcome: Confirmation, robot: str, now: float) -> None:
        if case.doubted:
            case.doubted = frozenset()
            self._register.update(case, confirmation=outcome, confirmed_by=robot, confirmed_at=now)
            text = "no reading settled it" if outcome == "inconclusive" else f"{outcome} by {robot}"
            self._register.tell(case, outcome, text, now)

    def _note_done(self, case: Case, task: Task, now: float) -> None:
        self._register.update(
            case, not_done=tuple(e for e in case.alarm.not_done if e.task != task)
        )
        self._review(case, now)

    def _review(self, case: Case, now: float) -> None:
        """Work that no robot can do is tried with every plan while the alarm is active."""
        alarm = case.alarm
        impossible = {entry.task for entry in alarm.not_done}
        if alarm.survey and alarm.surveyed_at is None and case.to_survey <= impossible:
            self._register.update(case, surveyed_at=now)
            undone = f", with {len(case.to_survey)} of its readings not taken" * bool(
                case.to_survey
            )
            self._register.tell(case, "surveyed", f"its survey has ended{undone}", now)
        if not alarm.active:
            case.to_survey -= impossible
            if alarm.task in impossible:
                self._end_confirmation(case, "inconclusive", "", now)

    def _recheck_period(self, alarm: Alarm) -> float:
        """A patrol returns to an alarm that a survey found off its rounds, at its usual pace."""
        return math.inf if alarm.task in self._periods else self._shortest_period

    def _recheck(self, case: Case) -> None:
        if not case.recheck:
            case.recheck = True
            self._response.ask_for_plan(f"alarm {case.alarm.id} is due for another reading")


def _rule_of(alarm: Alarm, mission: Mission) -> AlarmRule | None:
    return next((rule for rule in rules_for(mission, alarm.task) if rule.name == alarm.rule), None)


def _value(result: TaskResult) -> float:
    return max(result.reading.values)
