"""Where one robot has been and what it did there, in bounded memory."""

from __future__ import annotations

import math
from collections import deque
from typing import Final, NamedTuple

MOST_SAMPLES: Final = 4000
MOST_PHASES: Final = 4000

_TROUBLE: Final = ("lost", "fault")


class Sample(NamedTuple):
    time: float
    x: float
    y: float
    z: float
    heading: float
    energy: float


class Phase(NamedTuple):
    """It lasts until the next one starts. `note` is the site, or what the trouble is."""

    start: float
    state: str
    note: str


class Holdup(NamedTuple):
    """The robots that this one waits for, until the next holdup starts. It may be none."""

    start: float
    waits_for: tuple[str, ...]


class Trace:
    """Between two samples the robot moved evenly. Times must not fall."""

    def __init__(self) -> None:
        self.samples: list[Sample] = []
        self.phases: list[Phase] = []
        self.holdups: deque[Holdup] = deque(maxlen=MOST_PHASES)

    @property
    def state(self) -> str:
        return self.phases[-1].state if self.phases else ""

    def add(self, sample: Sample) -> None:
        samples = self.samples
        if len(samples) >= 2 and _deviation(samples[-2], samples[-1], sample) < 1e-9:
            samples.pop()
        samples.append(sample)
        if len(samples) > MOST_SAMPLES:
            self._thin_samples()

    def enter(self, time: float, state: str, note: str = "") -> None:
        phases = self.phases
        if phases and phases[-1].start >= time:
            time = phases.pop().start
        if not phases or phases[-1][1:] != (state, note):
            phases.append(Phase(time, state, note))
        if len(phases) > MOST_PHASES:
            self._thin_phases()

    def wait_for(self, time: float, robots: tuple[str, ...]) -> None:
        if robots != (self.holdups[-1].waits_for if self.holdups else ()):
            self.holdups.append(Holdup(time, robots))

    def thinned(self, most: int) -> Trace:
        """A copy with at most that many samples, phases and holdups."""
        copy = Trace()
        copy.samples, copy.phases = self.samples, self.phases
        copy.holdups.extend(list(self.holdups)[-most:])
        while len(copy.samples) > most:
            copy._thin_samples()
        while len(copy.phases) > most:
            copy._thin_phases()
        return copy

    def _thin_samples(self) -> None:
        """Drop the quarter that says least. No two are neighbours, so corners survive."""
        samples = self.samples
        candidates = sorted(
            range(1, len(samples) - 1, 2), key=lambda i: _deviation(*samples[i - 1 : i + 2])
        )
        dropped = set(candidates[: len(samples) // 4])
        self.samples = [sample for i, sample in enumerate(samples) if i not in dropped]

    def _thin_phases(self) -> None:
        """Drop the shortest quarter."""
        phases = self.phases

        def worth(i: int) -> tuple[bool, float]:
            return phases[i].state in _TROUBLE, phases[i + 1].start - phases[i].start

        dropped = set(sorted(range(1, len(phases) - 1), key=worth)[: len(phases) // 4])
        self.phases = [phase for i, phase in enumerate(phases) if i not in dropped]


def _deviation(before: Sample, sample: Sample, after: Sample) -> float:
    """How far `sample` is from where its neighbours would put it, in metres and in energy."""
    span = after.time - before.time
    share = (sample.time - before.time) / span if span > 0 else 0.0
    errors = (
        0.0 if a == value == b else value - (a + share * (b - a))
        for a, value, b in zip(before[1:], sample[1:], after[1:], strict=True)
    )
    x, y, z, heading, energy = errors
    # Between an unlimited battery and a limited one there is nothing to interpolate.
    return math.hypot(x, y, z, heading / 100, energy) if math.isfinite(energy) else math.inf
