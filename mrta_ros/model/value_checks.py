"""Checks of single values, for the rules of a mission: names, places, angles and ranges."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Final, Protocol

from mrta_ros.model.errors import Fault
from mrta_ros.model.fields import LARGEST, shown, suggestion

MAX_NAME_LENGTH: Final = 200

Faults = Iterator[Fault]


class Named(Protocol):
    @property
    def name(self) -> str: ...


def known_names(field: str, names: Sequence[str], kind: str, items: Iterable[Named]) -> Faults:
    known = dict.fromkeys(item.name for item in items) if names else {}
    for i, name in enumerate(names):
        if name not in known:
            problem = f"no {kind} is named {shown(name)}"
            yield Fault(f"{field}[{i}]", problem, suggestion(name, known))


def repeated_names(field: str, items: Sequence[Named]) -> Faults:
    first: dict[str, int] = {}
    for i, item in enumerate(items):
        if item.name and first.setdefault(item.name, i) != i:
            problem = f"{shown(item.name)} is also the name of {field}[{first[item.name]}]"
            yield Fault(f"{field}[{i}].name", problem, "give each a name of its own")


def name_list_faults(field: str, names: Sequence[str]) -> Faults:
    seen = set()
    for i, name in enumerate(names):
        yield from name_faults(f"{field}[{i}]", name)
        if name and name in seen:
            yield Fault(f"{field}[{i}]", f"{shown(name)} is listed twice", "keep one")
        seen.add(name)


def name_faults(field: str, name: str) -> Faults:
    if not name:
        yield Fault(field, "is empty", "give a name")
    elif len(name) > MAX_NAME_LENGTH:
        yield Fault(field, f"has {len(name)} characters", f"use at most {MAX_NAME_LENGTH}")
    elif re.search("[\x00-\x1f\x7f-\x9f\ud800-\udfff\u2028\u2029\ufffe\uffff]", name):
        yield Fault(field, f"is {shown(name)}", "use one line without control characters")


def place_faults(field: str, coordinates: Iterable[float]) -> Faults:
    for axis, value in zip("xyz", coordinates, strict=False):
        if not abs(value) <= LARGEST:
            remedy = f"give metres in the map's frame, within {LARGEST:g} of its origin"
            yield Fault(field, f"has {axis} = {shown(value)}", remedy)


def angle_faults(field: str, value: float) -> Faults:
    if not abs(value) <= 6.3:  # A full turn, however it was rounded.
        remedy = "give radians from -6.28 to 6.28"
        if abs(value) <= 360:
            remedy += f" ({shown(value)} degrees are {math.radians(value):.4f})"
        yield Fault(field, f"is {shown(value)}", remedy)


def at_least(field: str, value: float, least: float) -> Faults:
    if least <= value <= LARGEST:
        return
    if value > LARGEST or value < -LARGEST or 0 < value < least or least < 0:
        remedy = f"give a number from {least:g} to {LARGEST:g}"
    else:
        remedy = "give a number above 0" if least else "give a number of 0 or more"
    yield Fault(field, f"is {shown(value)}", remedy)
