"""Publishes a mission's status, record and readings, and says in the log what has changed."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from mrta_ros import msg
from mrta_ros.fleet.base.coordinator import Coordinator
from mrta_ros.fleet.base.overview import mission_status, task_records
from mrta_ros.fleet.base.run import Run
from mrta_ros.fleet.status import MissionStatus
from mrta_ros.model.mission import Mission, Task
from mrta_ros.nodes import topics
from mrta_ros.nodes.convert.common import header
from mrta_ros.nodes.convert.mission import extended_mission_to_msg
from mrta_ros.nodes.convert.protocol import extended_result_to_msg
from mrta_ros.nodes.convert.record import mission_status_to_msg, record_to_msg
from mrta_ros.nodes.extended import PairPublisher
from mrta_ros.nodes.running import FleetNode

_TASKS_LOGGED = 20


class MissionReporter:
    """`warnings` gives the node's own, which the coordinator knows nothing of."""

    def __init__(
        self, node: FleetNode, coordinator: Coordinator, warnings: Callable[[], tuple[str, ...]]
    ) -> None:
        self._node, self._coordinator, self._warnings = node, coordinator, warnings
        self._readings = node.create_latched_publisher(
            msg.ExtendedResult, topics.READINGS, topics.STREAM
        )
        self._results_published = self._events_logged = 0
        self._statuses = PairPublisher(node, msg.MissionStatus, topics.MISSION_STATUS)
        self._records = PairPublisher(node, msg.MissionRecord, topics.MISSION_RECORD)
        self._missions = PairPublisher(node, msg.Mission, topics.ACTIVE_MISSION)
        self._active: Mission | None = None
        self.last_mission_stamp = 0.0
        self._recorded_changes = 0
        self._removed: set[Task] = set()
        self._older_executors: set[str] = set()
        self.status = MissionStatus("", "waiting")

    def report(self) -> None:
        coordinator, run = self._coordinator, self._coordinator.run
        self.publish_news()
        # The record goes first, so that whoever sees "finished" can already read all of it.
        if run is not None:
            if run.mission is not self._active:
                self._active = run.mission
                self._publish_mission(run)
            ended, coordinator.runs.ended = coordinator.runs.ended, []
            for earlier in ended:
                self._report_replaced(earlier, run.mission.id)
            if ended or coordinator.record_changes != self._recorded_changes:
                self._recorded_changes = coordinator.record_changes
                self._publish_record(run)
                self._log_removals(run)
        self._log_robots()
        before, status = self.status, mission_status(coordinator)
        warnings = (*status.warnings, *self._warnings())
        self.status = replace(status, mission_stamp=self.last_mission_stamp, warnings=warnings)
        heading = header(self._node.seconds(), run.mission.frame if run else "")
        self._statuses.publish(mission_status_to_msg(self.status, heading))
        self._log_changes(before, self.status)

    def publish_news(self) -> None:
        results, events = self._coordinator.runs.results, self._coordinator.events
        for entry in results.after(self._results_published):
            self._readings.publish(extended_result_to_msg(entry))
        for event in events.after(self._events_logged):
            if event.kind.startswith("alarm_") or event.kind == "task_overdue":
                self._node.get_logger().warning(event.text)
        self._results_published, self._events_logged = results.total, events.total

    def _publish_mission(self, run: Run) -> None:
        message = extended_mission_to_msg(run.mission, run.mission_stamp)
        if message.extension:
            # An edit that was built on the released part alone would silently drop the rest.
            self._missions.withdraw_released()
            self._missions.extended.publish(message)
        else:
            self._missions.publish(message)

    def _log_robots(self) -> None:
        log, coordinator = self._node.get_logger(), self._coordinator
        unfiled, coordinator.runs.unfiled = coordinator.runs.unfiled, []
        for mission_id, result in unfiled:
            log.warning(f"a result of the unknown mission '{mission_id}' is in no record: {result}")
        links = coordinator.dispatcher.links.values()
        older = {link.name for link in links if link.status and link.status.protocol == 1}
        for name in sorted(older - self._older_executors):
            log.warning(
                f"{name} runs an executor of the first release, which forgets set_fault when it "
                "restarts, and its undelivered readings when a new mission starts; upgrade it"
            )
        self._older_executors = older

    def _publish_record(self, run: Run, *, replaced: bool = False) -> None:
        heading = header(self._node.seconds(), run.mission.frame)
        self._records.publish(
            record_to_msg(run.mission.id, task_records(run, replaced=replaced), heading)
        )

    def _report_replaced(self, run: Run, replaced_by: str) -> None:
        self._publish_record(run, replaced=True)
        undone = [task for task in run.mission.tasks if task not in run.ledger.done]
        if undone:
            self._node.get_logger().warning(
                f"mission '{replaced_by}' took over from '{run.mission.id}', which leaves "
                f"{len(undone)} tasks undone: " + _named(undone)
            )

    def _log_removals(self, run: Run) -> None:
        before, self._removed = self._removed, run.ledger.removed.keys() - run.ledger.done.keys()
        if news := sorted(self._removed - before):
            self._node.get_logger().warning(
                f"an edit took {len(news)} tasks out before they were done: " + _named(news)
            )

    def _log_changes(self, before: MissionStatus, status: MissionStatus) -> None:
        log = self._node.get_logger()
        for error in status.errors:
            if error not in before.errors:
                log.error(error)
        for warning in status.warnings:
            if warning not in before.warnings:
                log.warning(warning)
        if status.detail and status.detail != before.detail:
            if status.state == "waiting":
                log.info(status.detail)
            else:
                log.warning(status.detail)
        known = {(entry.task, entry.cause) for entry in before.not_done}
        if news := [e for e in status.not_done if (e.task, e.cause) not in known]:
            lines = [f"{entry.measurement} at {entry.site}: {entry.reason}" for entry in news]
            log.warning(f"{len(news)} tasks will not be done:\n  " + _some(lines, "\n  "))
        if status.state == "finished" and before.state != "finished":
            log.info(
                f"mission '{status.mission_id}' finished: "
                f"{status.tasks_done} of {status.tasks_total} tasks done"
            )


def _named(tasks: list[Task]) -> str:
    return _some([f"{task.measurement} at {task.site}" for task in tasks], ", ")


def _some(items: list[str], separator: str) -> str:
    more = len(items) - _TASKS_LOGGED
    tail = [f"and {more} more on {topics.MISSION_RECORD}"] if more > 0 else []
    return separator.join(items[:_TASKS_LOGGED] + tail)
