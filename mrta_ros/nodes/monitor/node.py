"""The monitor node: markers, diagnostics and clicks. In its own process it slows no planning."""

from __future__ import annotations

import sys
import time
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PointStamped
from rclpy.clock import Clock, ClockType
from visualization_msgs.msg import Marker, MarkerArray

from mrta_ros import msg
from mrta_ros.fleet.clicks import Clicks, Edit
from mrta_ros.fleet.status import MissionStatus
from mrta_ros.model.alarm import Alarm
from mrta_ros.model.errors import InputError
from mrta_ros.model.mission import DAY, Mission, Point
from mrta_ros.model.record import TaskRecord
from mrta_ros.nodes import topics
from mrta_ros.nodes.convert.alarm import alarms_from_msg
from mrta_ros.nodes.convert.common import header, stamp_from_msg
from mrta_ros.nodes.convert.mission import extended_mission_from_msg, extended_mission_to_msg
from mrta_ros.nodes.convert.plan import plan_from_msg
from mrta_ros.nodes.convert.record import mission_status_from_msg, record_from_msg
from mrta_ros.nodes.extended import SUFFIX, MissionInput, PairSubscription, subscribe_to_missions
from mrta_ros.nodes.monitor.diagnostics import diagnose
from mrta_ros.nodes.monitor.markers import MarkerBuilder
from mrta_ros.nodes.parameters import Parameter, declare
from mrta_ros.nodes.running import FleetNode, run_node

PARAMETERS = (
    Parameter("click_adds_site", True, "Whether a point on clicked_point becomes a site."),
    Parameter(
        "click_measurements",
        "",
        "What to measure at a clicked site, with commas between. If empty, all that the fleet can.",
    ),
    Parameter("click_dwell", 0.0, "Seconds that a robot stays at a clicked site.", (0, DAY)),
    Parameter(
        "allocator_timeout",
        5.0,
        "Seconds of the allocator's silence after which the diagnostics are stale.",
        (0.1, DAY),
    ),
)

_CYCLE_SECONDS = 0.25
_DIAGNOSTICS_SECONDS = 1.0
_CLICK_TROUBLE_SECONDS = 30.0


