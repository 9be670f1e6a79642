"""The state of a lifecycle node. Nav2's action is there, and rejects goals, before it is active."""

from __future__ import annotations

from collections import deque

from lifecycle_msgs.msg import State
from lifecycle_msgs.srv import GetState
from rclpy.task import Future

from mrta_ros.nodes.running import FleetNode

_MOST_UNANSWERED = 32
_NEVER_ACTIVE = "; Nav2 needs an initial pose to start, and a restart if that came too late"


class Lifecycle:
    """`trouble` is empty while the node is active, and also where there is no such node."""

    def __init__(self, node: FleetNode, name: str, timeout: float) -> None:
        self.trouble = ""
        self._has_been_active = False
        self._name, self._timeout = name, timeout
        self._client = node.create_client(GetState, f"{name}/get_state")
        self._questions: deque[Future] = deque()
        self._state: State | None = None
        self._now = self._answered_at = 0.0

    def poll(self, now: float) -> None:
        self._now = now
        if not self._client.service_is_ready():
            self._state, self._has_been_active, self.trouble = None, False, ""
            return
        if self._state is None or now - self._answered_at > self._timeout:
            self.trouble = f"{self._name} does not answer"
        # It is asked again without waiting, as a service can drop its answer to a new client.
        if len(self._questions) == _MOST_UNANSWERED:
            self._client.remove_pending_request(self._questions.popleft())
        self._questions.append(self._client.call_async(GetState.Request()))
        self._questions[-1].add_done_callback(self._on_answer)

    def _on_answer(self, answer: Future) -> None:
        self._state = state = answer.result().current_state
        self._answered_at = self._now
        active = state.id == State.PRIMARY_STATE_ACTIVE
        self._has_been_active |= active
        hint = "" if self._has_been_active else _NEVER_ACTIVE
        self.trouble = "" if active else f"{self._name} is {state.label}, not active{hint}"
