"""Message definitions as rosbag2 stores them, and messages that were recorded with older ones."""

from __future__ import annotations

import json
import re
from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from ament_index_python.packages import get_package_share_path
from rclpy.serialization import serialize_message
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from mrta_ros.nodes.bags.fleet_topics import type_name

_SEPARATOR = "=" * 80


@cache
def definition(kind: Any) -> str:
    """The installed .msg file, followed by those of all the types that it uses."""
    parts = [_file(kind, ".msg").read_text("utf-8")]
    for used in _used_by(kind):
        name = type_name(used).replace("/msg/", "/")
        parts.append(f"{_SEPARATOR}\nMSG: {name}\n{_file(used, '.msg').read_text('utf-8')}")
    return "\n".join(parts)


def type_hash(kind: Any) -> str:
    name, description = type_name(kind), _file(kind, ".json")
    if not description.is_file():  # Humble generates none.
        return _typestore(definition(kind), name).hash_rihs01(name)
    hashes = json.loads(description.read_bytes())["type_hashes"]
    return str(next(entry["hash_string"] for entry in hashes if entry["type_name"] == name))


@cache
def upgrade(kind: Any, recorded: str) -> Callable[[bytes], bytes]:
    """From the layout of the `recorded` definition to today's. Fields are matched by name."""
    name = type_name(kind)
    # SQLite bags from before Iron have no definitions.
    if not recorded or "\nIDL: " in recorded or _lines(recorded) == _lines(definition(kind)):
        return bytes
    store = _typestore(recorded, name)
    return lambda data: bytes(serialize_message(_filled(kind, store.deserialize_cdr(data, name))))


def _filled(kind: Any, old: Any) -> Any:
    message = kind()
    for field, inner in _fields(kind).items():
        if not hasattr(old, field):
            continue
        value = getattr(old, field)
        if isinstance(value, np.ndarray):
            value = value.tolist()
        elif inner is not None and isinstance(value, list):
            value = [_filled(inner, item) for item in value]
        elif inner is not None:
            value = _filled(inner, value)
        setattr(message, field, value)
    return message


def _lines(text: str) -> list[list[str]]:
    """Each type's lines without comments. Writers differ in the order of the types."""
    sections = text.replace("/msg/", "/").split(_SEPARATOR)
    words = [[line.partition("#")[0].split() for line in part.splitlines()] for part in sections]
    return sorted([" ".join(line) for line in section if line] for section in words)


def _typestore(text: str, name: str) -> Typestore:
    store = get_typestore(Stores.EMPTY)
    store.register(get_types_from_msg(text, name))
    return store


@cache
def _fields(kind: Any) -> dict[str, Any]:
    """Each field with the message class in it, or None if it is primitive."""
    found = {
        field: re.search(r"(\w+)/(\w+)", text)
        for field, text in kind.get_fields_and_field_types().items()
    }
    return {
        field: match and getattr(import_module(f"{match[1]}.msg"), match[2])
        for field, match in found.items()
    }


def _used_by(kind: Any) -> dict[Any, None]:
    used: dict[Any, None] = {}
    for inner in filter(None, _fields(kind).values()):
        used |= {inner: None} | _used_by(inner)
    return used


def _file(kind: Any, suffix: str) -> Path:
    package, _, name = type_name(kind).split("/")
    return Path(get_package_share_path(package), "msg", name + suffix)
