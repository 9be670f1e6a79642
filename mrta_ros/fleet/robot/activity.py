"""What a robot does at a stop. Only a partial charge is interrupted by a new route."""

from __future__ import annotations

import math
from dataclasses import replace

from mrta_ros.fleet.robot.gauge import EnergyGauge
from mrta_ros.fleet.robot.hardware import Driver, Instrument
from mrta_ros.fleet.robot.itinerary import fits
from mrta_ros.model.geometry import Pose, distance
from mrta_ros.model.mission import Robot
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

    def __init__(self, stop: Stop, now: float, level: float, gauge: EnergyGauge) -> None:
        super().__init__(stop, now)
        self._level, self._gauge = level, gauge
        self._overdue_at = now + 2 * stop.dwell + _CHARGING_GRACE
        self._had_its_time = False

    def is_over(self, now: float, charge: float | None, driver: Driver) -> bool:
        self._gauge.on_charging()
        if self.seconds_left(now) > 0:
            return False
        if self._had_its_time:
            return self._is_full(charge)
        self._had_its_time = True
        driver.recharged()
        # A battery that tells its charge is not full because it has stopped telling.
        if not self._gauge.is_measured:
            self._gauge.refill()
        return False

    def trouble(self, now: float, charge: float | None) -> str:
        """What is wrong, once it is overdue."""
        if now <= self._overdue_at:
            return ""
        if charge is None:
            return "its battery fell silent while charging; once it is full, call 'recharged'"
        place = f" at {self.stop.charger}" if self.stop.charger else ""
        return f"its battery does not charge to {self._wanted_share():.0%}{place}"

    def _wanted_share(self) -> float:
        return self._level

    def _is_full(self, charge: float | None) -> bool:
        if charge is None:
            return fits(self._level * (self._gauge.battery or 0.0), self._gauge.energy)
        return charge >= self._level


class PartialCharging(Recharging):
    """Lasts until the battery holds `stop.charge_to`. A new route ends it sooner.

    The last part of a charge is slow. So once its time is up, the share `level` is enough.
    """

    def __init__(
        self, stop: Stop, now: float, level: float, gauge: EnergyGauge, robot: Robot
    ) -> None:
        self._battery, self._time = robot.battery, now
        self._seconds_a_unit = (robot.recharge_time or 0.0) / robot.battery
        lack = max(0.0, stop.charge_to - gauge.energy)
        super().__init__(replace(stop, dwell=lack * self._seconds_a_unit), now, level, gauge)
        # A battery that tells its charge in steps is slow to show a small gain.
        self._overdue_at += 2 * gauge.resolution * self._seconds_a_unit

    def seconds_left(self, now: float) -> float:
        return max(0.0, self.stop.charge_to - self._gauge.energy) * self._seconds_a_unit

    def is_over(self, now: float, charge: float | None, driver: Driver) -> bool:
        gauge, seconds, self._time = self._gauge, now - self._time, now
        gauge.on_charging()
        if not gauge.is_measured:
            gain = seconds / self._seconds_a_unit if self._seconds_a_unit else math.inf
            gauge.energy = min(self._battery, gauge.energy + gain)
        return fits(self.stop.charge_to, gauge.energy) or (
            now >= self._until and self._is_full(charge)
        )

    def _wanted_share(self) -> float:
        return min(self._level, self.stop.charge_to / self._battery)
