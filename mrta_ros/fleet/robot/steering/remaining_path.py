"""What a robot has yet to drive, as closely spaced points."""

from __future__ import annotations

import math
from typing import Final

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

STEP: Final = 0.05
NEAREST_AIM: Final = 0.2
_BULGE: Final = 0.03


def gaps(points: Floats, others: Floats) -> Floats:
    """How far each of `points` is from the nearest of `others`."""
    across: Floats = np.hypot(
        points[:, None, 0] - others[None, :, 0], points[:, None, 1] - others[None, :, 1]
    ).min(axis=1)
    return across


def resampled(corners: ArrayLike) -> Floats:
    """Rows of x, y and speed, about `STEP` apart. A corner's speed holds on the way to it."""
    given = np.asarray(corners, float)
    along = np.concatenate([[0.0], np.hypot(*np.diff(given[:, :2], axis=0).T).cumsum()])
    marks = np.linspace(0, along[-1], math.ceil(along[-1] / STEP) + 1)
    speeds = given[np.searchsorted(along, marks).clip(min(1, len(given) - 1), len(given) - 1), 2]
    return np.column_stack([*(np.interp(marks, along, given[:, i]) for i in (0, 1)), speeds])


class RemainingPath:
    """`points` start at about where the robot is. It steers for the one at index `aim`."""

    def __init__(self, corners: ArrayLike) -> None:
        self.points = resampled(corners)
        self.aim = 0

    @property
    def length(self) -> float:
        return (len(self.points) - 1) * STEP

    def within(self, metres: float) -> Floats:
        return self.points[: round(metres / STEP) + 1]

    def deviation(self, here: Floats) -> float:
        """How far `here` is from the stretch that the robot is meant to be on."""
        return float(gaps(self.points[: self.aim + 1], here[None]).min())

    def advance(self, here: Floats, lookahead: float) -> None:
        """Aim `lookahead` away, or nearer in a bend, and drop the points that are passed."""
        while self.aim < len(self.points) - 1:
            away = math.dist(self.points[self.aim, :2], here)
            if away >= lookahead or (away >= NEAREST_AIM and self._bulge(self.aim + 1) > _BULGE):
                break
            self.aim += 1
        passed = int(gaps(self.points[: self.aim + 1], here[None]).argmin())
        self.points, self.aim = self.points[passed:], self.aim - passed

    def _bulge(self, end: int) -> float:
        """How much of a corner a straight line to the point at index `end` would cut."""
        dx, dy = (self.points[: end + 1, :2] - self.points[0, :2]).T
        return float(
            np.abs(dx * dy[-1] - dy * dx[-1]).max() / max(math.hypot(dx[-1], dy[-1]), STEP)
        )

    def reroute(self, places: Floats, rejoin: int) -> None:
        """Go by `places` to the point at index `rejoin`, no faster than on the part replaced."""
        speeds = np.full(len(places), self.points[: rejoin + 1, 2].min())
        corners = np.vstack([np.column_stack([places, speeds]), self.points[rejoin]])
        self.points, self.aim = np.vstack([resampled(corners), self.points[rejoin + 1 :]]), 0

    def lead_back_from(self, here: Floats) -> None:
        """Keep the trail of a robot that backs off, as it is known to be clear."""
        if math.dist(self.points[0, :2], here) >= 2 * STEP:
            self.reroute(here[None], 0)

    def speed_limit(self, deceleration: float, corner_speed: float) -> float:
        """The speed from which it can slow down for each corner and slow stretch ahead."""
        chord = 6
        top = self.points[0, 2]
        ahead = self.within(top**2 / (2 * deceleration) + 3 * chord * STEP)
        limits = ahead[:, 2].copy()
        if len(ahead) > 2 * chord:
            dx, dy = (ahead[chord:, :2] - ahead[:-chord, :2]).T
            directions = dx + 1j * dy
            turns = np.abs(np.angle(directions[chord:] * directions[:-chord].conj()))
            limits[chord:-chord] = np.minimum(
                limits[chord:-chord], corner_speed * (math.pi / 2) / np.maximum(turns, 1e-3)
            )
        # It starts to turn when the point that it aims at does.
        metres = np.maximum(np.arange(len(ahead)) - chord, 0) * STEP
        return float(np.sqrt(limits**2 + 2 * deceleration * metres).min())
