"""Waypoint files in YAML or JSON, as Nav2's RViz panel, its GPS logger and their like save them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, Final, NamedTuple

from mrta_ros.formats.sites.headings import QUATERNION, header_score, understand
from mrta_ros.formats.sites.source import Source
from mrta_ros.formats.sites.tables import table_of
from mrta_ros.formats.spreadsheets import MOST_COLUMNS, MOST_ROWS, Row, Table, too_large
from mrta_ros.formats.text_files import Document
from mrta_ros.model.errors import InputError
from mrta_ros.model.fields import as_number, shown
from mrta_ros.model.spelling import plain_key

_LISTS: Final = ("waypoints", "sites", "poses", "goals", "points", "locations")
_POSES: Final = ("pose", "position", "pos", "translation", "location", "point")
_ROTATIONS: Final = ("orientation", "rotation", "quaternion", "quat")

Keys = list[str | int]


class Entry(NamedTuple):
    line: int
    name: str
    content: Any


def waypoint_table(source: Source, document: Document) -> Table:
    keys, waypoints = _find_list(document.data, []) or ([], document.data)
    for other in _other_lists(document.data, keys):
        problem = f"was passed over, as only {shown(keys[0])} is read"
        source.doubt(document.line_of([other]), shown(other), problem, "give it a file of its own")
    entries = list(_entries(source, document, keys, waypoints))
    if not entries:
        return keyed_table(source, [], document.line_of(keys))
    if all(isinstance(entry.content, list) and entry.content for entry in entries):
        table = table_of(source, (Row(e.line, list(map(_cell, e.content))) for e in entries))
        if not entries[0].name or len(table.rows) != len(entries):
            return table
        rows = [Row(e.line, [e.name, *r.cells]) for e, r in zip(entries, table.rows, strict=True)]
        return Table("", [], Row(table.header.line, ["name", *table.header.cells]), rows)
    for line, _, content in entries:
        if not isinstance(content, dict):
            remedy = "give every waypoint the same keys, such as x, y and yaw"
            raise InputError(source.fault(line, "", f"has {shown(content)} as a waypoint", remedy))
    quaternion = _quaternion_order([entry.content for entry in entries])
    named = [e._replace(content=_with_named_numbers(e.content, quaternion)) for e in entries]
    return keyed_table(source, named, entries[0].line)


def keyed_table(source: Source, entries: list[Entry], line: int) -> Table:
    """A row for each entry, and a column for each key. An entry's own name comes first."""
    records = [dict(_flattened(entry.content)) for entry in entries]
    for entry, record in zip(entries, records, strict=True):
        if entry.name and not any(understand(key).key == "name" for key in record):
            record["name"] = entry.name
    header = list(dict.fromkeys(key for record in records for key in record))
    if len(entries) > MOST_ROWS or len(header) > MOST_COLUMNS:
        raise too_large(source.path)
    rows = [
        Row(entry.line, [record.get(key, "") for key in header])
        for entry, record in zip(entries, records, strict=True)
    ]
    return Table("", [], Row(line, header if rows else ["x", "y"]), rows, is_keyed=True)


def _find_list(node: object, keys: Keys) -> tuple[Keys, object] | None:
    """The waypoints may be nested, as in a file of ROS parameters."""
    if not isinstance(node, dict):
        return None
    by_key = {plain_key(key): key for key in node}
    known = [by_key[key] for key in _LISTS if key in by_key]
    known = known or [key for word, key in by_key.items() if word.endswith("_waypoints")]
    known = [key for key in known if not isinstance(node[key], str | bool)]
    if known:
        return [*keys, known[0]], node[known[0]]
    if len(node) != 1:
        return None
    ((key, inner),) = node.items()
    found = _find_list(inner, [*keys, key])
    return found or (([*keys, key], inner) if key == "ros__parameters" else None)


