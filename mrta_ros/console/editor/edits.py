"""The edits that the page asks for, made to a mission's data."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Final

from mrta_ros.console.editor.notation import as_read
from mrta_ros.console.editor.rewriting import rewritten, without_nulls
from mrta_ros.formats.text_files import MAX_NESTING, Document
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.fields import as_number, shown
from mrta_ros.model.geodesy import to_latitude_longitude
from mrta_ros.model.position_fields import read_datum
from mrta_ros.model.spelling import plain_key

Step = str | int

_LATITUDE: Final = ("latitude", "lat")
_LONGITUDE: Final = ("longitude", "lon", "lng")
_DEGREE_DIGITS: Final = 8  # About a millimetre.


def edited(document: Document, edits: Sequence[Mapping[str, Any]]) -> Document:
    """Each edit has an `op` and the `path` of keys and indices that leads to what it changes.

    `set` gives that a `value`, or removes it if the value is null. `insert` puts a `value` into a
    list, at an `index` or at its end. `move` takes a position `to` another place, and `shift` takes
    a polygon's corners each `to` its own. Raises InputError.
    """
    for edit in edits:
        data = without_nulls(document.data)
        try:
            _Editing(data, document.is_json).make(edit)
        except InputError:
            raise
        except (ArithmeticError, AttributeError, LookupError, RuntimeError, TypeError, ValueError):
            problem = f"the edit {shown(edit.get('op'))} does not fit the mission"
            raise InputError(Fault(_field(edit.get("path")), problem, "check its path")) from None
        document = rewritten(document, data)
    return document


def key_in(mapping: Mapping[str, Any], *names: str) -> str | None:
    """How the mapping spells one of these keys, if it has one."""
    return next((key for key in mapping if key in names or plain_key(key) in names), None)


def _field(path: object) -> str:
    steps = path[:MAX_NESTING] if isinstance(path, list) else []
    return "".join(f"[{s}]" if isinstance(s, int) else f".{s!s:.60}" for s in steps).lstrip(".")


class _Editing:
    def __init__(self, data: Any, is_json: bool) -> None:
        self._data, self._is_json = data, is_json

    def make(self, edit: Mapping[str, Any]) -> None:
        parent, step = self._find(edit["path"])
        old: Any = parent.get(step) if isinstance(parent, dict) else parent[step]
        if edit["op"] == "set" and edit["value"] is None and isinstance(parent, list):
            del parent[int(step)]
        elif edit["op"] == "set":
            parent[step] = as_read(edit["value"], self._is_json)
        elif edit["op"] == "insert":
            items = parent[step] = _as_list(old)
            items.insert(edit.get("index", len(items)), as_read(edit["value"], self._is_json))
        elif edit["op"] == "shift":
            parent[step] = [self._moved(*pair) for pair in zip(old, edit["to"], strict=True)]
        elif edit["op"] != "move":
            raise ValueError
        elif old is None and key_in(parent, *_LATITUDE):  # Keys of the site itself.
            parent.update(self._moved(parent, edit["to"]))
        else:
            parent[step] = self._moved(old, edit["to"])

    def _find(self, path: Sequence[Step]) -> tuple[Any, Step]:
        """The list or mapping that holds the path's end. Mappings on the way are made."""
        if not isinstance(path, list) or not 0 < len(path) < MAX_NESTING:
            raise ValueError
        parent = self._data
        for index, step in enumerate(path, 1):
            if isinstance(parent, dict) != isinstance(step, str):
                raise TypeError
            if isinstance(step, str):
                step = key_in(parent, step) or step
            if index < len(path):
                parent = parent.setdefault(step, {}) if isinstance(step, str) else parent[step]
        return parent, step

    def _moved(self, old: Any, to: Sequence[float]) -> Any:
        """The position at another place, with its height, and written in the same way."""
        x, y = to
        if isinstance(old, dict) and key_in(old, *_LATITUDE, *_LONGITUDE):
            latitude, longitude = self._degrees(x, y)
            return self._with(old, {_LATITUDE: latitude, _LONGITUDE: longitude})
        if isinstance(old, dict):
            return self._with(old, {("x",): x, ("y",): y})
        before = old if isinstance(old, list) and len(old) in (2, 3) else [None, None]
        return [self._number(x, before[0]), self._number(y, before[1]), *before[2:]]

    def _with(self, old: dict[str, Any], figures: dict[tuple[str, ...], float]) -> dict[str, Any]:
        """`figures` are by the names that their keys may have."""
        keyed = {key_in(old, *names) or names[0]: figure for names, figure in figures.items()}
        return old | {key: self._number(figure, old.get(key)) for key, figure in keyed.items()}

    def _number(self, value: float, old: object) -> object:
        return old if as_number(old) == float(value) else as_read(value, self._is_json)

    def _degrees(self, x: float, y: float) -> tuple[float, float]:
        datum = read_datum(self._data.get(key_in(self._data, "datum")), "datum", [])
        if datum is None:
            problem = "is needed to move a position that is in latitude and longitude"
            raise InputError(Fault("datum", problem, "add or correct it"))
        latitude, longitude = to_latitude_longitude(datum, x, y)
        return round(latitude, _DEGREE_DIGITS), round(longitude, _DEGREE_DIGITS)


def _as_list(entries: Any) -> list[Any]:
    """Sites or zones that are all in another file become the first entry of a list."""
    if isinstance(entries, list):
        return entries
    return [] if entries is None else [{"file": entries} if isinstance(entries, str) else entries]
