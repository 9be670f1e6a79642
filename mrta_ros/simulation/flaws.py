"""The flaws that a simulated robot can have, and when they strike."""

from __future__ import annotations

import math
import random
from collections.abc import Collection
from typing import Final, NamedTuple

from mrta_ros.model.errors import Fault, InputError


class Timing(NamedTuple):
    """In seconds: the mean time between two episodes, and the range of an episode's length."""

    mean_gap: float
    shortest: float
    longest: float


_TIMINGS: Final = {
    "silent_battery": Timing(60.0, 3.0, 45.0),
    "jumping_pose": Timing(40.0, 0.2, 2.0),
    "silent_pose": Timing(60.0, 0.5, 4.0),
    "stalls": Timing(40.0, 1.0, 5.0),
    "refusals": Timing(40.0, 1.0, 8.0),
}
FLAWS: Final = ("coarse_battery", "noisy_pose", *_TIMINGS)

_DELAY_STALLS = Timing(30.0, 1.0, 20.0)
_PACES = (0.6, 1.0)

_CLOCK_STEPS = Timing(20.0, 0.0, 0.0)
_CLOCK_STEP_SECONDS = (3.0, 3600.0)


def parse_flaws(text: str, item: str) -> frozenset[str]:
    """The names in a list with commas, or `all`. `item` says where the text is from."""
    names = frozenset(text.replace(",", " ").split())
    if unknown := sorted(names - {*FLAWS, "all"}):
        remedy = f"give all, or some of {', '.join(FLAWS)}"
        raise InputError(Fault(item, f"there is no flaw '{unknown[0]}'", remedy))
    return frozenset(FLAWS) if "all" in names else names


class Episodes:
    """Spells of trouble at random times, which do not depend on how often it is asked.

    While `forced`, there is trouble all the time. `count` rises as each episode ends.
    """

    def __init__(self, timing: Timing | None, seed: str) -> None:
        self.forced = False
        self.count = 0
        self._timing, self._seed = timing, seed
        self._start = self._end = math.inf
        if timing is not None:
            self._chance = random.Random(seed)
            self._draw(timing, 0.0)

    @classmethod
    def of(cls, flaw: str, flaws: Collection[str], seed: str) -> Episodes:
        """There are none unless `flaw` is among `flaws`."""
        return cls(_TIMINGS[flaw] if flaw in flaws else None, f"{seed} {flaw}")

    def active(self, age: float) -> bool:
        """`age` is the time since the simulation began, and must not fall."""
        while self._timing is not None and age >= self._end:
            self.count += 1
            self._draw(self._timing, self._end)
        return self.forced or age >= self._start

    def _draw(self, timing: Timing, after: float) -> None:
        self._start = after + self._chance.expovariate(1 / timing.mean_gap)
        self._end = self._start + self._chance.uniform(timing.shortest, timing.longest)


class Delays:
    """A robot that runs late, as in a crowd: it is slow throughout, and stalls now and then.

    Its driver sees nothing wrong. Without a seed it is on time.
    """

    def __init__(self, seed: str | None = None) -> None:
        self.stalls = Episodes(None if seed is None else _DELAY_STALLS, f"{seed} delays")
        self._pace = 1.0 if seed is None else random.Random(f"{seed} pace").uniform(*_PACES)

    def pace(self, age: float) -> float:
        """The share of its speed that the robot has now."""
        return 0.0 if self.stalls.active(age) else self._pace


class SteppingClock:
    """A computer's clock. With a seed it is set at random times, by seconds or by an hour."""

    def __init__(self, seed: str | None = None) -> None:
        self.offset = 0.0
        self._steps = Episodes(None if seed is None else _CLOCK_STEPS, f"{seed} clock")
        self._sizes = random.Random(f"{seed} clock steps")

    def read(self, true_time: float) -> float:
        before = self._steps.count
        self._steps.active(true_time)
        if self._steps.count > before:
            size = math.exp(self._sizes.uniform(*map(math.log, _CLOCK_STEP_SECONDS)))
            # No clock is set to before its epoch.
            self.offset = max(0.0, self.offset + self._sizes.choice((-size, size)))
        return true_time + self.offset
