"""The executor node: one on each robot, in the namespace that is the robot's name."""

from __future__ import annotations

import sys
import uuid
from dataclasses import replace
from pathlib import Path
from typing import Any

from std_srvs.srv import SetBool, Trigger

from mrta_ros import msg
from mrta_ros.fleet.protocol import Clearance, RobotStatus
from mrta_ros.fleet.robot.executor import Executor
from mrta_ros.fleet.robot.hardware import Instrument
from mrta_ros.fleet.robot.settings import ExecutorSettings
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.nodes import topics
from mrta_ros.nodes.convert.protocol import (
    order_from_msg,
    reply_from_msg,
    result_to_msg,
    status_to_msg,
)
from mrta_ros.nodes.drivers import create_dock, create_driver
from mrta_ros.nodes.executor.measure_client import MeasureClient
from mrta_ros.nodes.executor.parameters import PARAMETERS
from mrta_ros.nodes.executor.state_keeper import StateKeeper
from mrta_ros.nodes.extended import PairPublisher, PairSubscription
from mrta_ros.nodes.files.sender import FileSender
from mrta_ros.nodes.parameters import declare
from mrta_ros.nodes.running import FleetNode, run_node

# Metres of progress that are worth a status of their own.
_LEAST_NEWS = 0.25


class ExecutorNode(FleetNode):
    def __init__(self, instrument: Instrument | None = None, **node_options: Any) -> None:
        """An `instrument` takes the measurements in place of a Measure server."""
        super().__init__("executor", **node_options)
        fleet_namespace, _, name = self.get_namespace().rpartition("/")
        if not name:
            remedy = "start it in its robot's name, as in --ros-args -r __ns:=/r1"
            raise InputError(Fault("namespace", "the executor has none", remedy))
        values = declare(self, PARAMETERS)
        settings = ExecutorSettings(**{f: values[f] for f in ExecutorSettings.__dataclass_fields__})
        self._in_simulation: bool = values["simulated"]
        settings = replace(settings, simulated=self._in_simulation or values["driver"] == "sim")
        self._driver = create_driver(values["driver"], self)
        self._dock = create_dock(values["driver"], self)
        self._instrument = MeasureClient(self, values["require_measure_server"])
        self.files = FileSender(self, instrument or self._instrument, values)
        self.robot = Executor(
            name, uuid.uuid4().hex[:12], self._driver, self.files, settings, self._dock
        )
        self._state_keeper = None
        if values["state_file"]:
            path = Path(values["state_file"]).expanduser()
            self._state_keeper = StateKeeper(self, self.robot, path)
        self._allocator_timeout, self._replied_at = settings.allocator_timeout, 0.0
        self._status_period = values["status_period"]
        self._told: RobotStatus | None = None
        self._told_at = 0.0
        self._clearance: Clearance | None = None
        self._stopped = False

        self._statuses = PairPublisher(self, msg.RobotStatus, topics.STATUS, topics.BACKLOG)
        self._routes = PairSubscription(self, msg.Route, topics.ROUTE, self._on_route)
        self.create_subscription(msg.AllocatorReply, topics.REPLY, self._on_reply, topics.LATCHED)
        # Only its arrival matters, so it is not deserialised.
        self.create_subscription(
            msg.MissionStatus,
            f"{fleet_namespace}/{topics.MISSION_STATUS}",
            lambda _: self.robot.on_allocator_heard(self.seconds()),
            topics.HEARTBEAT,
            raw=True,
        )
        self.create_service(SetBool, "set_fault", self._on_set_fault)
        self.create_service(Trigger, "recharged", self._on_recharged)
        self.create_timer(values["cycle_time"], self._cycle)

    def wind_down(self) -> None:
        self._stopped = True
        self._driver.halt()
        if self._dock is not None:
            self._dock.cancel()
        self.files.cancel()
        self.files.close()

    def wound_down(self) -> bool:
        return self._driver.halted() and (self._dock is None or self._dock.idle)

    def _on_route(self, wrapper: msg.ExtendedRoute) -> None:
        message = wrapper.route
        try:
            order = order_from_msg(wrapper)
        except InputError as error:
            self.get_logger().error(f"refused route {message.revision}: {error}")
            return
        if order.executor_id in ("", self.robot.executor_id):
            self.frame = message.header.frame_id or self.frame
        self.robot.on_order(order, self.seconds())
        self._cycle()

    def _on_reply(self, message: msg.AllocatorReply) -> None:
        self._replied_at = self.seconds()
        try:
            reply = reply_from_msg(message)
        except InputError as error:
            self.get_logger().error(f"refused a reply: {error}", throttle_duration_sec=10)
            return
        self.robot.on_reply(reply)
        is_news, self._clearance = reply.clearance != self._clearance, reply.clearance
        if (told := self._told) and (told.page.has_more or (is_news and told.state == "waiting")):
            self._cycle()

    def _on_set_fault(self, request: SetBool.Request, reply: SetBool.Response) -> SetBool.Response:
        self.robot.set_out_of_service(request.data)
        self._cycle()
        reply.success = True
        reply.message = f"{self.robot.name} is {'out of' if request.data else 'in'} service"
        return reply

    def _on_recharged(self, _: Trigger.Request, reply: Trigger.Response) -> Trigger.Response:
        self.robot.on_recharged()
        reply.success, reply.message = True, f"{self.robot.name} has a full battery"
        return reply

    def _cycle(self) -> None:
        if self._stopped:
            return
        now = self.seconds()
        self.robot.tick(now, self.stamp())
        before, status = self._told, self.robot.status(now)
        if before is None or _news(before) != _news(status):
            self._log(before, status)
        elif 0 <= now - self._told_at < self._status_period and not self._runs_short(
            before, status
        ):
            return
        self._instrument.look_for_server()
        self._told, self._told_at = status, now
        if self._state_keeper is not None:
            self._state_keeper.save()
        if abs(now - self._replied_at) > self._allocator_timeout:
            self._routes.listen_to_both()
        self._publish(status)

    def _runs_short(self, before: RobotStatus, status: RobotStatus) -> bool:
        """A robot that would use up its clearance between two heartbeats asks for more sooner."""
        if self._clearance is None or before.progress is None or status.progress is None:
            return False
        driven = status.progress.metres - before.progress.metres
        return driven > max(_LEAST_NEWS, self._clearance.metres - status.progress.metres)

    def _publish(self, status: RobotStatus) -> None:
        wrapper = status_to_msg(status, self.stamp(), self.frame)
        wrapper.in_simulation = self._in_simulation
        self._statuses.extended.publish(wrapper)
        wrapper.status.results = list(map(result_to_msg, self.robot.outbox.next_in_turn()))
        self._statuses.publish_released(wrapper.status)

    def _log(self, before: RobotStatus | None, status: RobotStatus) -> None:
        log = self.get_logger()
        for result in self.robot.outbox.since(before.page.total if before else 0):
            reading = result.reading
            if not reading.done:
                log.warning(f"{reading.measurement} at {result.site}: {reading.detail}")
        if status.needs_route and (before is None or status.needs_route != before.needs_route):
            log.warning(f"needs a new route: {status.needs_route}")
        if before is None or (before.state, before.site) != (status.state, status.site):
            place = f" ({status.site})" if status.site else ""
            log.info(status.state + place + (f": {status.detail}" if status.detail else ""))


def _news(status: RobotStatus) -> tuple[object, ...]:
    """What the allocator must hear at once, and not with the next heartbeat."""
    progress = status.progress
    return (
        progress and progress.track and (progress.track, progress.left, progress.journalled),
        status.state,
        status.revision,
        status.stops_left,
        status.page.through,
        status.page.total,
        status.service,
        status.needs_route,
        status.failed_sensors,
        status.ticket,
        status.failed_chargers,
    )


def main() -> int:
    return run_node(ExecutorNode)


if __name__ == "__main__":
    sys.exit(main())
