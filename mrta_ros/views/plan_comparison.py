"""What a replay found, and how two plans differ."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal

from mrta_ros.model.geometry import distance
from mrta_ros.model.plan import Plan, Route, Stop

Verdict = Literal["same", "different", "not_made", "extra", "not_compared"]

# Another processor or maths library may round the last digits differently.
_TOLERANCE = 1e-6
_MOST_STOPS, _MOST_TASKS = 6, 10


@dataclass(frozen=True)
class Finding:
    """About a recorded plan or, without a `number`, about a search that gave no recorded plan.

    `seconds` count from the start of the recording.
    """

    seconds: float
    number: int | None
    causes: tuple[str, ...]
    verdict: Verdict
    details: tuple[str, ...] = ()

    @property
    def differs(self) -> bool:
        return self.verdict not in ("same", "not_compared")


def plan_differences(recorded: Plan, replayed: Plan) -> tuple[str, ...]:
    """Lines for people. Wording, bounds and the time that a search took are not compared."""
    lines = []
    if recorded.objective != replayed.objective or not _close(recorded.cost, replayed.cost):
        lines.append(
            f"cost: recorded {recorded.objective} {recorded.cost:.8g}, "
            f"replayed {replayed.objective} {replayed.cost:.8g}"
        )
    before, after = ({route.robot: route for route in plan.routes} for plan in (recorded, replayed))
    for robot in before | after:
        lines += _route_differences(before.get(robot, Route(robot)), after.get(robot, Route(robot)))
    left = [{entry.task for entry in plan.unassigned} for plan in (recorded, replayed)]
    for where, tasks in (("recording", left[0] - left[1]), ("replay", left[1] - left[0])):
        if names := [f"{task.measurement} at {task.site}" for task in sorted(tasks)]:
            lines.append(f"left undone only in the {where}: {_some(names, _MOST_TASKS)}")
    return tuple(lines)


def _route_differences(recorded: Route, replayed: Route) -> list[str]:
    robot = recorded.robot
    before, after = ([_name(stop) for stop in route.itinerary] for route in (recorded, replayed))
    if before != after:
        pairs = enumerate(zip(before, after, strict=False))
        first = next((index for index, (old, new) in pairs if old != new), 0)
        return [
            f"{robot}, from stop {first + 1}:",
            f"  recorded: {_some(before[first:], _MOST_STOPS)}",
            f"  replayed: {_some(after[first:], _MOST_STOPS)}",
        ]
    for old, new in zip(recorded.itinerary, replayed.itinerary, strict=True):
        if not (_close(old.arrival, new.arrival) and _close(old.energy, new.energy)):
            return [
                f"{robot} reaches {_name(old)}:",
                f"  recorded: after {old.arrival:.8g} s, with {old.energy:.8g} energy used",
                f"  replayed: after {new.arrival:.8g} s, with {new.energy:.8g} energy used",
            ]
        if len(old.path) != len(new.path) or any(
            distance(a, b) > _TOLERANCE for a, b in zip(old.path, new.path, strict=True)
        ):
            return [f"{robot} takes another path to {_name(old)}, at the same cost"]
    return []


def _name(stop: Stop) -> str:
    return f"{stop.site} ({', '.join(sorted(stop.measurements))})" if stop.site else stop.kind


def _some(names: list[str], most: int) -> str:
    more = [f"and {len(names) - most} more"] if len(names) > most else []
    return ", ".join(names[:most] + more) or "nothing"


def _close(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=_TOLERANCE, abs_tol=_TOLERANCE)
