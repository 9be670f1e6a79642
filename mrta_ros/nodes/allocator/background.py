"""Slow work beside a node's executor, with its result handed back on the executor's thread."""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Generic, TypeVar

from rclpy.node import Node

T = TypeVar("T")


class Background(Generic[T]):
    """One job at a time. The job is given an event, which is set when it should give up."""

    def __init__(self, node: Node) -> None:
        self._pool = ThreadPoolExecutor(max_workers=1)
        self._wake = node.create_guard_condition(self._finish)
        self._cancel = threading.Event()
        self._job: tuple[Future[T], Callable[[Future[T]], None]] | None = None

    @property
    def busy(self) -> bool:
        return self._job is not None

    @property
    def cancelled(self) -> bool:
        return self._cancel.is_set()

    def start(
        self, job: Callable[[threading.Event], T], on_done: Callable[[Future[T]], None]
    ) -> None:
        self._cancel = threading.Event()
        future = self._pool.submit(job, self._cancel)
        self._job = future, on_done
        future.add_done_callback(lambda _: self._wake.trigger())

    def cancel(self) -> None:
        self._cancel.set()

    def close(self) -> None:
        self.cancel()
        self._pool.shutdown()
        self._job = None

    def _finish(self) -> None:
        if self._job is not None and self._job[0].done():
            (future, on_done), self._job = self._job, None
            on_done(future)
