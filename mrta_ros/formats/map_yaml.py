"""The YAML half of a Nav2 map."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Final, NamedTuple

from mrta_ros.formats.map_images import MODES, Shading
from mrta_ros.formats.text_files import Warn, read_document
from mrta_ros.model import fields
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.grid_validation import geometry_faults
from mrta_ros.model.validation import unexplained

_MAX_BYTES: Final = 2**20
_IMAGE_SUFFIXES: Final = (".pgm", ".png", ".bmp", ".jpg", ".jpeg")


class MapDescription(NamedTuple):
    image: Path
    image_line: int
    resolution: float
    origin: tuple[float, ...]
    shading: Shading


def _threshold(value: object, field: str, faults: list[Fault]) -> float:
    known = len(faults)
    result = fields.number(value, field, faults)
    if len(faults) == known and not 0 <= result <= 1:
        faults.append(Fault(field, f"is {fields.shown(result)}", "give a share from 0 to 1"))
    return result


def _negate(value: object, field: str, faults: list[Fault]) -> bool:
    number = fields.as_number(value)
    return bool(number) if number and number.is_integer() else fields.flag(value, field, faults)


# The map server passes over keys that it does not know, and other tools add their own.
_READ_KEYS: Final[fields.Reader[dict[str, Any]]] = fields.record(
    dict,
    {
        "image": fields.text,
        "resolution": fields.number,
        "origin": fields.list_of(fields.number),
        "negate": _negate,
        "occupied_thresh": _threshold,
        "free_thresh": _threshold,
    },
    {"mode": fields.choice(*MODES)},
    ignore_unknown=True,
)


def read_map_yaml(path: Path, warn: Warn | None = None) -> MapDescription:
    """Raises `InputError` with every fault of the file."""
    if path.suffix.lower() in _IMAGE_SUFFIXES:
        remedy = "name the YAML file that gives its resolution and origin"
        raise InputError(Fault("", "is only a map's image", remedy, str(path)))
    document = read_document(path, warn, _MAX_BYTES)
    faults = list(document.faults)
    keys = _READ_KEYS(document.data, "", faults)
    found = list(geometry_faults(keys["resolution"], keys["origin"]))
    faulty = {fault.field.partition("[")[0] for fault in faults}
    faults += unexplained((fault for fault in found if fault.field not in faulty), faults)
    if faults:
        raise InputError(map(document.locate, faults))
    return MapDescription(
        path.parent / keys["image"],
        document.line_of(["image"]),
        keys["resolution"],
        keys["origin"],
        Shading(
            keys.get("mode", "trinary"),
            keys["negate"],
            keys["occupied_thresh"],
            keys["free_thresh"],
        ),
    )
