"""The points and polygons of a GeoJSON file."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Final, NamedTuple

from mrta_ros.formats.decoding import Warn
from mrta_ros.formats.text_files import Document
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.fields import as_number, shown

Position = dict[str, float]
"""As a mission gives it: `x` and `y`, or `latitude` and `longitude`."""

_PARTS: Final = {"FeatureCollection": "features", "GeometryCollection": "geometries"}
_SHAPES: Final = ("Point", "MultiPoint", "Polygon", "MultiPolygon")
_WGS_84: Final = re.compile(r".*(CRS:?84|\D4326|\D4979)")


class Shape(NamedTuple):
    """A point, or the outline of a polygon without its closing corner."""

    line: int
    properties: dict[str, Any]
    corners: list[Position]
    is_polygon: bool
    has_holes: bool = False


def is_geojson(data: object) -> bool:
    return isinstance(data, dict) and data.get("type") in ("Feature", *_PARTS, *_SHAPES)


def other_system(data: object) -> str | None:
    """Files of the 2008 specification, which QGIS still writes, may not be in WGS 84."""
    for key in ("crs", "properties", "name"):
        data = data.get(key) if isinstance(data, dict) else None
    return data if isinstance(data, str) and not _WGS_84.fullmatch(data) else None


def read_shapes(document: Document, *, in_map_frame: bool, warn: Warn) -> list[Shape]:
    """Raises InputError with every fault. What is neither point nor polygon gets a warning."""
    reader = _Reader(document, in_map_frame)
    shapes = list(reader.shapes(document.data, [], {}))
    if reader.faults:
        raise InputError(reader.faults)
    if lines := reader.passed_over:
        which = f"this feature and {len(lines) - 1} more were" if lines[1:] else "this feature was"
        problem = f"{which} passed over: only points and polygons are read"
        warn(str(Fault("", problem, "give a point for each site", str(document.path), lines[0])))
    return shapes


def centre_of(corners: list[Position]) -> Position:
    """The centroid of a polygon's area."""
    first, keys = corners[0], list(corners[0])[:2]
    points = [complex(*(corner[key] - first[key] for key in keys)) for corner in corners]
    edges = list(zip(points, [*points[1:], points[0]], strict=True))
    areas = [(a.conjugate() * b).imag for a, b in edges]
    if sum(areas):
        moment = sum((a + b) * area for (a, b), area in zip(edges, areas, strict=True))
        centre = moment / (3 * sum(areas))
    else:
        centre = sum(points) / len(points)
    return {keys[0]: first[keys[0]] + centre.real, keys[1]: first[keys[1]] + centre.imag}


class _Reader:
    def __init__(self, document: Document, in_map_frame: bool) -> None:
        self.faults: list[Fault] = []
        self.passed_over: list[int] = []
        self._document, self._in_map_frame = document, in_map_frame
        self._to_wgs_84: Callable[[float, float], tuple[float, float]] | None = None

    def shapes(
        self, node: object, keys: list[str | int], properties: dict[str, Any]
    ) -> Iterator[Shape]:
        line = self._document.line_of(keys)
        fields = node if isinstance(node, dict) else {}
        kind = str(fields.get("type"))
        if kind in _PARTS and isinstance(parts := fields.get(_PARTS[kind]), list):
            for index, part in enumerate(parts):
                yield from self.shapes(part, [*keys, _PARTS[kind], index], properties)
        elif kind == "Feature":
            own = fields.get("properties")
            properties = dict(own) if isinstance(own, dict) else {}
            if "id" in fields:
                properties.setdefault("id", fields["id"])
            for shape in self.shapes(fields.get("geometry"), [*keys, "geometry"], properties):
                yield shape._replace(line=line)
        elif kind in _SHAPES:
            coordinates = fields.get("coordinates")
            try:
                for part in _listed(coordinates) if kind.startswith("Multi") else [coordinates]:
                    yield self._shape(line, properties, part, is_polygon=kind.endswith("Polygon"))
            except _BadCoordinates:
                remedy = "give each position as [longitude, latitude], and a polygon as its rings"
                self._fault(line, "coordinates", f"are not those of a {kind}", remedy)
        elif node is None or kind.endswith("LineString"):
            self.passed_over.append(line)
        else:
            problem = f"is {shown(fields.get('type', node))}, which is not valid GeoJSON here"
            self._fault(line, "", problem, "export the file again")

    def _shape(
        self, line: int, properties: dict[str, Any], part: object, *, is_polygon: bool
    ) -> Shape:
        if not is_polygon:
            return Shape(line, properties, [self._position(part, properties)], False)
        outline, *holes = _listed(part)
        corners = [self._position(corner, properties) for corner in _listed(outline)]
        if len(corners) > 1 and corners[0] == corners[-1]:
            corners.pop()
        return Shape(line, properties, corners, True, bool(holes))

    def _position(self, value: object, properties: Mapping[str, Any]) -> Position:
        """A third coordinate is an altitude above the ellipsoid, and no height to fly at."""
        numbers = [as_number(item) for item in _listed(value)[:2]]
        finite = [each for each in numbers if each is not None and math.isfinite(each)]
        if len(finite) != 2:
            raise _BadCoordinates
        x, y = finite
        # Nav2's route graphs are in metres, and say so with this property.
        if self._in_map_frame or properties.get("frame") == "map":
            return {"x": x, "y": y}
        self._to_wgs_84 = self._to_wgs_84 or self._transform()
        longitude, latitude = self._to_wgs_84(x, y)
        return {"longitude": longitude, "latitude": latitude}

    def _transform(self) -> Callable[[float, float], tuple[float, float]]:
        if (crs := other_system(self._document.data)) is None:
            return lambda x, y: (x, y)
        try:
            from pyproj import Transformer

            return Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform
        except (ImportError, RuntimeError):
            problem = f"is {shown(crs)}, which pyproj does not know, or pyproj is not installed"
            fault = Fault("crs", problem, "export the file in WGS 84 (EPSG:4326)")
            raise InputError(self._document.locate(fault)) from None

    def _fault(self, line: int, field: str, problem: str, remedy: str) -> None:
        self.faults.append(Fault(field, problem, remedy, str(self._document.path), line))


class _BadCoordinates(Exception):
    pass


def _listed(value: object) -> list[object]:
    if not isinstance(value, list) or not value:
        raise _BadCoordinates
    return value
