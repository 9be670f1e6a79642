"""Passes an operator's word on to a robot's `set_fault`, without waiting for it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Final

from rclpy.client import Client
from rclpy.task import Future
from std_srvs.srv import SetBool

from mrta_ros.nodes.running import FleetNode

_RETRY_SECONDS: Final = 2.0


@dataclass
class _Call:
    client: Client
    out: bool
    answer: Future | None = None
    sent_at: float = 0.0


class ServiceSwitch:
    """It tries until the robot answers. A client exists only so long, as each slows the node."""

    def __init__(self, node: FleetNode) -> None:
        self._node = node
        self._calls: dict[str, _Call] = {}

    def set(self, robot: str, *, out: bool) -> None:
        if robot in self._calls:
            self._node.destroy_client(self._calls[robot].client)
        self._calls[robot] = _Call(self._node.create_client(SetBool, f"{robot}/set_fault"), out)

    def cycle(self, now: float) -> None:
        for robot, call in list(self._calls.items()):
            if call.answer is not None and call.answer.done():
                self._node.destroy_client(self._calls.pop(robot).client)
            elif call.client.service_is_ready():
                if call.answer is not None:
                    if now - call.sent_at < _RETRY_SECONDS:
                        continue
                    call.client.remove_pending_request(call.answer)
                call.answer = call.client.call_async(SetBool.Request(data=call.out))
                call.sent_at = now

    @property
    def unanswered(self) -> list[str]:
        return [
            f"{robot} has not yet confirmed that it is {'out of' if call.out else 'in'} service"
            for robot, call in self._calls.items()
        ]