class MonitorNode(FleetNode):
    def __init__(self, **node_options: Any) -> None:
        super().__init__("monitor", **node_options)
        values = declare(self, PARAMETERS)
        self._timeout = values["allocator_timeout"]
        names = (name.strip() for name in values["click_measurements"].split(","))
        self._clicks = Clicks(tuple(filter(None, names)), values["click_dwell"], self._tell_click)
        self._click_trouble = "", 0.0
        self._status = MissionStatus("", "waiting")
        self._heard_at: float | None = None
        self._mission: Mission | None = None
        self._sent: Mission | None = None
        self._record: tuple[str, list[TaskRecord]] = "", []
        self._plan = msg.Plan()
        self._alarms: list[Alarm] = []
        self._scenery: list[Marker] | None = None
        self._shown: object = None

        self._markers = self.create_publisher(MarkerArray, "markers", topics.LATCHED)
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 5)
        self._edits = MissionInput(self)
        for kind, topic, callback in (
            (msg.MissionStatus, topics.MISSION_STATUS, self._on_status),
            (msg.Mission, topics.ACTIVE_MISSION, self._on_active_mission),
            (msg.MissionRecord, topics.MISSION_RECORD, self._on_record),
        ):
            PairSubscription(self, kind, topic, callback)
        self.create_subscription(
            msg.ExtendedPlan, topics.PLAN + SUFFIX, self._on_plan, topics.LATCHED
        )
        self.create_subscription(msg.Alarms, topics.ALARMS, self._on_alarms, topics.LATCHED)
        if values["click_adds_site"]:
            self.create_subscription(PointStamped, "clicked_point", self._on_click, 50)
            subscribe_to_missions(self, self._on_any_mission)
        # People watch and click in real time, even while a simulation's clock stands still.
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(_CYCLE_SECONDS, self._cycle, clock=steady)
        self.create_timer(_DIAGNOSTICS_SECONDS, self._diagnose, clock=steady)

    def _on_status(self, message: msg.ExtendedMissionStatus) -> None:
        self._status, self._heard_at = mission_status_from_msg(message), self.seconds()

    def _on_active_mission(self, message: msg.ExtendedMission) -> None:
        try:
            mission = extended_mission_from_msg(message)
        except InputError as error:
            self.get_logger().error(f"cannot show the mission on {topics.ACTIVE_MISSION}: {error}")
            return
        self._mission, self._scenery = mission, None
        self._clicks.on_active(Edit(mission, stamp_from_msg(message.mission.header.stamp)))
        if self._sent is not None and self._sent != mission:
            self._withdraw_edit()

    def _on_record(self, message: msg.ExtendedRecord) -> None:
        self._record, self._scenery = (message.record.mission_id, record_from_msg(message)), None

    def _on_plan(self, message: msg.ExtendedPlan) -> None:
        self._plan, self._scenery = message.plan, None

    def _on_alarms(self, message: msg.Alarms) -> None:
        try:
            self._alarms, self._scenery = alarms_from_msg(message), None
        except InputError as error:
            self.get_logger().error(str(error))

    def _on_click(self, message: PointStamped) -> None:
        # Its z is that of whatever marker happened to be under the mouse.
        position = Point(message.point.x, message.point.y)
        self._clicks.on_click(position, message.header.frame_id.lstrip("/"), time.monotonic())

    def _on_any_mission(self, _: msg.ExtendedMission) -> None:
        self._clicks.on_mission_heard(time.monotonic())

    def _tell_click(self, text: str, succeeded: bool) -> None:
        self._click_trouble = "" if succeeded else text, time.monotonic() + _CLICK_TROUBLE_SECONDS
        if succeeded:
            self.get_logger().info(text)
        else:
            self.get_logger().error(text)

    def _withdraw_edit(self) -> None:
        """A latched edit that has been overtaken must not reach an allocator that restarts."""
        self.destroy_publisher(self._edits.released)
        self.destroy_publisher(self._edits.extended)
        self._edits = MissionInput(self)
        self._sent = None

    def _silence(self) -> str:
        if self._heard_at is None:
            return "no allocator has been heard"
        self._heard_at = min(self._heard_at, self.seconds())  # The clock may have jumped back.
        return "the allocator is silent" if self.seconds() - self._heard_at > self._timeout else ""

    def _cycle(self) -> None:
        silence, (recorded_id, record) = self._silence(), self._record
        is_known = not silence and recorded_id == self._status.mission_id
        names = {entry.site for entry in record}
        edit = self._clicks.next_edit(self._status if is_known else None, names, time.monotonic())
        if edit is not None:
            self._sent = edit.mission
            self._edits.publish(extended_mission_to_msg(*edit))
        if self._mission is not None:
            self._show(self._mission, silence)

    def _show(self, mission: Mission, silence: str) -> None:
        """Each message is the whole picture, so that RViz may start at any time."""
        status = self._status
        shown = status.robots, {entry.site for entry in status.overdue}, silence
        if self._scenery is not None and self._shown == shown:
            return
        self._shown, builder = shown, MarkerBuilder(mission)
        if self._scenery is None:
            recorded_id, record = self._record
            self._scenery = builder.ground() + builder.alarms(self._alarms)
            self._scenery += builder.sites(record if recorded_id == mission.id else [])
            if self._plan.mission_id == mission.id:
                self._scenery += builder.routes(plan_from_msg(self._plan))
        wipe = Marker(header=header(0.0, mission.frame), action=Marker.DELETEALL)
        markers = [wipe, *self._scenery, *builder.overdue(status), *builder.robots(status, silence)]
        self._markers.publish(MarkerArray(markers=markers))

    def _diagnose(self) -> None:
        trouble, until = self._click_trouble
        prefix = f"{self.get_namespace()}/mrta".lstrip("/")
        trouble = trouble if time.monotonic() < until else ""
        has_alarms = self._alarms or (self._mission is not None and self._mission.alarms)
        alarms = self._alarms if has_alarms else None
        reports = diagnose(prefix, self._status, self._silence(), trouble, alarms)
        self._diagnostics.publish(DiagnosticArray(header=header(self.stamp(), ""), status=reports))


def main() -> int:
    return run_node(MonitorNode)


if __name__ == "__main__":
    sys.exit(main())
