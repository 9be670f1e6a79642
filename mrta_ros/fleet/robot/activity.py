"""What a robot does at a stop. Neither activity is interrupted by a new route."""

from __future__ import annotations

from mrta_ros.fleet.robot.hardware import Instrument
from mrta_ros.model.geometry import Pose, distance
from mrta_ros.model.plan import Stop
from mrta_ros.model.record import Reading

_CHARGING_GRACE = 10.0
# A robot that arrived at the edge of the tolerance may jitter over it by this share of it.
_JITTER_SHARE = 0.2


class Activity:
    def __init__(self, stop: Stop, now: float) -> None:
        self.stop = stop
        self._until = now + stop.dwell

    def seconds_left(self, now: float) -> float:
        return max(0.0, self._until - now)


class Measuring(Activity):
    """Lasts for the dwell time and until the instrument has answered, or `timeout` longer."""

    def __init__(
        self,
        stop: Stop,
        now: float,
        pose: Pose,
        mission_id: str,
        instrument: Instrument,
        timeout: float,
    ) -> None:
        super().__init__(stop, now)
        self._arrival, self._instrument, self._timeout = pose, instrument, timeout
        instrument.start(mission_id, stop)

    def has_left(self, pose: Pose, tolerance: float) -> bool:
        outside = distance(pose, self.stop.path[-1]) > tolerance
        return outside and distance(pose, self._arrival) > _JITTER_SHARE * tolerance

    def readings(self, now: float, *, located: bool) -> list[Reading] | None:
        """One for each measurement, once it is over. None counts until the robot is `located`."""
        if now < self._until:
            return None
        taken = self._instrument.readings() if located else None
        missing = "the Measure result has no reading for it"
        if taken is None:
            if now < self._until + self._timeout:
                return None
            self._instrument.cancel()
            lacking = "answer" if located else "pose"
            taken, missing = [], f"no {lacking} {self._timeout:g} s after the dwell time"
        by_name = {reading.measurement: reading for reading in taken}
        return [
            by_name.get(name, Reading(name, "failed", detail=missing))
            for name in self.stop.measurements
        ]


class Recharging(Activity):
    """Lasts for the recharge time, and then until the charge has reached `level`."""

    def __init__(self, stop: Stop, now: float, level: float) -> None:
        super().__init__(stop, now)
        self.level = level
        self.had_its_time = False

    def trouble(self, now: float, charge: float | None) -> str:
        """What is wrong, once it is overdue."""
        if now <= self._until + self.stop.dwell + _CHARGING_GRACE:
            return ""
        if charge is None:
            return "its battery fell silent while charging; once it is full, call 'recharged'"
        return f"its battery does not charge to {self.level:.0%}"