def _other_lists(data: object, keys: Keys) -> list[str]:
    top = data if keys and isinstance(data, dict) else {}
    return [key for key in top if key != keys[0] and plain_key(key).endswith(_LISTS) and top[key]]


def _entries(source: Source, document: Document, keys: Keys, node: object) -> Iterator[Entry]:
    if isinstance(node, list):
        if node and not any(isinstance(item, dict | list) for item in node):
            remedy = "give each waypoint its own list or mapping, as in '- [1.5, 2, 0]'"
            raise InputError(source.fault(document.line_of(keys), "", "is one flat list", remedy))
        for index, content in enumerate(node):
            yield Entry(document.line_of([*keys, index]), "", content)
    elif isinstance(node, dict) and header_score(list(node)) > 1:
        yield from _parallel_lists(source, document.line_of(keys), node)
    elif isinstance(node, dict) and any(isinstance(v, dict | list) for v in node.values()):
        for name, content in node.items():
            line = document.line_of([*keys, name])
            if isinstance(content, list) and content and isinstance(content[0], dict | list):
                route = _entries(source, document, [*keys, name], content)
                yield from (e._replace(name=f"{name}_{n}") for n, e in enumerate(route, 1))
            elif isinstance(content, dict | list):
                yield Entry(line, name, content)
            elif content != "map":  # Such as the name of the frame.
                problem = "is not a waypoint, so it was passed over"
                source.doubt(line, shown(name), problem, "remove it if that is right")
    elif node:
        remedy = "list them under 'waypoints:', each with x and y or latitude and longitude"
        raise InputError(source.fault(document.line_of(keys), "", "has no waypoints", remedy))


def _parallel_lists(source: Source, line: int, node: dict[str, Any]) -> Iterator[Entry]:
    """ROS parameters cannot be lists of mappings, so they have a list of x and a list of y."""
    lists = {key: value if isinstance(value, list) else [value] for key, value in node.items()}
    if len(set(map(len, lists.values()))) > 1:
        problem = f"the lists {', '.join(map(shown, lists))} differ in length"
        raise InputError(source.fault(line, "", problem, "give each a value for every waypoint"))
    for values in zip(*lists.values(), strict=True):
        yield Entry(line, "", dict(zip(lists, values, strict=True)))


def _quaternion_order(waypoints: list[dict[str, Any]]) -> tuple[str, ...]:
    """Nav2's panel writes w first, and messages have it last. A level robot has x = y = 0."""
    w_first = ("qw", "qx", "qy", "qz")
    for waypoint in waypoints:
        for key, value in waypoint.items():
            if plain_key(key) in _ROTATIONS and isinstance(value, list) and len(value) == 4:
                first, second, third, _ = (abs(as_number(item) or 0) > 0.2 for item in value)
                if first != third and not second:
                    return w_first if first else QUATERNION
    return w_first if isinstance(waypoints[0].get("pose"), list) else QUATERNION


def _with_named_numbers(waypoint: dict[str, Any], quaternion: tuple[str, ...]) -> dict[str, Any]:
    has_yaw = any(plain_key(k) in _ROTATIONS or understand(k).key == "yaw" for k in waypoint)
    result: dict[str, Any] = {}
    for key, value in waypoint.items():
        word, size = plain_key(key), len(value) if isinstance(value, list) else 0
        names: tuple[str, ...] = ()
        if word in _POSES and size in (2, 3, 7):
            third = "yaw" if word == "pose" and size == 3 and not has_yaw else "z"
            names = ("x", "y", third, *QUATERNION)
        elif word in _ROTATIONS and size == 4:
            names = quaternion
        elif word in _POSES and isinstance(value, dict):
            value = _with_named_numbers(value, quaternion)
        result |= dict(zip(names, value, strict=False)) if names else {key: value}
    return result


def _flattened(mapping: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in mapping.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        elif value is not None:
            yield prefix + key, _cell(value)


def _cell(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(map(_cell, value))
    return "" if value is None else str(value).strip()
