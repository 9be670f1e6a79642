"""Message types by name, and the numbers in a message's fields."""

from __future__ import annotations

import numbers
import re
from array import array
from importlib import import_module
from typing import Any, Final

import numpy as np

from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.fields import suggestion

MOST_VALUES: Final = 1000
"""A reading travels in the robot's heartbeats."""

_TYPE: Final = re.compile(r"([a-z]\w*)/(?:msg/)?([A-Z]\w*)")
_STEP: Final = re.compile(r"(\w+)(?:\[(-?\d{1,9})\])?")
_LISTS: Final = (list, array, np.ndarray)


class ShortList(InputError):
    """Another message of the same type may have the item."""


def message_type(name: str) -> Any:
    if not (match := _TYPE.fullmatch(name)):
        remedy = "write it as in sensor_msgs/msg/Temperature"
        raise InputError(Fault("", f"{name!r} is not the name of a message type", remedy))
    try:
        return getattr(import_module(f"{match[1]}.msg"), match[2])
    except (ImportError, AttributeError):
        remedy = f"check its name, and source the workspace that has {match[1]}"
        raise InputError(Fault("", f"the message type {name} is not installed", remedy)) from None


def values_of(message: Any, fields: str) -> list[float]:
    """`fields` is as `twist.linear.x, ranges[0]`, or empty for the only field that has numbers."""
    paths = [path.strip() for path in fields.split(",")] if fields else [_only_field(message)]
    values = []
    for path in paths:
        found = _follow(message, path)
        if isinstance(found, list) and not found:
            raise ShortList(Fault("", f"the field {path!r} is an empty list"))
        if not _has_numbers(found):
            inner = [f"{path}.{name}" for name in _numeric_fields(found)]
            remedy = f"give one of {', '.join(inner or _numeric_fields(message))}"
            raise InputError(Fault("", f"the field {path!r} is not a number", remedy))
        values += [float(value) for value in (found if isinstance(found, _LISTS) else [found])]
    if len(values) > MOST_VALUES:
        problem = f"it has {len(values)} values, and a reading may have {MOST_VALUES}"
        raise InputError(Fault("", problem, f"choose among them, as in {paths[0]}[0]"))
    return values


def _follow(message: Any, path: str) -> Any:
    found = message
    for step in path.split("."):
        match, known = _STEP.fullmatch(step), _field_names(found)
        if match is None or match[1] not in known:
            problem = f"{type(message).__name__} has no field {path!r}"
            remedy = suggestion(step, known) if known else "a list needs an index, as in items[0].x"
            raise InputError(Fault("", problem, remedy))
        found = getattr(found, match[1])
        if match[2] is not None:
            if not isinstance(found, _LISTS):
                raise InputError(Fault("", f"{match[1]!r} is not a list", "leave the index out"))
            if not -len(found) <= int(match[2]) < len(found):
                raise ShortList(Fault("", f"{match[1]!r} has {len(found)} items, so no {step}"))
            found = found[int(match[2])]
    return found


def _only_field(message: Any) -> str:
    candidates = _numeric_fields(message)
    if len(candidates) != 1:
        remedy = f"set the field to one of {', '.join(candidates)}" if candidates else ""
        problem = f"{type(message).__name__} has {len(candidates) or 'no'} fields with numbers"
        raise InputError(Fault("", problem, remedy or "name another topic"))
    return candidates[0]


def _field_names(message: Any) -> list[str]:
    is_message = hasattr(message, "get_fields_and_field_types")
    return list(message.get_fields_and_field_types()) if is_message else []


def _numeric_fields(message: Any) -> list[str]:
    paths = []
    for name in _field_names(message):
        if name not in ("header", "layout"):
            value = getattr(message, name)
            inner = [f"{name}.{path}" for path in _numeric_fields(value)]
            paths += [name] if _has_numbers(value) else inner
    return paths


def _has_numbers(value: Any) -> bool:
    if isinstance(value, list):  # Of truth values, texts or messages.
        return bool(value) and all(isinstance(item, numbers.Real) for item in value)
    return isinstance(value, (numbers.Real, np.bool_, array, np.ndarray))
