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


class EnergyGauge:
    """The measured charge where there is one, and an estimate from distance otherwise."""

    def __init__(self) -> None:
        self.battery: float | None = None
        self.energy = math.inf
        self.drain = 1.0
        self._last: Telemetry | None = None
        self._planned = [0.0] * len(_WINDOWS)
        self._consumed = [0.0] * len(_WINDOWS)

    def configure(self, battery: float, last_energy: float) -> None:
        if self.battery is None:
            self.energy = min(battery, last_energy) if battery < math.inf else battery
        elif battery != self.battery:
            self.energy = rescaled_energy(self.energy, self.battery, battery)
            self._last = None
        self.battery = battery

    def refill(self) -> None:
        self.energy, self._last = self.battery or 0.0, None

    def update(self, telemetry: Telemetry, energy_per_meter: float) -> None:
        last, self._last = self._last, telemetry
        if self.battery is None or math.isinf(self.battery):
            return
        planned = (telemetry.odometer - last.odometer) * energy_per_meter if last else 0.0
        if telemetry.charge is None:
            self.energy = max(0.0, self.energy - planned * self.drain)
            return
        self.energy = telemetry.charge * self.battery
        if planned > 0 and self.battery > 0 and last is not None and last.charge is not None:
            self._learn(
                planned / self.battery, last.charge - telemetry.charge, telemetry.charge_step
            )

    def _learn(self, planned: float, consumed: float, charge_step: float) -> None:
        estimates = [1.0]
        for index, window in enumerate(_WINDOWS):
            fading = math.exp(-planned / window)
            self._planned[index] = self._planned[index] * fading + planned
            self._consumed[index] = self._consumed[index] * fading + consumed
            if self._planned[index] >= _LEAST_EVIDENCE:
                estimates.append((self._consumed[index] - charge_step) / self._planned[index])
        self.drain = 1 + math.ceil((max(estimates) - 1) / _DRAIN_STEP - 1e-4) * _DRAIN_STEP


def rescaled_energy(energy: float, old_battery: float, new_battery: float) -> float:
    """The energy left after an edit of the battery's size: what was used stays used."""
    if old_battery == new_battery:
        return energy
    if math.isinf(old_battery) or math.isinf(new_battery):
        return new_battery
    return max(0.0, energy + new_battery - old_battery)
