"""Whether a robot that should stand still does, judged by its pose as well as by its driver."""

from __future__ import annotations

from mrta_ros.fleet.robot.hardware import Driver
from mrta_ros.model.geometry import Pose, distance

# Motion is strides of this many metres, each leading on from the last. Noise makes no strides,
# and a localiser's correction makes only one.
_STRIDE = 0.25
_ONWARD = 1.5 * _STRIDE
# The robot stands once the next stride is overdue: after twice the time of the last one, within
# these bounds in seconds.
_LEAST_WAIT, _MOST_WAIT = 1.5, 5.0


class StopMonitor:
    """`overdue` says that the robot has gone on moving for more than `timeout` seconds."""

    def __init__(self, driver: Driver, timeout: float) -> None:
        self._driver, self._timeout = driver, timeout
        self.overdue = False
        self._marks: list[Pose] = []
        self._marked_at = self._moving_until = 0.0
        self._moving_since: float | None = None

    @property
    def moving(self) -> bool:
        return self._moving_since is not None

    def on_halt(self, pose: Pose, time: float) -> None:
        self._marks, self._marked_at = [pose], time
        self._moving_since, self._moving_until = time, time + _LEAST_WAIT

    def reset(self) -> None:
        self._marks, self._moving_since, self.overdue = [], None, False

    def update(self, pose: Pose | None, time: float, *, held: bool) -> None:
        """Once it has stopped, only a `held` robot is watched: an idle one may be docking."""
        if not (held or self.moving):
            self._marks = []
        elif pose is not None and not self._marks:
            self._marks, self._marked_at = [pose], time
        elif pose is not None and distance(self._marks[-1], pose) > _STRIDE:
            self._on_stride(pose, time)
        if self._moving_since is None or time < self._moving_until:
            return
        if time - self._moving_since > self._timeout or self._driver.halted():
            self._moving_since, self.overdue = None, False

    def _on_stride(self, pose: Pose, time: float) -> None:
        seconds, is_first = time - self._marked_at, len(self._marks) == 1
        onward = not is_first and seconds <= _MOST_WAIT and distance(self._marks[0], pose) > _ONWARD
        self._marks, self._marked_at = [self._marks[-1], pose], time
        if onward and self._moving_since is None:
            self._moving_since = time
        if self._moving_since is None or not (onward or is_first):
            return
        self._moving_until = time + min(max(_LEAST_WAIT, 2 * seconds), _MOST_WAIT)
        if onward and time - self._moving_since > self._timeout and not self.overdue:
            self.overdue = True
            self._driver.halt()  # The first command may have been lost.
