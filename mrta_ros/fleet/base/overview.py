"""The coordinator's state as a status and a record."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator

from mrta_ros.fleet.base.coordinator import Coordinator
from mrta_ros.fleet.base.link import RobotLink
from mrta_ros.fleet.base.run import Run
from mrta_ros.fleet.status import MissionState, MissionStatus, Overdue, RobotSummary
from mrta_ros.model.geometry import coordinates
from mrta_ros.model.mission import Robot, Task
from mrta_ros.model.record import TaskRecord


def mission_status(coordinator: Coordinator) -> MissionStatus:
    inputs, run, links = coordinator.inputs, coordinator.run, coordinator.dispatcher.links
    errors = [*coordinator.errors.values(), inputs.wrong_frame()]
    errors += [
        f"two executors report as {link.name}; stop one of them"
        for link in links.values()
        if link.has_twin
    ]
    errors += [f"robot {link.name} {link.error}" for link in links.values() if link.error]
    errors += [*coordinator.traffic.errors(), *coordinator.chargers.errors()]
    detail = inputs.waiting_for()
    awaits_map = inputs.mission is not None and bool(detail)
    if run is None:
        planning = coordinator.replan_queue.busy and not detail
        return MissionStatus(
            inputs.mission.id if inputs.mission else "",
            "planning" if planning else "waiting",
            detail or ("" if planning else "waiting for a mission or a map that can be planned"),
            awaits_map=awaits_map,
            replanning=planning,
            tasks_total=len(inputs.mission.tasks) if inputs.mission else 0,
            errors=tuple(filter(None, errors)),
        )
    if run.paused and (moving := [link.name for link in links.values() if link.is_moving]):
        detail = f"it is to pause, and waits for {', '.join(moving)} to stop"
    if run.inherited and not detail:
        # Yesterday's patrol, launched again under its old id, must not pass for today's.
        detail = (
            f"{run.inherited} tasks of '{run.mission.id}' were done before this start and are not "
            "repeated; to do them again, give the mission a new id"
        )
    done, tasks, overdue = run.ledger.done, run.mission.tasks, run.freshness.overdue
    done_by = Counter(done[task].robot for task in tasks if task in done and task not in overdue)
    return MissionStatus(
        run.mission.id,
        _state(coordinator, run),
        detail,
        aborted=run.aborted,
        awaits_map=awaits_map,
        replanning=coordinator.replan_queue.busy,
        tasks_total=len(tasks),
        tasks_done=done_by.total(),
        replans=run.plans - 1,
        not_done=tuple(run.not_done()),
        robots=tuple(_summary(r, links[r.name], done_by[r.name]) for r in run.mission.robots),
        errors=tuple(filter(None, errors)),
        warnings=tuple(_warnings(coordinator, run)),
        recurs=bool(run.ledger.periods),
        started=run.epoch,
        overdue=tuple(_overdue(run, run.time(coordinator.now))),
    )


def _overdue(run: Run, time: float) -> Iterator[Overdue]:
    ages_from = run.ledger.ages_from if run.freshness.overdue else {}
    for task in sorted(run.freshness.overdue):
        age = round(time - ages_from.get(task, 0.0), 1)
        yield Overdue(*task, age, run.ledger.periods[task], _why_overdue(run, task))


def _why_overdue(run: Run, task: Task) -> str:
    if (entry := run.left_out.get(task)) and entry.reason:
        return entry.reason
    if run.paused or run.aborted:
        return f"the mission is {'paused' if run.paused else 'aborted'}"
    if robot := run.assigned.get(task):
        return f"{robot} is on its way"
    return "it waits for a robot, or for its site's hours"


def _warnings(coordinator: Coordinator, run: Run) -> Iterator[str]:
    links, claims = coordinator.dispatcher.links, coordinator.traffic.claims
    for robot in run.mission.robots:
        status = links[robot.name].status
        if robot.energy_per_second and status is not None and status.progress is None:
            yield (
                f"{robot.name} runs an older executor, which leaves energy_per_second out of its "
                "estimates and its checks; upgrade it, or give the robot a larger reserve"
            )
    for name, claim in claims.items():
        link = links[name]
        if link.lost and claim.paths:
            yield (
                f"the others keep clear of {name} at {coordinates(claim.paths[-1][0])}; once it "
                f"has been taken away, run 'mrta gone {name}'"
            )
        elif link.status and link.status.progress and not link.status.progress.follows_path:
            yield (
                f"{name} waits for its turn, but its driver plans its own paths, so only its own "
                "sensors keep it from touching others; with Nav2, use FollowPath"
            )


def task_records(run: Run, *, replaced: bool = False) -> list[TaskRecord]:
    """Every task that the mission has or had. `replaced` says that another took over."""
    windows = {site.name: site for site in run.mission.sites if site.window}

    def lateness(task: Task) -> str:
        if (site := windows.get(task.site)) is None or site.window is None:
            return ""
        late = run.ledger.read_at[task] - site.visit_time(site.measurements) - site.window[1]
        return f"it was measured {late:.0f} s after its window closed" if late >= 1 else ""

    def record(task: Task) -> TaskRecord:
        result = run.ledger.done.get(task)
        if task in run.freshness.overdue:
            reason = _why_overdue(run, task)
            return TaskRecord(*task, "overdue", result.robot if result else "", reason, result)
        if result is not None:
            return TaskRecord(*task, "done", result.robot, lateness(task), result)
        if task in run.ledger.removed:
            return TaskRecord(*task, "removed", reason=run.ledger.removed[task])
        if task in run.left_out:
            return TaskRecord(*task, "not_done", reason=run.left_out[task].reason)
        if replaced:
            return TaskRecord(*task, "removed", reason="another mission took over")
        return TaskRecord(*task, "waiting", run.assigned.get(task, ""))

    return [record(task) for task in (*run.mission.tasks, *run.ledger.removed)]


def _state(coordinator: Coordinator, run: Run) -> MissionState:
    if run.paused:
        links = coordinator.dispatcher.links.values()
        return "running" if any(link.is_moving for link in links) else "paused"
    may_replan = coordinator.replan_queue.busy or coordinator.traffic.settling
    if not run.aborted and (run.ledger.periods or run.replan_at < math.inf):
        return "running"
    if (
        may_replan
        or coordinator.alarms.busy
        or any(run.has_work(robot.name) for robot in run.mission.robots)
    ):
        return "running"
    members = (coordinator.dispatcher.links[robot.name] for robot in run.mission.robots)
    return "finished" if all(map(_at_rest, members)) else "running"


def _at_rest(link: RobotLink) -> bool:
    if link.out or link.status is None:
        return True
    return link.up_to_date and link.status.stops_left == 0 and not link.unplanned


def _summary(robot: Robot, link: RobotLink, tasks_done: int) -> RobotSummary:
    status, known = link.status, link.last_known
    state, detail = (
        (status.state, status.needs_route or status.detail) if status else ("absent", "")
    )
    if link.stranded and status is not None and not status.stops_left:
        state, detail = "fault", link.stranded
    elif link.unfit or link.too_old:
        state = "fault"
    elif link.waits_for:
        detail = f"it waits for {', '.join(link.waits_for)}"
    return RobotSummary(
        robot.name,
        "lost" if link.lost else state,
        link.out or detail,
        known.pose if known else None,
        known.energy if known else robot.battery,
        robot.battery,
        status.site if status else "",
        status.stops_left if status else 0,
        tasks_done,
        link.waits_for,
        link.taken_out,
    )
