"""Lets a simulation's last files arrive. They travel in real time, however fast its clock runs."""

from __future__ import annotations

import threading
import time
from collections.abc import Sequence

from mrta_ros.nodes.executor.node import ExecutorNode
from mrta_ros.nodes.offline.sandbox import Sandbox

_PATIENCE = 10.0


def await_files(
    sandbox: Sandbox, robots: Sequence[ExecutorNode], stopping: threading.Event
) -> None:
    """It gives up if none arrives for a while, as the base station may refuse them."""
    fewest, deadline = None, 0.0
    while (left := sum(len(r.files.spool.sizes) for r in robots)) and not stopping.is_set():
        if left != fewest:
            fewest, deadline = left, time.monotonic() + _PATIENCE
        elif time.monotonic() > deadline:
            return
        sandbox.spin_once(0.05)
