"""Put the sites and zones of other files into a mission, and trace faults back to those files."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, Final, NamedTuple

from mrta_ros.formats.decoding import Warn
from mrta_ros.formats.geojson import Shape, is_geojson, other_system, read_shapes
from mrta_ros.formats.sites.features import feature_table, is_zone, zones_of
from mrta_ros.formats.sites.rows import SiteRows
from mrta_ros.formats.sites.source import Item, Source
from mrta_ros.formats.sites.tables import csv_table, workbook_table
from mrta_ros.formats.sites.waypoints import waypoint_table
from mrta_ros.formats.spreadsheets import Table
from mrta_ros.formats.text_files import Document, parse_document
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.fields import Reader, choice, name, names, record, shown, text
from mrta_ros.model.mission import Mission
from mrta_ros.model.mission_fields import (
    SITE_OPTIONS,
    ZONE_OPTIONS,
    read_mission,
    zone_kind,
)
from mrta_ros.model.spelling import nearest, plain_key

_DOCUMENTS: Final = (".yaml", ".yml", ".json", ".geojson")
_WORKBOOKS: Final = (".xlsx", ".xlsm")

Admit = Callable[[str, Path], None]
"""Is given the field and the path of a file before that is read, and may raise to prevent it."""


class Origin(NamedTuple):
    """`field` is the mission's entry that an item came from: the item itself, or a file's name."""

    field: str
    path: Path | None = None
    item: Item | None = None


class Includes:
    """`faults` are in the files or in the expanded mission, and `entry_faults` in the entries that
    name the files.
    """

    def __init__(self, folder: Path, warn: Warn, admit: Admit | None = None) -> None:
        self.faults: list[Fault] = []
        self.entry_faults: list[Fault] = []
        self._folder, self._warn, self._admit = folder, warn, admit
        self._items: dict[str, list[object]] = {"sites": [], "zones": []}
        self._origins: dict[str, list[Origin]] = {"sites": [], "zones": []}
        self._zone_files: set[Path] = set()

    def expand(self, mission: dict[str, Any]) -> dict[str, Any]:
        """The mission's data with each file replaced by the sites or zones in it."""
        keys = {group: group for group in self._items} | {plain_key(key): key for key in mission}
        sites, zones = (_entries(group, mission.get(keys[group])) for group in ("sites", "zones"))
        if not any(map(_is_file, (sites | zones).values())):
            return mission
        rest = read_mission({**mission, keys["sites"]: [], keys["zones"]: []}, [])
        self._expand("zones", zones, _zone_entry, lambda source: self._read_zones(source, rest))
        self._expand("sites", sites, _site_entry, lambda source: self._read_sites(source, rest))
        expanded = dict(mission)
        if sites:
            expanded[keys["sites"]] = self._items["sites"]
        if zones or (not mission.get(keys["zones"]) and self._items["zones"]):
            expanded[keys["zones"]] = self._items["zones"]
        return expanded

    def origin(self, group: str, index: int) -> Origin:
        """Where the expanded mission's site or zone of this index is written."""
        origins = self._origins.get(group)
        return origins[index] if origins else Origin(f"{group}[{index}]")

    def locate(self, fault: Fault) -> Fault:
        """Move a fault in a site or zone to the file or the entry that it came from."""
        match = re.match(r"(sites|zones)\[(\d+)\]\.?((\w*).*)", fault.field)
        if fault.file or fault in self.entry_faults or not match:
            return fault
        origins, (_, index, rest, key) = self._origins[match[1]], match.groups()
        if int(index) >= len(origins):
            return fault
        field, path, item = origins[int(index)]
        problem = re.sub(
            r"(?<=name of )(site|zone)s\[(\d+)\]$",
            lambda other: _described(other[1], origins[int(other[2])], path),
            fault.problem,
        )
        if item is None:
            return replace(fault, field=field + fault.field[match.end(2) + 1 :], problem=problem)
        if key in item.defaulted:
            return Fault(f"{field}.{key}", problem, fault.remedy)
        column = re.sub(r"^(\w+)\[\d+\]", r"\1", rest)
        return Fault(column, problem, fault.remedy, str(path), item.line)

    def _expand(
        self,
        group: str,
        entries: dict[str, object],
        options: Reader[Any],
        read: Callable[[Source], None],
    ) -> None:
        for field, entry in entries.items():
            if not _is_file(entry):
                self._items[group].append(entry)
                self._origins[group].append(Origin(field))
            elif source := self._source(field, entry, options):
                try:
                    read(source)
                except InputError as error:
                    self.entry_faults += error.faults

    def _source(self, field: str, entry: object, options: Reader[Any]) -> Source | None:
        faults: list[Fault] = []
        given = options(entry, field, faults)
        written = given.pop("file")
        path = beside(self._folder, Path(written))
        if self._admit and not faults:
            self._admit(field, path)
        if not faults and not os.path.exists(path):
            group = field.partition("[")[0]
            remedy = f"give a list of {group}, or a file's path from the mission's folder"
            faults.append(Fault(field, f"there is no file {str(path)!r}", remedy))
        self.entry_faults += faults
        how = {key: given.pop(key) for key in _HOW_TO_READ if key in given}
        return None if faults else Source(field, path, self._warn, defaults=given, **how)

    def _read_zones(self, source: Source, mission: Mission) -> None:
        self._zone_files.add(source.path)
        document = _document(source, source.read_text())
        if not is_geojson(document.data):
            raise InputError(source.fault(None, "", "is not GeoJSON", "export the zones as that"))
        polygons = [shape for shape in _shapes(source, document, mission) if shape.is_polygon]
        if not polygons:
            source.doubt(None, "", "has no polygons", "add the zones")
        self._add("zones", source, zones_of(source, polygons, source.defaults))

    def _read_sites(self, source: Source, mission: Mission) -> None:
        rows = SiteRows(source, self._table(source, mission), mission, len(self._items["sites"]))
        self.faults += rows.faults
        self._add("sites", source, rows.sites)

    def _table(self, source: Source, mission: Mission) -> Table:
        suffix = source.path.suffix.lower()
        if suffix in _WORKBOOKS:
            return workbook_table(source)
        content = source.read_text()
        if suffix not in _DOCUMENTS and not re.match(r"\s*(\{|waypoints:)", content):
            return csv_table(source, content)
        document = _document(source, content)
        if not is_geojson(document.data):
            return waypoint_table(source, document)
        shapes = _shapes(source, document, mission)
        if source.path in self._zone_files:
            return feature_table(source, [shape for shape in shapes if not shape.is_polygon])
        self._add("zones", source, zones_of(source, list(filter(is_zone, shapes)), {}))
        return feature_table(source, [shape for shape in shapes if not is_zone(shape)])

    def _add(self, group: str, source: Source, items: list[Item]) -> None:
        self._items[group] += [item.fields for item in items]
        self._origins[group] += [Origin(source.key, source.path, item) for item in items]


