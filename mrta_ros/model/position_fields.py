"""Positions as a mission gives them: in metres, or in latitude and longitude."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, Final

from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.fields import Reader, as_items, flag, number, record, shown
from mrta_ros.model.geodesy import MAX_DISTANCE, as_degrees, ground_distance, to_map
from mrta_ros.model.mission import Datum, Point
from mrta_ros.model.spelling import nearest, plain_key

NOWHERE: Final = Point(math.nan, math.nan)
"""The stand-in for a position that could not be read."""

_SHORT_KEYS: Final = {"lat": "latitude", "lon": "longitude", "lng": "longitude"}
_DATUM_EXAMPLE: Final = "datum: {latitude: 49.47, longitude: 0.15, yaw: 0}"


def read_datum(value: object, field: str, faults: list[Fault]) -> Datum | None:
    """A mapping or, as robot_localization has it, a list of latitude, longitude and yaw."""
    if (items := as_items(value)) is not None and len(items) in (2, 3):
        value = dict(zip(("latitude", "longitude", "yaw"), items, strict=False))
    before = len(faults)
    datum = _datum(_spelt_out(value), field, faults)
    if len(faults) > before:
        return None
    if not math.isfinite(datum.yaw):
        faults.append(Fault(f"{field}.yaw", f"is {shown(datum.yaw)}", "give an angle in radians"))
        return None
    try:  # A library that is missing must show now, and not when the record is written.
        to_map(datum, datum.latitude, datum.longitude)
    except InputError as error:
        faults += error.faults
        return None
    return datum


def with_position_key(site: object) -> object:
    """A site may have `latitude` and `longitude` as keys of its own, as Nav2's waypoints do."""
    if not isinstance(site, Mapping) or "position" in site or "target" in site:
        return site
    rest = dict(_spelt_out(site))
    position = {key: rest.pop(key) for key in list(rest) if plain_key(str(key)) in _ON_EARTH}
    return {**rest, "position": position} if position else site


class Positions:
    """Reads the positions of one mission into the map's frame."""

    def __init__(self, datum: Datum | None) -> None:
        self._datum = datum
        self._first_unplaced: str | None = None

    def point(self, value: object, field: str, faults: list[Fault]) -> Point:
        if isinstance(value, Mapping):
            value = _spelt_out(value)
            if _is_geographic(value):
                return self._geographic(value, field, faults)
            return _metric(value, field, faults)
        items = as_items(value)
        if items is not None and len(items) in (2, 3):
            return Point(*[number(item, field, faults) for item in items])
        remedy = "give [x, y] or [x, y, z] in metres, with points and not commas for decimals"
        faults.append(Fault(field, f"is {shown(value)}", remedy))
        return NOWHERE

    def corner(self, value: object, field: str, faults: list[Fault]) -> tuple[float, float]:
        x, y, _ = self.point(value, field, faults)
        return x, y

    def missing_datum(self) -> list[Fault]:
        """One fault, however many positions need the datum."""
        if self._first_unplaced is None:
            return []
        problem = f"is missing, and {self._first_unplaced} is in latitude and longitude"
        return [Fault("datum", problem, f"say where the map's origin is: '{_DATUM_EXAMPLE}'")]

    def _geographic(self, value: object, field: str, faults: list[Fault]) -> Point:
        before = len(faults)
        given = _coordinates(value, field, faults)
        latitude, longitude = given["latitude"], given["longitude"]
        if len(faults) > before:
            return NOWHERE
        if self._datum is None:
            self._first_unplaced = self._first_unplaced or field
            return NOWHERE
        if (distance := ground_distance(self._datum, latitude, longitude)) > MAX_DISTANCE:
            remedy = "check the datum, the signs, and that latitude and longitude are not swapped"
            faults.append(Fault(field, f"is {distance / 1000:,.0f} km from the datum", remedy))
            return NOWHERE
        return Point(*to_map(self._datum, latitude, longitude), given.get("z", 0.0))


def _spelt_out(value: Any) -> Any:
    if not isinstance(value, Mapping):
        return value
    spelt = {_SHORT_KEYS.get(plain_key(str(key)), key): item for key, item in value.items()}
    return spelt if len(spelt) == len(value) else value


def _is_geographic(position: Mapping[object, object]) -> bool:
    keys = {plain_key(str(key)) for key in position}
    return not keys & {"x", "y"} and any(nearest(key, ("latitude", "longitude")) for key in keys)


def _degrees(hemispheres: str, limit: float) -> Reader[float]:
    def read(value: object, field: str, faults: list[Fault]) -> float:
        degrees = as_degrees(value, hemispheres)
        if degrees is not None and abs(degrees) <= limit:
            return degrees
        remedy = f"give degrees from -{limit} to {limit}, with a decimal point"
        faults.append(Fault(field, f"is {shown(value if degrees is None else degrees)}", remedy))
        return math.nan

    return read


_ON_EARTH: Final = {"latitude": _degrees("NS", 90), "longitude": _degrees("EW", 180)}
_datum: Final = record(Datum, _ON_EARTH, {"yaw": number, "use_local_cartesian": flag})
_coordinates: Final = record(dict[str, float], _ON_EARTH, {"z": number})
_metric: Final = record(Point, {"x": number, "y": number}, {"z": number})
