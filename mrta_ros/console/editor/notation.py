"""Write values as people write them in a mission file."""

from __future__ import annotations

import json
import re
from typing import Any, Final

import yaml

_PLAIN: Final = re.compile(r"(?:-?[\w.]|/)[\w./+-]*(?: [\w./+-]+)*|<<")
# A mission's reader takes most of these as text, but other programs do not.
_KEYWORDS: Final = ("null", "yes", "no", "on", "off")


class Bare(str):
    """A number or a flag: it is read as text, like every scalar, but JSON does not quote it."""


def as_read(value: Any, is_json: bool) -> Any:
    """What the reader of a document would make of this value, once it has been written."""
    if isinstance(value, dict):
        return {key: as_read(item, is_json) for key, item in value.items()}
    if isinstance(value, list):
        return [as_read(item, is_json) for item in value]
    if isinstance(value, str):
        return value.replace("\xa0", " ")
    is_kept = value is None or (is_json and isinstance(value, bool))
    return value if is_kept else Bare(json.dumps(value))


def one_line(value: Any, is_json: bool = False) -> str:
    if isinstance(value, dict):
        pairs = (f"{one_line(key, is_json)}: {one_line(v, is_json)}" for key, v in value.items())
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, list):
        return f"[{', '.join(one_line(item, is_json) for item in value)}]"
    if not isinstance(value, str):
        return json.dumps(value)
    is_plain = not is_json and _PLAIN.fullmatch(value) and value.lower() not in _KEYWORDS
    if is_plain or isinstance(value, Bare):
        return value
    if is_json or value.isprintable():
        return json.dumps(value, ensure_ascii=not value.isprintable())
    return yaml.safe_dump(str(value), default_style='"', width=2**30).rstrip()


def wants_lines(value: Any) -> bool:
    """Whether it is a list of things such as sites, each of which should have a line."""
    return isinstance(value, list) and any(isinstance(item, dict) for item in value)


def item_lines(items: list[Any], column: int, *, spread: bool = False) -> str:
    """Each line begins with its line break. Mappings that are `spread` have a line for each key."""
    lines = ""
    for item in items:
        is_spread = spread and isinstance(item, dict) and item
        written = key_lines(item, column + 2).lstrip() if is_spread else one_line(item)
        lines += f"\n{' ' * column}- {written}"
    return lines


def key_lines(mapping: dict[str, Any], column: int) -> str:
    """Each line begins with its line break."""
    return "".join(
        f"\n{' ' * column}{one_line(key)}:"
        + (item_lines(value, column + 2) if wants_lines(value) else f" {one_line(value)}")
        for key, value in mapping.items()
    )
