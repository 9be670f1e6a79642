"""GeoJSON features as sites and as zones."""

from __future__ import annotations

from typing import Any, Final, get_args

from mrta_ros.formats.geojson import Shape, centre_of
from mrta_ros.formats.sites.headings import POSITIONS, understand
from mrta_ros.formats.sites.source import Item, Source, unique_names
from mrta_ros.formats.sites.waypoints import Entry, keyed_table
from mrta_ros.formats.spreadsheets import Table
from mrta_ros.model.mission import ZoneKind
from mrta_ros.model.mission_fields import zone_kind
from mrta_ros.model.spelling import nearest, plain_key

_SETTINGS: Final = {"slow": "speed", "one_way": "direction", "height": "height"}


def is_zone(shape: Shape) -> bool:
    """Whether a polygon among sites says that it is a zone."""
    kind = _properties(shape).get("kind")
    return shape.is_polygon and nearest(str(kind), get_args(ZoneKind)) is not None


def feature_table(source: Source, shapes: list[Shape]) -> Table:
    if polygons := [shape for shape in shapes if shape.is_polygon]:
        more = f", as are {len(polygons) - 1} more" if len(polygons) > 1 else ""
        problem = f"this polygon is read as a site at its centre{more}"
        remedy = "if it is a zone, give it a 'kind' property, or name the file under 'zones' too"
        source.doubt(polygons[0].line, "", problem, remedy)
    entries = [Entry(shape.line, "", _site_fields(shape)) for shape in shapes]
    return keyed_table(source, entries, shapes[0].line if shapes else 1)


def zones_of(source: Source, polygons: list[Shape], defaults: dict[str, Any]) -> list[Item]:
    properties = list(map(_properties, polygons))
    written = [str(own.get("name", own.get("id", ""))) for own in properties]
    names = unique_names(source, written, [shape.line for shape in polygons])
    zones, unsaid = [], []
    for shape, own, name in zip(polygons, properties, names, strict=True):
        given = {"kind": "keepout"} | defaults | own
        setting = _SETTINGS.get(zone_kind(given["kind"], "", []))
        zone = {key: given[key] for key in ("kind", "robots", setting) if key and key in given}
        zones.append(
            Item({"name": name, "polygon": shape.corners, **zone}, shape.line, zone.keys() - own)
        )
        if "kind" not in defaults | own:
            unsaid.append(shape.line)
        if shape.has_holes:
            problem = "this polygon has holes, which count as part of the zone"
            source.doubt(shape.line, "", problem, "split it into polygons without holes")
    if unsaid:
        problem = "polygons without a 'kind' property are read as keepout zones"
        source.doubt(unsaid[0], "", problem, f"confirm it with {source.example('kind: keepout')}")
    return zones


def _properties(shape: Shape) -> dict[str, Any]:
    return {plain_key(k): value for k, value in shape.properties.items() if value not in (None, "")}


def _site_fields(shape: Shape) -> dict[str, Any]:
    """The geometry says where the site is, whatever its properties say."""
    place: dict[str, Any] = centre_of(shape.corners) if shape.is_polygon else shape.corners[0]
    return place | {
        key: value
        for key, value in shape.properties.items()
        if key != "frame" and not any(understand(key).key in pair for pair in POSITIONS)
    }
