"""How one measurement is read from a topic, and one attempt at reading it."""

from __future__ import annotations

import zlib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Final

from builtin_interfaces.msg import Time
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import CompressedImage, Image

from mrta_ros.fleet.files.spool import ATTACH
from mrta_ros.formats.camera_images import image_file
from mrta_ros.formats.media_types import HEAD_BYTES, file_type
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.spelling import nearest
from mrta_ros.msg import Reading
from mrta_ros.nodes.convert.common import stamp_from_msg
from mrta_ros.nodes.measure_server.fields import ShortList, message_type, values_of
from mrta_ros.nodes.running import FleetNode

_MOST_SECONDS_AHEAD: Final = 1.0


@dataclass(frozen=True)
class Sensor:
    """Its parameters, with the topic's full name. Its methods raise `InputError`."""

    robot: str
    measurement: str
    topic: str
    type: str
    field: str
    unit: str
    scale: float
    offset: float

    def checked(self, type_name: str) -> Any:
        """The message type of that name, if the sensor can be read from it."""
        kind = message_type(type_name)
        if self.type and kind is not message_type(self.type):
            problem = f"{self.topic} carries {type_name}, not {self.type}"
            raise InputError(Fault("", problem, "correct the type, or leave it out"))
        if not self._is_picture(kind):
            with suppress(ShortList):
                values_of(kind(), self.field)
        return kind

    def reading(self, sample: Any, folder: Path) -> Reading:
        if self._is_picture(type(sample)):
            name = self._save(sample, folder)
            return Reading(measurement=self.measurement, detail=f"{ATTACH} {name}")
        values = [value * self.scale + self.offset for value in values_of(sample, self.field)]
        if not values:
            raise InputError(Fault("", f"the sample on {self.topic} has no values"))
        return Reading(measurement=self.measurement, values=values, unit=self.unit)

    def _is_picture(self, kind: Any) -> bool:
        return kind in (Image, CompressedImage) and not self.field

    def _save(self, image: Any, folder: Path) -> str:
        """Always under the same name, so that pictures which nobody takes away do not pile up."""
        content = bytes(image.data)
        if isinstance(image, Image):
            layout = image.width, image.height, image.step, image.encoding, bool(image.is_bigendian)
            content = image_file(content, *layout)
        if not content:
            raise InputError(Fault("", f"the picture on {self.topic} is empty"))
        stem = "".join(c for c in self.measurement[:50] if c.isalnum() or c in "_-")
        if stem != self.measurement:
            stem += f"_{zlib.crc32(self.measurement.encode()):x}"
        name = f"{self.robot}_{stem}{file_type(content[:HEAD_BYTES]).suffix}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
        except OSError as error:
            problem = f"the picture cannot be saved in {folder} ({error.strerror})"
            raise InputError(Fault("", problem, "check attachment_folder")) from None
        return name


class Sampling:
    """Waits for the first sample that is taken after the moment of its own creation.

    Its subscription is new and volatile, so nothing that was queued or latched before can reach
    it. A stamp also exposes a sample that was published after that moment but taken before.
    """

    def __init__(self, node: FleetNode, sensor: Sensor, folder: Path) -> None:
        self.reading: Reading | None = None
        self._node, self._sensor, self._folder = node, sensor, folder
        self._began = node.stamp()
        self._subscription: Any = None
        self._unfit = ""

    def poll(self) -> None:
        """Subscribe as soon as the topic has a publisher, which tells its type."""
        if self._subscription is not None or self.reading is not None:
            return
        topic = self._sensor.topic
        if not (publishers := self._node.get_publishers_info_by_topic(topic)):
            return
        # Best effort suits any publisher, but seldom delivers a large picture whole.
        offered = {publisher.qos_profile.reliability for publisher in publishers}
        reliability = offered.pop() if len(offered) == 1 else ReliabilityPolicy.BEST_EFFORT
        qos = QoSProfile(depth=1, reliability=reliability)
        try:
            kind = self._sensor.checked(publishers[0].topic_type)
            self._subscription = self._node.create_subscription(kind, topic, self._on_sample, qos)
        except InputError as error:
            self._fail(str(error))
        except RuntimeError as error:
            self._fail(f"cannot subscribe to {topic} ({error}); check the node's permissions")

    def give_up(self, seconds: float) -> None:
        topic = self._sensor.topic
        if self._subscription is None:
            node, names = self._node, self._node.get_topic_names_and_types()
            meant = nearest(topic, (name for name, _ in names if node.count_publishers(name)))
            remedy = f"did you mean {meant}?" if meant else "start its driver, or correct the topic"
            self._fail(f"nothing publishes {topic}; {remedy}")
        else:
            why = self._unfit or "a sample from before the robot's arrival does not count"
            self._fail(f"no new sample came on {topic} within {seconds:g} s; {why}")

    def close(self) -> None:
        if self._subscription is not None:
            self._node.destroy_subscription(self._subscription)

    def _on_sample(self, sample: Any) -> None:
        if self.reading is not None:
            return
        stamp = getattr(getattr(sample, "header", sample), "stamp", None)
        taken = stamp_from_msg(stamp) if isinstance(stamp, Time) else 0.0  # 0 is an unset stamp.
        if taken and taken < self._began:
            early = f"{self._began - taken:.3g} s before the robot arrived"
            self._unfit = f"the last is stamped {early}, so the sensor lags or has another clock"
        elif (ahead := taken - self._node.stamp()) > _MOST_SECONDS_AHEAD:
            self._unfit = f"its stamps are {ahead:.3g} s ahead, so check the sensor's clock"
        else:
            try:
                self.reading = self._sensor.reading(sample, self._folder)
            except InputError as error:
                self._fail(str(error))

    def _fail(self, detail: str) -> None:
        self.reading = failed(self._sensor.measurement, detail)


def failed(measurement: str, detail: str) -> Reading:
    return Reading(measurement=measurement, outcome=Reading.FAILED, detail=detail)
