"""How much energy a robot has, and how fast it really uses it."""

from __future__ import annotations

import math

from mrta_ros.fleet.robot.hardware import Telemetry

# Drain is averaged over these shares of the battery. The short one follows a sudden change; the
# long one sees through a charge that is reported in whole percent.
_WINDOWS = (0.02, 0.3)
_LEAST_EVIDENCE = 0.005
# Drain is rounded up to steps of this, so that its noise does not cause a replan at every metre.
_DRAIN_STEP = 0.02
# A charge that changes by more than this share, and this many times what was planned, has been
# topped up or misread.
_LEAP_SHARE, _LEAP_DRAIN = 0.05, 10.0
# A fall in charge belongs to the driving if it is reported within this many seconds of it. The
# first fall after the driving may come later, from a slow or silent battery.
_REPORT_DELAY, _FIRST_REPORT_DELAY = 5.0, 60.0

# Driving for more than this many steps of the charge shows in the next report.
_LATE_STEPS = 2


class EnergyGauge:
    """The last measured charge, less an estimate for the distance and the time since.

    `is_measured` says whether the battery has ever reported its charge.
    """

    def __init__(self) -> None:
        self.battery: float | None = None
        self.energy = math.inf
        self.drain = 1.0
        self.is_measured = False
        self._last: Telemetry | None = None
        self._time = 0.0
        # Charge and distance arrive at their own rates, so each change of the charge is set
        # against all the driving since the change before.
        self._baseline: float | None = None
        self._planned_since = 0.0
        self._moved_at = -math.inf
        self._planned = [0.0] * len(_WINDOWS)
        self._consumed = [0.0] * len(_WINDOWS)

    @property
    def resolution(self) -> float:
        """The energy of one step of the measured charge."""
        if self._last is None or not self.is_measured or not self.battery:
            return 0.0
        return self._last.charge_step * self.battery if self.battery < math.inf else 0.0

    def configure(self, battery: float, last_energy: float) -> None:
        if self.battery is None:
            self.energy = min(battery, last_energy) if battery < math.inf else battery
            self._last = None
        elif battery != self.battery:
            self.energy = rescaled_energy(self.energy, self.battery, battery)
            self._last = self._baseline = None
        self.battery = battery

    def refill(self) -> None:
        """Take the battery for full, until its charge is next measured."""
        self.energy, self._baseline = self.battery or 0.0, None

    def on_charging(self) -> None:
        self._baseline = None

    def update(
        self, telemetry: Telemetry, energy_per_meter: float, time: float, per_second: float = 0.0
    ) -> None:
        seconds, self._time = time - self._time, time
        last, self._last = self._last, telemetry
        charge, stamp = telemetry.charge, telemetry.charge_stamp
        self.is_measured |= charge is not None
        if self.battery is None or math.isinf(self.battery):
            return
        planned = 0.0
        if last is not None:
            planned = (telemetry.odometer - last.odometer) * energy_per_meter + seconds * per_second
        self.energy = max(0.0, self.energy - planned * self.drain)
        if planned > 0 and self.battery > 0:
            self._planned_since += planned / self.battery
            self._moved_at = time
        is_new = (
            last is None or stamp is None or (charge, stamp) != (last.charge, last.charge_stamp)
        )
        if charge is None or not is_new:
            return
        self.energy = charge * self.battery
        # Metres that come late, after a silence of the pose, explain a fall that seemed too fast.
        is_caught_up = self.drain > 1 and self._planned_since > _LATE_STEPS * telemetry.charge_step
        if charge == self._baseline and not (is_caught_up and stamp is not None):
            return
        if self._baseline is not None and self._is_from_driving(self._baseline - charge, time):
            lag = telemetry.odometer_step * energy_per_meter / self.battery
            self._learn(self._baseline - charge, telemetry.charge_step, lag)
        self._baseline, self._planned_since = charge, 0.0

    def _is_from_driving(self, consumed: float, time: float) -> bool:
        delay = _FIRST_REPORT_DELAY if self._planned_since > 0 else _REPORT_DELAY
        plausible = abs(consumed) <= _LEAP_SHARE + _LEAP_DRAIN * self._planned_since
        return plausible and time - self._moved_at <= delay

    def _learn(self, consumed: float, charge_step: float, odometer_lag: float) -> None:
        estimates = [1.0]
        for index, window in enumerate(_WINDOWS):
            fading = math.exp(-self._planned_since / window)
            self._planned[index] = planned = self._planned[index] * fading + self._planned_since
            self._consumed[index] = used = self._consumed[index] * fading + consumed
            if planned < _LEAST_EVIDENCE:
                continue
            at_least = (used - charge_step) / (planned + odometer_lag)
            # Once the drain is surely above the plan, a low estimate would strand the robot. Only
            # the long window is steady enough to be taken as it is.
            estimates.append(
                used / planned if at_least > 1 and window == _WINDOWS[-1] else at_least
            )
        self.drain = 1 + math.ceil((max(estimates) - 1) / _DRAIN_STEP - 1e-4) * _DRAIN_STEP


def rescaled_energy(energy: float, old_battery: float, new_battery: float) -> float:
    """The energy left after an edit of the battery's size: what was used stays used."""
    if old_battery == new_battery:
        return energy
    if math.isinf(old_battery) or math.isinf(new_battery):
        return new_battery
    return max(0.0, energy + new_battery - old_battery)
