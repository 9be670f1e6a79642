"""The best places and lengths of one vehicle's charges, for a given order of visits.

A label is a way to have made the visits so far. Its last charge is still open: how long that takes
is settled when the trip ends at a station or at the vehicle's end, as only then is the need known.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import accumulate, pairwise
from typing import Final, NamedTuple

from mrta_ros.model.problem import TIME_TOLERANCE, Problem, Vehicle, Visit
from mrta_ros.solvers.charging.battery import Battery, Station, fits
from mrta_ros.solvers.charging.bookings import Bookings

_MOST_LABELS: Final = 10
_STATIONS_TRIED: Final = 5
# A vehicle is at a station if it gets there on this share of its margin.
_AT_A_STATION: Final = 0.2
_SLACK: Final = 1 + TIME_TOLERANCE / 2


class Charge(NamedTuple):
    """The vehicle is there at `arrival`, and charges from `start` for `seconds`, up to `level`."""

    station: Station
    arrival: float
    start: float
    seconds: float
    level: float


class Itinerary(NamedTuple):
    """`latency` is the sum of the times of the readings, each times its priority."""

    steps: tuple[Visit | Charge, ...]
    time: float
    energy: float
    latency: float

    @property
    def visits(self) -> list[Visit]:
        return [step for step in self.steps if isinstance(step, Visit)]

    @property
    def charges(self) -> list[Charge]:
        return [step for step in self.steps if isinstance(step, Charge)]


class _Arrival(NamedTuple):
    """At a station, the start or the end, by the trip `trip` after the charge `charge`.

    `risk` is the energy of the trips so far that leave too little to spare.
    """

    station: Station | None
    time: float
    level: float
    energy: float
    latency: float
    stops: int
    risk: float = 0.0
    charge: Charge | None = None
    trip: _Label | None = None


class _Label(NamedTuple):
    """A trip from `origin` to the node `here`, with `visits` of this `weight` in all.

    Without waits it takes `used` and `seconds`, and its readings have this `latency`. Windows keep
    it from ending before `earliest_end`, and from starting after `latest_start`.
    """

    origin: _Arrival
    here: int
    visits: tuple[Visit, ...] = ()
    used: float = 0.0
    seconds: float = 0.0
    weight: float = 0.0
    latency: float = 0.0
    earliest_end: float = 0.0
    latest_start: float = math.inf


class _Legs(dict[tuple[int, int], tuple[float, float]]):
    """The time and the energy of each leg, as reading NumPy's tables is slow."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._mobility = vehicle.mobility

    def __missing__(self, leg: tuple[int, int]) -> tuple[float, float]:
        costs = self._mobility.time(*leg), self._mobility.energy(*leg)
        self[leg] = costs = costs if math.isfinite(sum(costs)) else (math.inf, math.inf)
        return costs


