"""An example server of the Measure action. Copy it, and put your own sensors in `read`.

It reports the next value on the topic `sensors/<measurement>` (std_msgs/Float64). Run one on each
robot: ros2 run mrta_ros example_measure_server --ros-args -r __ns:=/r1
"""

from __future__ import annotations

import contextlib
import queue
import sys

import rclpy
from rclpy.action import ActionServer, CancelResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import ExternalShutdownException, MultiThreadedExecutor
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from std_msgs.msg import Float64

from mrta_ros.action import Measure
from mrta_ros.msg import Reading

SENSOR_TIMEOUT = 3.0


class MeasureServer(Node):
    def __init__(self) -> None:
        super().__init__("measure_server")
        self._values: dict[str, queue.Queue[float]] = {}
        # In a group of its own, so that values and cancels arrive while `measure` waits.
        self._server = ActionServer(
            self,
            Measure,
            "measure",
            self.measure,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            callback_group=ReentrantCallbackGroup(),
        )

    def measure(self, goal: ServerGoalHandle) -> Measure.Result:
        readings: list[Reading] = []
        for measurement in goal.request.measurements:
            if goal.is_cancel_requested:
                goal.canceled()
                return Measure.Result(readings=readings)
            goal.publish_feedback(Measure.Feedback(measurement=measurement))
            readings.append(self.read(measurement))
        goal.succeed()
        return Measure.Result(readings=readings)

    def read(self, measurement: str) -> Reading:
        topic = "sensors/" + "".join(c if c.isascii() and c.isalnum() else "_" for c in measurement)
        if topic not in self._values:
            self.create_subscription(
                Float64, topic, lambda m: self._on_value(topic, m.data), qos_profile_sensor_data
            )
        # A new queue, so that no value from before the robot arrived counts.
        values: queue.Queue[float] = queue.Queue(maxsize=1)
        self._values[topic] = values
        try:
            return Reading(measurement=measurement, values=[values.get(timeout=SENSOR_TIMEOUT)])
        except queue.Empty:
            # FAILED gives this task to another robot; SENSOR_LOST would give it all of this kind.
            return Reading(measurement=measurement, outcome=Reading.FAILED, detail=f"no {topic}")

    def _on_value(self, topic: str, value: float) -> None:
        with contextlib.suppress(KeyError, queue.Full):
            self._values[topic].put_nowait(value)


def main() -> int:
    rclpy.init()
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(MeasureServer(), MultiThreadedExecutor(num_threads=4))
    return 0


if __name__ == "__main__":
    sys.exit(main())
