"""The executor's end of the transfer of attachments."""

from __future__ import annotations

import queue
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from typing import Any, Final

from rclpy.publisher import Publisher

from mrta_ros import msg
from mrta_ros.fleet.files.protocol import Piece, Request
from mrta_ros.fleet.files.spool import Spool, named_files, spool_folder
from mrta_ros.fleet.files.upload import PATIENCE, Upload
from mrta_ros.fleet.robot.hardware import Instrument
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.plan import Stop
from mrta_ros.model.record import Reading
from mrta_ros.nodes import topics
from mrta_ros.nodes.files import messages
from mrta_ros.nodes.files.parameters import limits
from mrta_ros.nodes.running import FleetNode
from mrta_ros.simulation.pictures import SimulatedCamera

_TICK_SECONDS: Final = PATIENCE / 5


class FileSender:
    """An `Instrument` that attaches the files which another one names, and delivers them.

    Readings come once their files are safe in the outbox. A robot without files starts no thread
    and has no topic.
    """

    def __init__(self, node: FleetNode, instrument: Instrument, values: Mapping[str, Any]) -> None:
        self._node, self._instrument, self._simulated = node, instrument, values["simulated"]
        robot = node.get_namespace().rpartition("/")[2]
        folder = spool_folder(values["attachment_folder"], node.get_namespace())
        self.spool = Spool(folder, robot, limits(values), self._simulated)
        self._has_camera = bool(values["simulated_pictures"])
        if self._has_camera:
            if values["driver"] != "sim":
                problem, remedy = "a real robot makes no pictures up", "leave it empty"
                raise InputError(Fault("parameter simulated_pictures", problem, remedy))
            pictured = [name.strip() for name in values["simulated_pictures"].split(",")]
            self._instrument = SimulatedCamera(instrument, folder, robot, pictured)
        self._upload = Upload(self.spool, self._warn)
        self._attached: Future[list[Reading]] | None = None
        self._jobs: queue.SimpleQueue[Callable[[], None] | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._publisher: Publisher | None = None
        if self.spool.sizes:
            self._open()

    def start(self, mission_id: str, stop: Stop) -> None:
        self._attached = None
        self._instrument.start(mission_id, stop)

    def readings(self) -> list[Reading] | None:
        if self._attached is None:
            readings = self._instrument.readings()
            if readings is None or not any(map(named_files, readings)):
                return readings
            self._open()
            self._attached = attached = Future[list[Reading]]()
            self._jobs.put(lambda: attached.set_result(self.spool.attach(readings)))
        # A simulation's clock would run on meanwhile, and its course depend on the disk's speed.
        return self._attached.result() if self._attached.done() or self._has_camera else None

    def cancel(self) -> None:
        self._attached = None
        self._instrument.cancel()

    def close(self) -> None:
        if self._thread.is_alive():
            self._jobs.put(None)
            self._thread.join()

    def _open(self) -> None:
        if self._publisher is None:
            node, topic = self._node, messages.PIECES
            node.create_subscription(
                msg.FileRequest, messages.REQUESTS, self._on_request, topics.LATCHED
            )
            self._publisher = node.create_publisher(msg.FilePiece, topic, messages.ONLY_THE_LATEST)
            self._thread.start()

    def _on_request(self, message: msg.FileRequest) -> None:
        try:
            for request in messages.requests_from_msg(message):
                self._jobs.put(partial(self._answer, request))
        except InputError as error:
            self._node.get_logger().error(f"refused a request: {error}", throttle_duration_sec=10)

    def _work(self) -> None:
        while True:
            self._send(self._upload.tick(time.monotonic()))
            with suppress(queue.Empty):
                job = self._jobs.get(timeout=_TICK_SECONDS if self.spool.sizes else None)
                if job is None:
                    return
                job()

    def _answer(self, request: Request) -> None:
        self._send(self._upload.on_request(request, time.monotonic()))

    def _send(self, piece: Piece | None) -> None:
        if piece is not None and self._publisher is not None:
            try:
                self._publisher.publish(messages.piece_to_msg(piece, self._simulated))
            except RuntimeError as error:  # It counts as lost, and the thread must live on.
                self._node.get_logger().error(f"cannot send: {error}", throttle_duration_sec=10)

    def _warn(self, text: str) -> None:
        self._node.get_logger().warning(text)
