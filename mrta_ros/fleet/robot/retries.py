"""When a robot tries a leg again, and when it gives up."""

from __future__ import annotations

import math

from mrta_ros.fleet.robot.settings import ExecutorSettings

_FIRST_WAIT, _LONGEST_WAIT = 10.0, 300.0


class Backoff:
    """Waits that double, for trouble that is never given up on: each attempt costs energy."""

    def __init__(self) -> None:
        self._wait = _FIRST_WAIT

    def next_wait(self) -> float:
        wait, self._wait = self._wait, min(2 * self._wait, _LONGEST_WAIT)
        return wait

    def reset(self) -> None:
        self._wait = _FIRST_WAIT


class Retries:
    """Counts the failures that are the stop's, and times those that are the robot's own.

    Progress resets both. It means getting farther along the leg than ever before, so a robot that
    circles a blocked stop makes none. `fault` is set while the robot rests from its own trouble.
    """

    def __init__(self, settings: ExecutorSettings) -> None:
        self.attempts = 0
        self.fault = ""
        self._settings = settings
        self._least_left = self._left = math.inf
        self._due = -math.inf
        self._time = 0.0
        self._trouble_seconds: float | None = None
        self._rests = Backoff()

    @property
    def is_due(self) -> bool:
        return self._time >= self._due

    def tick(self, time: float, *, held: bool) -> None:
        if self._trouble_seconds is not None and not held:
            self._trouble_seconds += time - self._time
        self._time = time
        if self.is_due:
            self.fault = ""

    def on_new_leg(self, metres: float) -> None:
        self.attempts, self._least_left, self._left = 0, metres, metres
        if self._trouble_seconds is None:  # A new route does not mend the robot.
            self.try_now()

    def on_new_path(self, metres: float) -> None:
        """To the same stop, so the count goes on."""
        self._least_left += metres - self._left
        self._left = metres

    def on_metres_left(self, metres: float) -> None:
        self._left = metres
        if metres < self._least_left - self._settings.goal_tolerance:
            self._least_left = metres
            self.on_progress()

    def on_progress(self) -> None:
        self.attempts, self._trouble_seconds = 0, None
        self._rests.reset()

    def on_stop_failure(self) -> bool:
        """Returns whether to try again."""
        self.attempts += 1
        self.delay()
        return self.attempts <= self._settings.max_retries

    def on_robot_failure(self, why: str) -> None:
        self._trouble_seconds = self._trouble_seconds or 0.0
        if self._trouble_seconds < self._settings.trouble_timeout:
            self.delay()
        else:
            self.rest(f"it cannot drive, and will try again: {why}")

    def rest(self, fault: str, seconds: float | None = None) -> None:
        self.fault, self._due = fault, self._time + (seconds or self._rests.next_wait())

    def delay(self) -> None:
        self._due = self._time + self._settings.retry_delay

    def try_now(self) -> None:
        self._due, self.fault = -math.inf, ""
