"""The measure_server node: one on each robot, in the executor's namespace."""

from __future__ import annotations

import sys
from dataclasses import replace
from typing import Any, Final

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.action import ActionServer, CancelResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future

from mrta_ros.action import Measure
from mrta_ros.fleet.files.spool import spool_folder
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.mission import DAY
from mrta_ros.msg import Reading
from mrta_ros.nodes.files.parameters import ROBOT_FOLDER
from mrta_ros.nodes.measure_server.sensor import Sampling, Sensor, failed
from mrta_ros.nodes.parameters import Parameter, declare
from mrta_ros.nodes.running import FleetNode, run_node

PARAMETERS = (
    Parameter("sample_timeout", 10.0, "Seconds to wait for a new sample.", (0.01, DAY)),
    Parameter("settle_time", 0.0, "Seconds after the arrival before a sample counts.", (0, DAY)),
    ROBOT_FOLDER,
)

SENSOR_PARAMETERS: Final = (
    Parameter("topic", "", "The topic to read."),
    Parameter("type", "", "Its message type. Empty: that of its publisher."),
    Parameter("field", "", "Its fields, with commas. Empty: the picture, or the only number."),
    Parameter("unit", "", "The reading's unit."),
    Parameter("scale", 1.0, "Each value is multiplied by this.", (-1e12, 1e12)),
    Parameter("offset", 0.0, "Then this is added.", (-1e12, 1e12)),
)

_POLL_SECONDS: Final = 0.05
_CHECK_SECONDS: Final = 1.0


class MeasureServerNode(FleetNode):
    def __init__(self, **node_options: Any) -> None:
        super().__init__("measure_server", **node_options)
        values = declare(self, PARAMETERS)
        self._timeout, self._settle_time = values["sample_timeout"], values["settle_time"]
        self._folder = spool_folder(values["attachment_folder"], self.get_namespace())
        self._sensors = {name: self._sensor(name) for name in self._measurements()}
        self._unchecked = list(self._sensors.values())
        self.create_timer(_CHECK_SECONDS, self._check_topics)
        # In a group of its own, so that samples and cancels arrive while a goal waits.
        self._server = ActionServer(
            self,
            Measure,
            "measure",
            self._measure,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            callback_group=ReentrantCallbackGroup(),
        )

    def _measurements(self) -> list[str]:
        about = ParameterDescriptor(
            description="The measurements that it takes.", read_only=True, dynamic_typing=True
        )
        given = self.declare_parameter("measurements", "", about).value
        names = [name.strip() for name in given.split(",")] if isinstance(given, str) else given
        if not (isinstance(names, list) and names and all(isinstance(n, str) and n for n in names)):
            remedy = "name the mission's measurements that this robot takes, as in [gas, camera]"
            raise InputError(Fault("parameter measurements", f"{given!r} is not allowed", remedy))
        return list(dict.fromkeys(names))

    def _sensor(self, name: str) -> Sensor:
        own = [replace(known, name=f"{name}.{known.name}") for known in SENSOR_PARAMETERS]
        values = {key.rpartition(".")[2]: value for key, value in declare(self, own).items()}
        try:
            values["topic"] = self.resolve_topic_name(values["topic"])
        except (RuntimeError, ValueError):
            problem, remedy = f"{values['topic']!r} is no topic", "give one, such as gas_sensor/ppm"
            raise InputError(Fault(f"parameter {name}.topic", problem, remedy)) from None
        sensor = Sensor(self.get_namespace().rpartition("/")[2], name, **values)
        if sensor.type:
            try:
                sensor.checked(sensor.type)
            except InputError as error:
                raise InputError(Fault(f"parameters of {name}", str(error))) from None
        return sensor

    def _check_topics(self) -> None:
        """A wrong field should show when the sensor's driver starts, not at the first site."""
        for sensor in list(self._unchecked):
            if publishers := self.get_publishers_info_by_topic(sensor.topic):
                self._unchecked.remove(sensor)
                try:
                    sensor.checked(publishers[0].topic_type)
                except InputError as error:
                    self.get_logger().error(f"{sensor.measurement} cannot be read: {error}")
                else:
                    self.get_logger().info(f"{sensor.measurement} is read from {sensor.topic}")

    async def _measure(self, goal: ServerGoalHandle) -> Measure.Result:
        settled = self.seconds() + self._settle_time
        while self.seconds() < settled and not goal.is_cancel_requested:
            await self._pause()
        names = list(goal.request.measurements)
        samplings = {
            name: Sampling(self, sensor, self._folder)
            for name, sensor in self._sensors.items()
            if name in names
        }
        try:
            await self._sample(goal, samplings)
        finally:
            for sampling in samplings.values():
                sampling.close()
        if goal.is_cancel_requested:
            goal.canceled()
            return Measure.Result()
        readings = [samplings[n].reading if n in samplings else self._unknown(n) for n in names]
        goal.succeed()
        return Measure.Result(readings=readings)

    async def _sample(self, goal: ServerGoalHandle, samplings: dict[str, Sampling]) -> None:
        deadline = self.seconds() + self._timeout
        while waiting := [sampling for sampling in samplings.values() if sampling.reading is None]:
            if goal.is_cancel_requested:
                return
            for sampling in waiting:
                if self.seconds() < deadline:
                    sampling.poll()
                else:
                    sampling.give_up(self._timeout)
            await self._pause()

    async def _pause(self) -> None:
        over = Future(executor=self.executor)
        timer = self.create_timer(_POLL_SECONDS, lambda: over.done() or over.set_result(None))
        await over
        self.destroy_timer(timer)

    def _unknown(self, name: str) -> Reading:
        problem = f"measure_server is set up for {', '.join(self._sensors)}, and not for {name}"
        return failed(name, f"{problem}; add it to the parameter measurements")


def main() -> int:
    return run_node(MeasureServerNode)


if __name__ == "__main__":
    sys.exit(main())
