"""What a column's heading, or a waypoint's key, stands for."""

from __future__ import annotations

import math
import re
import unicodedata
from functools import lru_cache
from typing import Final, NamedTuple

from mrta_ros.model.spelling import plain_key
from mrta_ros.model.time_fields import SECONDS_IN

DEGREE: Final = math.pi / 180
QUATERNION: Final = ("qx", "qy", "qz", "qw")
POSITIONS: Final = (("x", "y"), ("latitude", "longitude"))

_METRES: Final = {
    **dict.fromkeys(("m", "metres", "meters", "metre", "meter", "м", "米"), 1.0),
    **{"mm": 1e-3, "cm": 1e-2, "km": 1e3},
}
_SECONDS: Final = {
    **dict.fromkeys(("s", "sec", "secs", "seconds", "\u0441", "сек", "秒", "초"), 1.0),
    **dict.fromkeys(("min", "mins", "minutes", "мин", "分", "분"), 60.0),
}
_DEGREES: Final = ("deg", "degrees", "degree", "°", "град", "度", "도")
_ANGLES: Final = dict.fromkeys(("rad", "radians"), 1.0) | dict.fromkeys(_DEGREES, DEGREE)
_ON_EARTH: Final = dict.fromkeys((*_DEGREES, "dd", "dms", "decimal_degrees", "wgs84"), 1.0)

UNITS: Final[dict[str, dict[str, float]]] = {
    **dict.fromkeys(("x", "y", "z", "range"), _METRES),
    **dict.fromkeys(("latitude", "longitude"), _ON_EARTH),
    **dict.fromkeys(("dwell", "duration"), _SECONDS),
    **dict.fromkeys(("every", "deadline"), _SECONDS | SECONDS_IN),
    **dict.fromkeys(("heading", "yaw"), _ANGLES),
    "bearing": dict.fromkeys(_DEGREES, DEGREE) | _ANGLES,
    **{key: {} for key in ("priority", *QUATERNION)},
}
"""The keys of numeric columns, with the factor for each of their units. The first is assumed."""

OWN_HEADINGS: Final = {
    **{key: key for key in ("name", "measurements", "x", "y", "z", "dwell", "heading", "priority")},
    **dict.fromkeys(("site", "sites", "site_name"), "name"),
    **dict.fromkeys(("measurement", "sensors"), "measurements"),
    "height": "z",
    **{key: key for key in ("every", "hours", "deadline")},
}

_WITHIN: Final = r"((field|pose|goal|position|pos|point|translation|location|map|gps|wp)_?)*"
_ROTATION: Final = rf"{_WITHIN}(orientation|orient|ori|quaternion|quat|rotation|rot|q|o)_?"
_OTHER_HEADINGS: Final = {
    "name": r"((waypoint|wp|point|goal|location|station)_?name|label|title)",
    "id": r"(waypoint|wp|point|goal|site|station)?_?(id|index|no|number)?|tag|location",
    "measurements": "sensor",
    **{axis: rf"{_WITHIN}p?{axis}(_?(pos|position|coord|coordinate))?" for axis in "xyz"},
    **{f"q{axis}": _ROTATION + axis for axis in "xyz"},
    "qw": f"({_ROTATION}|{_WITHIN})w",
    "yaw": rf"({_ROTATION}|{_WITHIN})(yaw(_angle)?|theta|th|θ|psi|angle|orientation|heading)",
    "bearing": "bearing|azimuth",
    "latitude": rf"{_WITHIN}lat(itude)?",
    "longitude": rf"{_WITHIN}(lon|lng|long|longitude)",
    "range": "range",
}
_DURATION: Final = re.compile(r"durations?_(.+)|(.+)_duration")


class Heading(NamedTuple):
    """`is_own` is for this project's headings, to which those of other programs give way."""

    key: str | None
    unit: str = ""
    is_own: bool = False
    measurement: str = ""
    """That of a `duration` column."""


@lru_cache(maxsize=2048)
def understand(heading: str) -> Heading:
    """Read a heading such as `X (m)`, `dwell_s` or `pose.orientation.w`."""
    text = unicodedata.normalize("NFKC", heading[:100]).strip("#%/*:. \u200b\ufeff")
    if bracketed := re.fullmatch(r"(.*?)[(\[](.*)[)\]]", text, re.DOTALL):
        return _without_unit(plain_key(bracketed[1]))._replace(unit=plain_key(bracketed[2]))
    words = plain_key(re.sub("[./,]", " ", text))
    stem, _, unit = words.rpartition("_")
    if unit in UNITS.get((meaning := _without_unit(stem)).key or "", ()):
        return meaning._replace(unit=unit)
    return _without_unit(words)


def header_score(cells: list[str]) -> int:
    """How much a row looks like the header. It is 0 if nothing in it heads a coordinate."""
    keys = {understand(cell).key for cell in cells}
    coordinates = max(len(keys.intersection(pair)) for pair in POSITIONS)
    return coordinates and coordinates + ("name" in keys)


def _without_unit(words: str) -> Heading:
    if words in OWN_HEADINGS:
        return Heading(OWN_HEADINGS[words], is_own=True)
    if duration := _DURATION.fullmatch(words):
        return Heading("duration", measurement=duration[1] or duration[2])
    keys = (key for key, pattern in _OTHER_HEADINGS.items() if re.fullmatch(pattern, words))
    return Heading(next(keys, None) if words else None)
