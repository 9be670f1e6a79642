"""Measurements through the Measure action, which users serve for their sensors."""

from __future__ import annotations

import math

from action_msgs.msg import GoalStatus
from geometry_msgs.msg import PoseStamped
from rclpy.action import ActionClient
from rclpy.task import Future

from mrta_ros.action import Measure
from mrta_ros.model.geometry import Pose
from mrta_ros.model.plan import Stop
from mrta_ros.model.record import Outcome, Reading
from mrta_ros.nodes.convert.common import header, pose_to_msg
from mrta_ros.nodes.convert.protocol import reading_from_msg
from mrta_ros.nodes.running import FleetNode

# An absent server is given up on just before the executor's timeout, which could not say why.
_SHARE_OF_TIMEOUT = 0.9
# A server that has only just started may drop its answer, so a goal is sent once more.
_RESEND_SECONDS = 5.0


class MeasureClient:
    """An `Instrument`. Without a server a stop counts as visited, with no reading taken.

    Once a server has been seen, or if one is `required`, its absence is waited out until the
    executor's timeout and then is a failure: a crashed sensor node must not pass for a visit.
    """

    def __init__(self, node: FleetNode, required: bool) -> None:
        self._node, self._required = node, required
        self._client = ActionClient(node, Measure, "measure")
        self._goal: Measure.Goal | None = None
        self._sent: Future | None = None
        self._result: Future | None = None
        self._give_up_at = 0.0
        self._resend_at = math.inf

    def look_for_server(self) -> None:
        self._required = self._required or self._client.server_is_ready()

    def start(self, mission_id: str, stop: Stop) -> None:
        pose = PoseStamped(
            header=header(self._node.stamp(), self._node.frame),
            pose=pose_to_msg(Pose(*stop.path[-1][:4])),
        )
        timeout = self._node.get_parameter("measure_timeout").value
        self._give_up_at = self._node.seconds() + stop.dwell + timeout * _SHARE_OF_TIMEOUT
        self._sent = self._result = None
        self._goal = Measure.Goal(
            mission_id=mission_id,
            site=stop.site,
            measurements=list(stop.measurements),
            pose=pose,
            dwell=float(stop.dwell),
        )
        self._send()

    def readings(self) -> list[Reading] | None:
        self._send()
        if self._sent is None:
            if self._required and self._node.seconds() < self._give_up_at:
                return None
            outcome: Outcome = "failed" if self._required else "no_reading"
            return self._all(outcome, "no reading was taken: nothing serves the Measure action")
        if self._sent.done() and not self._sent.result().accepted:
            return self._all("failed", "the Measure server rejected the goal")
        if self._result is None or not self._result.done():
            return None
        answer = self._result.result()
        taken = [reading_from_msg(reading) for reading in answer.result.readings]
        if answer.status == GoalStatus.STATUS_SUCCEEDED:
            return taken
        # Later entries win, so what an aborted goal did report still counts.
        return [*self._all("failed", "the Measure server did not finish the goal"), *taken]

    def cancel(self) -> None:
        sent, self._goal, self._sent, self._result = self._sent, None, None, None
        if sent is not None and sent.done() and sent.result().accepted:
            sent.result().cancel_goal_async()

    def _send(self) -> None:
        now, is_first = self._node.seconds(), self._sent is None
        unanswered = self._sent is not None and not self._sent.done() and now >= self._resend_at
        if (is_first or unanswered) and self._client.server_is_ready():
            self._required = True
            self._resend_at = now + _RESEND_SECONDS if is_first else math.inf
            self._sent = self._client.send_goal_async(self._goal)
            self._sent.add_done_callback(self._on_answered)

    def _on_answered(self, sent: Future) -> None:
        handle = sent.result()
        if handle.accepted and sent is self._sent:
            self._result = handle.get_result_async()
        elif handle.accepted:
            handle.cancel_goal_async()

    def _all(self, outcome: Outcome, detail: str) -> list[Reading]:
        names = self._goal.measurements if self._goal else []
        return [Reading(name, outcome, detail=detail) for name in names]
