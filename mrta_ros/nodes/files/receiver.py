"""The allocator's end of the transfer of attachments."""

from __future__ import annotations

import threading
import time
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, Final, NamedTuple

from rclpy.clock import Clock, ClockType
from rclpy.publisher import Publisher

from mrta_ros import msg
from mrta_ros.fleet.files.disk import MEGABYTE
from mrta_ros.fleet.files.protocol import Piece, Request
from mrta_ros.fleet.files.store import FileStore, store_folder
from mrta_ros.model.errors import InputError
from mrta_ros.nodes.files import messages
from mrta_ros.nodes.files.parameters import limits
from mrta_ros.nodes.running import FleetNode, unwatched
from mrta_ros.views.wording import counted

_LOOK_SECONDS: Final = 0.5
_LONGEST_YIELD: Final = 0.8
# A robot offers a refused file again well within this time, unless somebody has removed it.
_REFUSAL_SECONDS: Final = 900.0


class _Refusal(NamedTuple):
    time: float
    reason: str


class FileReceiver:
    """The node's thread only hands pieces over. They wait for a while if the node is `busy`."""

    def __init__(
        self,
        node: FleetNode,
        values: Mapping[str, Any],
        robots: Callable[[], Iterable[str]],
        busy: Callable[[], bool],
    ) -> None:
        self._node, self._robots, self._busy = node, robots, busy
        self._simulated = values["simulated"]
        self.folder = store_folder(values["attachment_folder"], values["journal"]).absolute()
        self._store = FileStore(self.folder, limits(values))
        self._bytes_per_second = values["attachment_rate"] * MEGABYTE
        self._publishers: dict[str, Publisher] = {}
        self._worker, self._closing = ThreadPoolExecutor(1), threading.Event()
        self._lock = threading.Lock()
        self._waiting: dict[str, Piece] = {}
        self._refusals: dict[tuple[str, str], _Refusal] = {}
        # Files take real time, also while a simulation's clock stands still.
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        node.create_timer(_LOOK_SECONDS, self._look_for_senders, clock=steady)

    @property
    def problems(self) -> tuple[str, ...]:
        """A sentence for each robot that has files which cannot be stored."""
        since = time.monotonic() - _REFUSAL_SECONDS
        with self._lock:
            self._refusals = {key: r for key, r in self._refusals.items() if r.time > since}
            counts = Counter(robot for robot, _ in self._refusals)
            reasons = {robot: refusal.reason for (robot, _), refusal in self._refusals.items()}
        return tuple(
            f"{robot} keeps {counted(count, 'file')} that cannot be stored: {reasons[robot]}"
            for robot, count in counts.items()
        )

    def close(self) -> None:
        self._closing.set()
        self._worker.shutdown(cancel_futures=True)

    def _look_for_senders(self) -> None:
        """Every subscription slows each of the node's callbacks, and most robots send no files."""
        node = self._node
        for robot in self._robots():
            topic = f"{robot}/{messages.PIECES}"
            if robot in self._publishers or not node.count_publishers(
                node.resolve_topic_name(topic)
            ):
                continue
            # Latched, as the robot may discover this publisher only after its first message.
            self._publishers[robot] = node.create_latched_publisher(
                msg.FileRequest, f"{robot}/{messages.REQUESTS}"
            )
            node.create_subscription(
                msg.FilePiece,
                topic,
                partial(self._on_piece, robot),
                messages.ONLY_THE_LATEST,
                event_callbacks=unwatched(),
            )

    def _on_piece(self, robot: str, message: msg.FilePiece) -> None:
        try:
            piece, simulated = messages.piece_from_msg(message)
        except InputError as error:
            log = self._node.get_logger()
            log.error(f"refused a file of {robot}: {error}", throttle_duration_sec=10)
            return
        if simulated != self._simulated or self._closing.is_set():
            return
        with self._lock:
            if robot not in self._waiting:  # Else it has lost patience, and will get its answer.
                self._waiting[robot] = piece
                self._worker.submit(self._answer, robot)

    def _answer(self, robot: str) -> None:
        piece, began = self._waiting[robot], time.monotonic()
        try:
            request = self._store.receive(robot, piece, began)
            self._note(robot, request)
            self._closing.wait(began + len(piece.data) / self._bytes_per_second - time.monotonic())
            while self._busy() and time.monotonic() < began + _LONGEST_YIELD:
                self._closing.wait(0.02)
        finally:
            with self._lock:
                del self._waiting[robot]
        self._publishers[robot].publish(messages.request_to_msg(request))

    def _note(self, robot: str, request: Request) -> None:
        key = robot, request.sha256[:64]
        with self._lock:
            if request.stored:
                self._refusals.pop(key, None)
            elif request.refusal:
                if key not in self._refusals:
                    log = self._node.get_logger()
                    log.warning(f"a file of {robot} cannot be stored: {request.refusal}")
                self._refusals[key] = _Refusal(time.monotonic(), request.refusal)
