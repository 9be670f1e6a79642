"""What a robot does at a stop. Neither kind of stay is interrupted by a new route."""

from __future__ import annotations

from mrta_ros.fleet.robot.hardware import Instrument
from mrta_ros.model.plan import Stop
from mrta_ros.model.record import Reading

_CHARGING_GRACE = 10.0


class Activity:
    def __init__(self, stop: Stop, now: float) -> None:
        self.stop = stop
        self._until = now + stop.dwell

    def seconds_left(self, now: float) -> float:
        return max(0.0, self._until - now)


class Measuring(Activity):
    """Lasts for the dwell time and until the instrument has answered, or `timeout` longer."""

    def __init__(
        self, stop: Stop, now: float, mission_id: str, instrument: Instrument, timeout: float
    ) -> None:
        super().__init__(stop, now)
        self._instrument, self._timeout = instrument, timeout
        instrument.start(mission_id, stop)

    def readings(self, now: float) -> list[Reading] | None:
        """One for each measurement, once the stay is over."""
        if now < self._until:
            return None
        taken, missing = self._instrument.readings(), "the Measure result has no reading for it"
        if taken is None:
            if now < self._until + self._timeout:
                return None
            self._instrument.cancel()
            taken, missing = [], f"no answer {self._timeout:g} s after the dwell time"
        by_name = {reading.measurement: reading for reading in taken}
        return [
            by_name.get(name, Reading(name, "failed", detail=missing))
            for name in self.stop.measurements
        ]


class Recharging(Activity):
    """Lasts for the recharge time, and then until a measured charge has reached `level`."""

    def __init__(self, stop: Stop, now: float, level: float) -> None:
        super().__init__(stop, now)
        self.level = level
        self.had_its_time = False

    def overdue(self, now: float) -> bool:
        return now > self._until + self.stop.dwell + _CHARGING_GRACE
