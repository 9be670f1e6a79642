"""Writing and reading the parts of a wrapper's `extension`. What is malformed raises InputError."""

from __future__ import annotations

import json
from dataclasses import fields
from typing import TYPE_CHECKING, Any, TypeVar

from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.fields import Reader

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

_Value = TypeVar("_Value")
_Part = TypeVar("_Part", bound="DataclassInstance")


def extension_of(**parts: object) -> str:
    given = {key: part for key, part in parts.items() if part is not None}
    return json.dumps(given, default=vars) if given else ""


def value_of(extension: dict[str, Any], key: str, read: Reader[_Value]) -> _Value | None:
    faults: list[Fault] = []
    value = read(extension[key], f"extension.{key}", faults) if key in extension else None
    if faults:
        raise InputError(faults)
    return value


def part_of(extension: dict[str, Any], key: str, kind: type[_Part]) -> _Part | None:
    """Each of its fields must be there. Those that a later release may add are passed over."""
    if (data := extension.get(key)) is None:
        return None
    require(isinstance(data, dict), f"extension.{key}", data, "a JSON object")
    for field in fields(kind):
        value, item = data.get(field.name), f"extension.{key}.{field.name}"
        if field.type == "bool":
            require(isinstance(value, bool), item, value, "true or false")
        elif field.type == "str":
            require(isinstance(value, str), item, value, "text")
        else:
            is_number = type(value) is int or (type(value) is float and field.type == "float")
            require(is_number and 0 <= value < 2**63, item, value, "a number, 0 or more")
    return kind(**{field.name: data[field.name] for field in fields(kind)})


def require(holds: bool, field: str, value: object, wanted: str) -> None:
    if not holds:
        raise InputError(Fault(field, f"is {value!r:.80}", f"send {wanted}"))