def beside(folder: Path, written: Path) -> Path:
    """The absolute path of a file that a mission in `folder` names, perhaps in Windows' way."""
    path = folder.absolute() / os.path.expanduser(written)
    return path if os.path.exists(path) else Path(str(path).replace("\\", "/"))


def _entries(group: str, value: object) -> dict[str, object]:
    """By their fields. A lone name is a file's, but in a list it is a mistake for a mapping."""
    if isinstance(value, list):
        return {f"{group}[{i}]": entry for i, entry in enumerate(value)}
    entry = {"file": value} if isinstance(value, str) else value
    return {group: entry} if _is_file(entry) else {}


def _is_file(entry: object) -> bool:
    if not isinstance(entry, dict):
        return False
    keys = set(map(plain_key, entry))
    return "file" in keys or ("name" not in keys and nearest("file", keys) is not None)


def _document(source: Source, content: str) -> Document:
    document = parse_document(source.path, content)
    if document.faults:
        raise InputError(document.faults)
    return document


def _shapes(source: Source, document: Document, mission: Mission) -> list[Shape]:
    in_map_frame = source.frame == "map"
    if not in_map_frame and not mission.datum and (system := other_system(document.data)):
        in_map_frame = True
        problem = f"is {shown(system)}, but the mission has no datum, so it was read as the map's"
        remedy = f"add a datum, or confirm it with {source.example('frame: map')}"
        source.doubt(document.line_of(["crs"]), "crs", problem, remedy)
    return read_shapes(document, in_map_frame=in_map_frame, warn=source.warn)


def _described(kind: str, origin: Origin, seen_from: Path | None) -> str:
    if origin.item is None or origin.path is None:
        return origin.field
    where = "" if origin.path == seen_from else f" of {origin.path.name}"
    return f"the {kind} on line {origin.item.line}{where}"


def _encoding(value: object, field: str, faults: list[Fault]) -> str:
    encoding = name(value, field, faults)
    try:
        b"text".decode(encoding, "replace")
    except (LookupError, ValueError):
        remedy = "give a code page, such as windows-1251, cp932, cp949 or gbk"
        faults.append(Fault(field, f"is {shown(value)}", remedy))
    return encoding


_HOW_TO_READ: Final[dict[str, Reader[Any]]] = {
    "encoding": _encoding,
    "frame": choice("map"),
    "sheet": text,
    "columns": names,
}
_site_entry: Final = record(
    dict[str, Any], {"file": text}, {"measurements": names} | SITE_OPTIONS | _HOW_TO_READ
)
_zone_entry: Final = record(
    dict[str, Any],
    {"file": text},
    {"kind": zone_kind} | ZONE_OPTIONS | {key: _HOW_TO_READ[key] for key in ("encoding", "frame")},
)
