"""Orders in the mission's time: from when a robot may work at each stop, and when it will."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

from mrta_ros.fleet.protocol import Order, RobotStatus
from mrta_ros.model.geometry import duration
from mrta_ros.model.plan import Stop


def in_mission_time(stops: Iterable[Stop], now: float) -> tuple[Stop, ...]:
    """The stops of a plan that was made at the mission time `now`, as an order has them."""
    return tuple(
        replace(stop, not_before=stop.not_before + now) if stop.not_before else stop
        for stop in stops
    )


def earliest_starts(order: Order, status: RobotStatus, now: float) -> Iterator[tuple[Stop, float]]:
    """Each stop whose work has not begun, and the mission time at which it will if all goes well.

    `status` answers the order, and is from the mission time `now`.
    """
    at_a_stop = status.state in ("measuring", "recharging")
    time, ahead = now + status.busy_for, status.ahead
    if at_a_stop:
        time += status.resting_for or 0.0
    for stop in order.stops[max(0, len(order.stops) - status.stops_left + at_a_stop) :]:
        time = max(time + duration(ahead or stop.path), stop.not_before)
        yield stop, time
        time, ahead = time + stop.dwell, ()
