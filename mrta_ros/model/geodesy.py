"""Latitude and longitude to the map's frame and back, as robot_localization converts them."""

from __future__ import annotations

import cmath
import math
import re
from functools import lru_cache
from typing import Final

from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.fields import as_number, plain_digits
from mrta_ros.model.mission import Datum

MAX_DISTANCE: Final = 500e3
"""From the datum. UTM ends about this far from the middle of a zone."""

_PART: Final = r"(\d{1,3}(?:[.,]\d+)?)"
_SEXAGESIMAL: Final = re.compile(
    rf"([-+NSEW]?) *{_PART}(?:[°º: ]+{_PART}(?:['\u2032\u2019: ]+{_PART})?)?"
    r"[°º'\"\u2032\u2033\u2019\u201d ]*([NSEW]?)"
)


def as_degrees(value: object, hemispheres: str) -> float | None:
    """The degrees in `-1.5`, `1.5 W` or `1°30'00"W`, where `hemispheres` is `EW` or `NS`."""
    if (number := as_number(value)) is not None or not isinstance(value, str):
        return number
    match = _SEXAGESIMAL.fullmatch(plain_digits(value[:100]).strip().upper())
    if not match or (side := match[1] + match[5]) not in ("", "+", "-", *hemispheres):
        return None
    parts = [float(part.replace(",", ".")) for part in match.groups()[1:4] if part]
    if any(part >= 60 for part in parts[1:]) or not all(map(float.is_integer, parts[:-1])):
        return None
    degrees = sum(part / 60**i for i, part in enumerate(parts))
    return -degrees if side in ("-", "S", "W") else degrees


def to_map(datum: Datum, latitude: float, longitude: float) -> tuple[float, float]:
    """Every point is projected in the datum's zone, so the map has no seam at the zone's edge."""
    return _frame(datum).to_map(latitude, longitude)


def to_latitude_longitude(datum: Datum, x: float, y: float) -> tuple[float, float]:
    """Not finite for a point that is not on the Earth."""
    return _frame(datum).to_latitude_longitude(x, y)


def ground_distance(datum: Datum, latitude: float, longitude: float) -> float:
    """Roughly, on a sphere. Unlike a projection, it is valid all over the Earth."""
    a, b = math.radians(datum.latitude), math.radians(latitude)
    apart = math.radians(longitude - datum.longitude)
    cosine = math.sin(a) * math.sin(b) + math.cos(a) * math.cos(b) * math.cos(apart)
    return 6371e3 * math.acos(max(-1.0, min(1.0, cosine)))


class _MapFrame:
    def __init__(self, datum: Datum) -> None:
        try:
            from pyproj import Proj
        except ImportError:
            remedy = "install it with 'sudo apt install python3-pyproj' or 'pip install pyproj'"
            raise InputError(Fault("datum", "needs the library pyproj", remedy)) from None
        self._project = Proj(f"{_projection(datum)} +ellps=WGS84")
        self._origin = complex(*self._project(datum.longitude, datum.latitude))
        # The grid's north is not true north, from which the datum's yaw is reckoned.
        factors = self._project.get_factors(datum.longitude, datum.latitude)
        convergence = 0.0 if datum.use_local_cartesian else factors.meridian_convergence
        self._x_axis = cmath.rect(1, datum.yaw + math.radians(convergence))

    def to_map(self, latitude: float, longitude: float) -> tuple[float, float]:
        point = (complex(*self._project(longitude, latitude)) - self._origin) / self._x_axis
        return point.real, point.imag

    def to_latitude_longitude(self, x: float, y: float) -> tuple[float, float]:
        point = self._origin + complex(x, y) * self._x_axis
        longitude, latitude = self._project(point.real, point.imag, inverse=True)
        return latitude, longitude


_frame: Final = lru_cache(maxsize=8)(_MapFrame)


def _projection(datum: Datum) -> str:
    latitude, longitude = datum.latitude, datum.longitude
    if datum.use_local_cartesian:
        return f"+proj=ortho +lat_0={latitude} +lon_0={longitude}"
    south = " +south" if latitude < 0 else ""
    if not -80 <= latitude < 84:
        return f"+proj=ups{south}"
    zone = int((longitude + 180) // 6) % 60 + 1
    if 56 <= latitude < 64 and 3 <= longitude < 6:  # South-west Norway
        zone = 32
    elif latitude >= 72 and 0 <= longitude < 42:  # Svalbard
        zone = 31 + 2 * int((longitude + 3) // 12)
    return f"+proj=utm +zone={zone}{south}"
