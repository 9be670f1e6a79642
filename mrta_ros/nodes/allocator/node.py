"""The allocator node: maps, missions and statuses in; plans and routes out."""

from __future__ import annotations

import json
import math
import sys
import threading
import traceback
from concurrent.futures import Future
from functools import partial
from pathlib import Path
from typing import Any

from nav_msgs.msg import OccupancyGrid

from mrta_ros import msg
from mrta_ros.fleet.base.commands import Answer, Command, obey
from mrta_ros.fleet.base.coordinator import Coordinator
from mrta_ros.fleet.base.inputs import LAYER_NAMES, Layer
from mrta_ros.fleet.base.journal import Journal
from mrta_ros.fleet.base.questions import QUESTIONS, answer
from mrta_ros.fleet.base.replanning import make_plan
from mrta_ros.fleet.base.request import PlanOutcome, PlanRequest
from mrta_ros.fleet.protocol import RobotStatus
from mrta_ros.model.errors import InputError
from mrta_ros.model.plan import Plan
from mrta_ros.nodes import topics
from mrta_ros.nodes.allocator.alarm_publisher import AlarmPublisher
from mrta_ros.nodes.allocator.background import Background
from mrta_ros.nodes.allocator.command_service import CommandService
from mrta_ros.nodes.allocator.mission_reporter import MissionReporter
from mrta_ros.nodes.allocator.parameters import PARAMETERS, fleet_settings
from mrta_ros.nodes.allocator.plan_publisher import PlanPublisher
from mrta_ros.nodes.allocator.plan_service import PlanService
from mrta_ros.nodes.allocator.robot_channels import RobotChannels
from mrta_ros.nodes.allocator.service_switch import ServiceSwitch
from mrta_ros.nodes.allocator.tracer import Tracer
from mrta_ros.nodes.convert.common import stamp_from_msg
from mrta_ros.nodes.convert.grid import grid_from_msg
from mrta_ros.nodes.convert.mission import extended_mission_from_msg
from mrta_ros.nodes.convert.plan import adopted_plan_to_msg, extended_plan_to_msg
from mrta_ros.nodes.convert.protocol import status_from_msg
from mrta_ros.nodes.extended import subscribe_to_missions
from mrta_ros.nodes.files.receiver import FileReceiver
from mrta_ros.nodes.parameters import declare
from mrta_ros.nodes.running import FleetNode, run_node
from mrta_ros.nodes.simulation_guard import simulation_is_near
from mrta_ros.planning.planner import Planner

_CYCLE_SECONDS = 0.05
_DATE_TOLERANCE = 2.0