class Labelling:
    """One vehicle's. `effort` counts the trips that it has priced."""

    def __init__(self, problem: Problem, vehicle: Vehicle, battery: Battery) -> None:
        self.effort = 0
        self.legs = _Legs(vehicle)
        self._problem, self._vehicle, self._battery = problem, vehicle, battery
        self._objective, self._scheduled = problem.objective, problem.scheduled
        self._start, self._end = vehicle.mobility.start, vehicle.mobility.end
        ways = [self.legs[self._start, station.node][1] for station in battery.stations]
        self._first_range = battery.first_range(ways)
        self.is_at_a_station = any(way <= _AT_A_STATION * battery.margin for way in ways)
        self._bookings: Mapping[str, Bookings] = {}
        # What is left of the route: the weight of its visits, and the least energy that it takes.
        self._weight_left = self._energy_left = 0.0

    def itinerary(self, visits: Sequence[Visit], bookings: Mapping[str, Bookings]) -> Itinerary:
        """It leaves out the visits that do not fit, and the times at which chargers are taken."""
        self._bookings, visits = bookings, list(visits)
        while (found := self._search(visits)) is None:
            visits.pop()
        return self._traced(found)

    def _search(self, visits: list[Visit]) -> _Arrival | None:
        """None if it cannot end after the visits that fit, which are then left in the list."""
        battery, rate = self._battery, self._vehicle.energy_per_second
        nodes = [self._start, *(visit.site for visit in visits), self._end]
        stays = [self._problem.stay(*visit) for visit in visits]
        weights = [self._problem.priority.item(site) * taken.bit_count() for site, taken in visits]
        energies = [
            self.legs[leg][1] + rate * s for leg, s in zip(pairwise(nodes[1:]), stays, strict=True)
        ]
        energy_left = list(accumulate(reversed(energies), initial=0.0))[::-1]
        start = _Arrival(None, self._vehicle.elapsed, battery.level, 0.0, 0.0, 0)
        labels, made = [_Label(start, self._start)], []
        self._weight_left = sum(weights)
        for visit, stay, weight, left in zip(visits, stays, weights, energy_left, strict=False):
            self._energy_left = left
            for stations in self._stations_between(labels[0].here, visit.site):
                charged = [*labels, *self._charged(labels, stations)]
                if longer := self._extended(charged, visit, stay, weight):
                    labels = longer
                    made.append(visit)
                    break
            self._weight_left -= weight
        self._weight_left = self._energy_left = 0.0
        visits[:] = made
        for stations in self._stations_between(labels[0].here, self._end):
            ends = (
                self._closed(each, None) for each in (*labels, *self._charged(labels, stations))
            )
            latest = self._vehicle.home_by * _SLACK if made else math.inf
            if in_time := [end for end in ends if end and end.time <= latest]:
                return min(in_time, key=self._rank)
        return None

    def _stations_between(self, here: int, there: int) -> Iterator[Sequence[Station]]:
        """First those that are worth trying, and then all."""
        stations, legs = self._battery.stations, self.legs
        if len(stations) > _STATIONS_TRIED:
            by_detour = sorted(
                stations, key=lambda s: legs[here, s.node][1] + legs[s.node, there][1]
            )
            nearest = min(stations, key=lambda station: legs[here, station.node][1])
            yield list(dict.fromkeys([nearest, *by_detour]))[:_STATIONS_TRIED]
        yield stations

    def _charged(self, labels: list[_Label], stations: Sequence[Station]) -> list[_Label]:
        """The best ways to each station, from the last visit or by way of other stations."""
        best: dict[Station, _Arrival] = {}
        first: dict[Station, _Arrival] = {}
        while labels:
            improved = {}
            for station in stations:
                for label in labels:
                    if self._may_gain(label, station, best.get(station)) and (
                        new := self._closed(label, station)
                    ):
                        if station not in best or self._rank(new) < self._rank(best[station]):
                            best[station] = improved[station] = new
                        if station not in first or new.time < first[station].time:
                            first[station] = new
            labels = [_Label(arrival, station.node) for station, arrival in improved.items()]
        kept = [*best.items()]
        if self._scheduled:
            kept += [(s, arrival) for s, arrival in first.items() if arrival.time < best[s].time]
        return [_Label(arrival, station.node) for station, arrival in kept]

    def _may_gain(self, label: _Label, station: Station, known: _Arrival | None) -> bool:
        origin = label.origin
        if origin.station == station and not label.visits:
            return False
        seconds, energy = self.legs[label.here, station.node]
        if known is None:
            return energy < math.inf
        return (
            origin.risk < known.risk
            or origin.energy + label.used + energy < known.energy
            or origin.time + label.seconds + seconds < known.time
        )

    def _extended(
        self, labels: Iterable[_Label], visit: Visit, stay: float, weight: float
    ) -> list[_Label]:
        """Those with which the vehicle is in time for the visit, and not stranded after it."""
        site, windows, vehicle = visit.site, self._problem.windows, self._vehicle
        opens, closes = (0.0, math.inf) if windows is None else windows[site].tolist()
        refuges = (self._end, *(station.node for station in self._battery.stations))
        to_refuge = min(self.legs[site, node][1] for node in refuges)
        closes = min(
            closes * _SLACK, vehicle.home_by * _SLACK - stay - self.legs[site, self._end][0]
        )
        ranked = []
        for label in labels:
            seconds, energy = self.legs[label.here, site]
            start = max(label.earliest_end + seconds, opens)
            if start > closes or math.isinf(seconds):
                continue
            total = label.seconds + seconds + stay
            longer = _Label(
                label.origin,
                site,
                (*label.visits, visit),
                label.used + energy + stay * vehicle.energy_per_second,
                total,
                label.weight + weight,
                label.latency + weight * total,
                start + stay,
                min(label.latest_start, closes - label.seconds - seconds),
            )
            if arrival := self._arrival(longer, None, 0.0, to_refuge):
                origin = longer.origin
                limit = self._battery.capacity if origin.station else origin.level
                room = limit - (arrival.energy - origin.energy)
                ranked.append((self._rank(arrival), room, arrival.time, longer))
        return self._undominated(ranked)

    def _undominated(
        self, ranked: list[tuple[tuple[float, ...], float, float, _Label]]
    ) -> list[_Label]:
        """A dearer label stays if it has more energy in hand or, where it matters, more time."""
        ranked.sort(key=lambda entry: (entry[0], -entry[1]))
        kept: list[tuple[float, float, _Label]] = []
        for _, room, time, label in ranked:
            time = time if self._scheduled else 0.0
            if all(room > other or time < earlier for other, earlier, _ in kept):
                kept.append((room, time, label))
        if len(kept) > _MOST_LABELS:
            roomiest, quickest = max(kept, key=lambda k: k[0]), min(kept, key=lambda k: k[1])
            spread = kept[:: math.ceil(len(kept) / (_MOST_LABELS - 2))]
            kept = list({id(each): each for each in (*spread, roomiest, quickest)}.values())
        return [label for _, _, label in kept]

    def _rank(self, arrival: _Arrival) -> tuple[float, ...]:
        """Rounded, so that a charge which gains nothing loses by being one stop more."""
        risk, time, energy = (
            round(arrival.risk, 7),
            round(arrival.time, 7),
            round(arrival.energy, 7),
        )
        if self._objective == "minsum":
            return risk, energy, time, arrival.stops
        if self._objective == "minmax":
            return risk, time, energy, arrival.stops
        return (
            risk,
            round(arrival.latency + self._weight_left * time, 5),
            energy,
            time,
            arrival.stops,
        )

    def _closed(self, label: _Label, station: Station | None) -> _Arrival | None:
        """The trip's end at a station, or else at the vehicle's end."""
        return self._arrival(
            label, station, *self.legs[label.here, station.node if station else self._end]
        )

    def _arrival(
        self, label: _Label, station: Station | None, seconds: float, energy: float
    ) -> _Arrival | None:
        self.effort += 1
        origin, battery, rate = label.origin, self._battery, self._vehicle.energy_per_second
        in_time = label.earliest_end - label.seconds  # Who leaves earlier than this must wait.
        used, charge, standing = label.used + energy, None, rate * (label.seconds + seconds)
        if origin.station is None:
            departure, level = origin.time, origin.level
            used += rate * max(0.0, in_time - departure)
            if not fits(used, level if label.visits else self._first_range):
                return None
        else:
            used += rate * max(0.0, in_time - label.latest_start)
            if not fits(used, battery.capacity):
                return None
            charge = self._charge(
                origin,
                origin.station,
                used + battery.margin_for(standing),
                min(in_time, label.latest_start),
                label.latest_start,
            )
            departure, level = charge.start + charge.seconds, charge.level
        if departure > label.latest_start:
            return None
        return _Arrival(
            station,
            max(departure + label.seconds, label.earliest_end) + seconds,
            level - used,
            origin.energy + used,
            origin.latency + label.weight * departure + label.latency,
            origin.stops + 1,
            origin.risk
            + used * (bool(battery.stations) and battery.is_risky(level - used, standing)),
            charge,
            label,
        )

    def _charge(
        self, at: _Arrival, station: Station, need: float, in_time: float, latest: float
    ) -> Charge:
        """Time that would be spent waiting for a window goes to the need of later trips."""
        battery, bookings = self._battery, self._bookings.get(station.charger)
        least = max(at.level, min(battery.capacity, need))
        levels = [least]
        if in_time > at.time and battery.rate < math.inf:
            by_then = at.level + (in_time - at.time) * battery.rate / _SLACK
            if (more := min(battery.capacity, least + self._energy_left, by_then)) > least:
                levels = [more, least]
        for level in levels:
            seconds, start = (level - at.level) / battery.rate, at.time
            if self._vehicle.energy_per_second:  # A wait is free here, and not at the site.
                start = max(start, in_time / _SLACK - seconds)
            if bookings is not None:
                start = bookings.first_free(start, seconds)
            if start + seconds <= min(in_time, latest):
                break
        return Charge(station, at.time, start, seconds, level)

    def _traced(self, end: _Arrival) -> Itinerary:
        steps: list[Visit | Charge] = []
        arrival, latency, windows = end, 0.0, self._problem.windows
        while (trip := arrival.trip) is not None:
            charge, origin = arrival.charge, trip.origin
            time = charge.start + charge.seconds if charge else origin.time
            here = charge.station.node if charge else self._start
            is_idle = charge and here == self._start and origin.stops == 1 and time == origin.time
            is_idle = is_idle and not (origin.trip and origin.trip.visits)
            steps[:0] = (charge, *trip.visits) if charge and not is_idle else trip.visits
            for site, taken in trip.visits:
                time = max(
                    time + self.legs[here, site][0],
                    0.0 if windows is None else windows.item(site, 0),
                )
                time, here = time + self._problem.stay(site, taken), site
                latency += self._problem.priority.item(site) * taken.bit_count() * time
            arrival = origin
        return Itinerary(tuple(steps), end.time, end.energy, latency)