class AllocatorNode(FleetNode):
    date_at_zero = 0.0
    """The Unix time that a simulated clock's 0 stands for."""

    def __init__(self, **node_options: Any) -> None:
        super().__init__("allocator", **node_options)
        values = declare(self, PARAMETERS)
        self.coordinator = coordinator = Coordinator(fleet_settings(values))
        self._simulated: bool = values["simulated"]
        self._trace = Tracer(self, values)
        started = self._trace.note("command", "start")
        self._journal = None
        if values["journal"]:
            path = Path(values["journal"]).expanduser()
            self._journal = Journal(path, coordinator, started)
        self._planner = Planner()
        self._search: Background[PlanOutcome] = Background(self)
        commands = CommandService(self, self._on_command)
        self._robots = RobotChannels(self, self._on_status, partial(commands.on_trigger, "gone"))
        self._switch = ServiceSwitch(self)
        self._files = FileReceiver(
            self, values, lambda: coordinator.dispatcher.links, lambda: self.searching
        )
        self._alarms = AlarmPublisher(self, coordinator.alarms, coordinator.errors, values)
        self._reporter = MissionReporter(
            self, coordinator, lambda: (*self._files.problems, *self._switch.unanswered)
        )
        self._plan_service = PlanService(self, coordinator)
        self._plans = PlanPublisher(self)
        self._warned: tuple[str, ...] = ()

        subscribe_to_missions(self, self._on_mission)
        for layer, topic in topics.LAYERS.items():
            on_grid = partial(self._on_grid, layer)
            self.create_subscription(OccupancyGrid, topic, on_grid, topics.LATCHED)
        self.create_timer(_CYCLE_SECONDS, self._cycle)
        self.create_timer(values["status_period"], self._report)
        self._reporter.report()

    @property
    def searching(self) -> bool:
        return self._search.busy

    def wind_down(self) -> None:
        self._search.close()
        self._plan_service.close()
        self._files.close()
        self._alarms.close()
        self._reporter.publish_news()
        self._trace.note("command", "stop")
        if self._journal is not None:
            self._journal.save(math.inf)
            self._journal.close()
        self._trace.publish()

    def _may_be_a_simulations(self, subject: str) -> bool:
        """Refuses an input that a simulation may have sent to this real fleet."""
        if self._simulated or not simulation_is_near(self):
            return False
        reason = "a simulation runs in this namespace; stop it, or give it its own ROS_DOMAIN_ID"
        self.coordinator.refuse(subject, reason)
        return True

    def _on_mission(self, wrapper: msg.ExtendedMission) -> None:
        if self._may_be_a_simulations("mission"):
            return
        message = wrapper.mission
        now = self._trace.note("input", topics.MISSION, message)
        self._reporter.last_mission_stamp = stamp = stamp_from_msg(message.header.stamp)
        try:
            mission = extended_mission_from_msg(wrapper)
        except InputError as error:
            self.coordinator.refuse("mission", str(error))
        else:
            self.coordinator.on_mission(mission, stamp, now)
        self._cycle_and_report()

    def _on_grid(self, layer: Layer, message: OccupancyGrid) -> None:
        if self._may_be_a_simulations(LAYER_NAMES[layer]):
            return
        now = self._trace.note("input", topics.LAYERS[layer], message)
        try:
            grid = grid_from_msg(message)
        except InputError as error:
            self.coordinator.refuse(LAYER_NAMES[layer], str(error))
        else:
            stamp = stamp_from_msg(message.header.stamp)
            self.coordinator.on_layer(layer, grid, message.header.frame_id, now, stamp)
        self._cycle_and_report()

    def _on_status(self, robot: str, wrapper: msg.ExtendedRobotStatus) -> None:
        if wrapper.in_simulation != self._simulated:
            return  # A robot obeys only routes with its executor's id, which is then never known.
        message = wrapper.status
        now = self._trace.note("input", f"{robot}/{topics.STATUS}", message, message.sequence)
        subject = f"status of {robot}"
        if message.robot != robot:
            self.coordinator.refuse(subject, f"it is from '{message.robot}'; check the namespaces")
            return
        try:
            status = status_from_msg(wrapper)
        except InputError as error:
            self.coordinator.refuse(subject, str(error))
        else:
            self.coordinator.errors.pop(subject, None)
            link = self.coordinator.dispatcher.links[robot]
            was_out, before = bool(link.out), link.status
            alarm_changes = self.coordinator.alarms.changes
            self.coordinator.on_status(status, now)
            if self.coordinator.alarms.changes != alarm_changes:
                self._cycle_at_once()
            elif bool(link.out) != was_out:
                self._cycle_and_report()  # The replan should not wait for the next cycle.
            elif robot in self.coordinator.traffic.claims and _has_halted(before, status):
                self._cycle_at_once()  # Nor should its clearance.

    def _on_command(self, command: Command) -> Answer:
        if command.name in QUESTIONS:
            arguments = command.name, command.target, command.arguments
            return Answer("", answer(self.coordinator, self._journal, *arguments))
        if command.name == "attachment_folder":
            return Answer("", {"folder": str(self._files.folder)})
        result = obey(self.coordinator, command, self._trace.note("command", json.dumps(command)))
        if command.name in ("take_out", "put_in"):
            self._switch.set(command.target, out=command.name == "take_out")
        self.get_logger().info(
            result.message + f" (by {command.given_by})" * bool(command.given_by)
        )
        self._cycle_and_report()
        return result

    def _follow_date(self) -> None:
        """A computer without a battery for its clock learns the date only after it has started."""
        error = self.date_at_zero + self.stamp() - self.seconds()
        if abs(error - self.coordinator.clock_error) > _DATE_TOLERANCE:
            self.coordinator.on_date(round(error), self._trace.note("date", str(round(error))))

    def _cycle_at_once(self) -> None:
        self._cycle()

    def _cycle_and_report(self) -> None:
        self._cycle()
        self._report()

    def _report(self) -> None:
        self._trace.publish()
        self._alarms.publish()
        self._reporter.report()
        self._plans.review()

    def _cycle(self) -> None:
        self._follow_date()
        coordinator, now = self.coordinator, self._trace.note("cycle")
        self._robots.open(coordinator.dispatcher.links.values())
        coordinator.tick(now)
        self._send_orders()
        if coordinator.replan_queue.overtaken(now):
            self._search.cancel()
        if (request := coordinator.next_request(now)) is not None:
            self._trace.note("search")
            job = partial(self._make_plan, request)
            self._search.start(job, partial(self._on_searched, request))
        if self._journal is not None and self._journal.save(now):
            self._trace.publish()  # So that a replay's journal gets as far, if we are killed now.
        stored = self._journal is None or not self._journal.lags
        self._robots.reply(coordinator.take_replies(stored=stored))
        self._switch.cycle(now)
        self._reporter.publish_news()
        self._alarms.publish()

    def _make_plan(self, request: PlanRequest, cancel: threading.Event) -> PlanOutcome:
        return make_plan(self._planner, request, cancel)

    def _send_orders(self) -> None:
        if (run := self.coordinator.run) is not None:
            self._robots.send(self.coordinator.dispatcher.take_orders(), run.mission.frame)

    def _on_searched(self, request: PlanRequest, future: Future[PlanOutcome]) -> None:
        coordinator, now = self.coordinator, self._trace.note("searched")
        if self._search.cancelled:
            coordinator.on_plan_cancelled(now)
        elif isinstance(error := future.exception(), Exception):
            if not isinstance(error, InputError):
                self.get_logger().debug("".join(traceback.format_exception(error)))
            coordinator.on_plan_failed(request, error, now)
        elif coordinator.on_plan(request, future.result(), now):
            self._send_orders()
            self._announce(future.result().plan, request)
        self._cycle_and_report()

    def _announce(self, plan: Plan, request: PlanRequest) -> None:
        assert self.coordinator.run is not None
        number = self.coordinator.run.plans
        message = adopted_plan_to_msg(plan, request, number)
        self._trace.note("plan", topics.PLAN, message, number)
        self._plans.publish(extended_plan_to_msg(plan, message))
        for warning in plan.warnings:
            if warning not in self._warned:
                self.get_logger().warning(warning)
        self._warned = plan.warnings
        self.get_logger().info(
            f"plan {number} for '{request.mission.id}' ({'; '.join(request.causes)}): "
            f"{plan.objective} {plan.cost:g} by {plan.search.solver} in {plan.search.seconds:.2f} s"
        )


def _has_halted(before: RobotStatus | None, status: RobotStatus) -> bool:
    """Whether the robot has come to stand in need of a clearance."""
    was = before and (before.state, before.revision, before.stops_left)
    return status.state == "waiting" and was != (status.state, status.revision, status.stops_left)


def main() -> int:
    return run_node(AllocatorNode)


if __name__ == "__main__":
    sys.exit(main())
