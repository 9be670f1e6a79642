"""Mission files: read them, and turn missions into their form and back."""

from __future__ import annotations

import dataclasses
import math
import os
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Final

import numpy as np

from mrta_ros.formats.doubts import position_doubts
from mrta_ros.formats.sites.includes import Admit, Includes, beside
from mrta_ros.formats.text_files import Document, Warn, read_document
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.mission import (
    FROM_TOPIC,
    MISSION_FORMAT,
    Hours,
    MapSource,
    Mission,
    Point,
    Site,
)
from mrta_ros.model.spelling import nearest, plain_key
from mrta_ros.model.time_fields import written_hours
from mrta_ros.model.validation import examine

EXAMPLES: Final = Path(__file__).parent.parent / "examples"

_UNEVEN_COMMAS: Final = re.compile(r"#.*|\[ *(-?\d+,\d+, +-?[\d.]+|-?[\d.]+, +-?\d+,\d+) *\]")


@dataclass(frozen=True)
class MissionFile:
    """A mission as far as its file could be read. Fields with one of the `faults` are stand-ins."""

    mission: Mission
    faults: tuple[Fault, ...]
    document: Document
    includes: Includes

    def located(self, faults: Iterable[Fault]) -> list[Fault]:
        """Give faults in the mission's fields their file and line, and put them in that order."""
        faults = map(self.includes.locate, faults)
        return sorted(
            dict.fromkeys(map(self.document.locate, faults)),
            key=lambda fault: (fault.file != str(self.document.path), fault.file, fault.line or 0),
        )


def load_mission(path: str | Path, warn: Warn | None = None) -> Mission:
    """Read a YAML or JSON mission, or a bundled example such as `le_havre`.

    Raises InputError with every fault. Doubts go to `warn`, or else to Python's warnings.
    """
    file = read_mission_file(path, warn or warnings.warn)
    if file.faults:
        raise InputError(file.located(file.faults))
    return file.mission


def read_mission_file(path: str | Path, warn: Warn) -> MissionFile:
    """Read a mission with its faults. Raises InputError only if there is nothing to read."""
    return mission_file_of(read_document(find_mission(path), warn), warn)


def mission_file_of(document: Document, warn: Warn, admit: Admit | None = None) -> MissionFile:
    """The mission in a document, which need not have been saved. `admit` is as for Includes."""
    path = document.path
    data, includes = document.data, Includes(path.parent, warn, admit)
    if isinstance(data, dict):
        keys = {plain_key(key) for key, value in data.items() if value is not None}
        if {"image", "resolution"} <= keys:
            remedy = f"start a mission on it with 'mrta init {path}'"
            raise InputError(Fault("", "is a map, not a mission", remedy, str(path)))
        if "id" not in keys:
            data = {**data, "id": _id_from(path)}
        data = includes.expand(data)
    mission, faults = examine(data, includes.faults)
    faults = [*document.faults, *faults, *includes.entry_faults, *_decimal_commas(document)]
    file = MissionFile(_with_paths_from(path.parent, mission), tuple(faults), document, includes)
    for doubt in () if faults else file.located(position_doubts(mission, data)):
        warn(str(doubt))
    return file


def find_mission(path: str | Path) -> Path:
    """The file at `path` or, if there is none, the bundled example of that name."""
    examples = {file.stem: file for file in sorted(EXAMPLES.glob("*.yaml"))}
    given = Path(os.path.expanduser(path))
    if str(path) in examples and not os.path.isfile(given):
        return examples[str(path)]
    if not os.path.exists(given):
        near = nearest(str(path), examples)
        remedy = f"check the path, or name an example: {near or ', '.join(examples)}"
        raise InputError(Fault("", "there is no such file", remedy, str(path)))
    return given


def mission_from_dict(data: Mapping[str, Any]) -> Mission:
    """The mission that a file with this content holds. Its paths stay as they are written."""
    mission, faults = examine(data)
    if faults:
        raise InputError(faults)
    return mission


def mission_to_dict(mission: Mission) -> dict[str, Any]:
    """The content of a file for this mission, fit for strict JSON. Defaults are left out."""
    return {"format": MISSION_FORMAT, "id": mission.id, **_plain(mission)}


def _plain(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        fields = {
            field.name: _plain(content)
            for field in dataclasses.fields(value)
            for content in [getattr(value, field.name)]
            if field.default is dataclasses.MISSING or content != field.default
        }
        return _as_written(fields) if isinstance(value, Site) else fields
    if isinstance(value, Hours):
        return written_hours(value)
    if isinstance(value, Point):
        return list(value if value.z else value[:2])
    if isinstance(value, np.ndarray):
        return [[None if cost == math.inf else cost for cost in row] for row in value.tolist()]
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    if isinstance(value, Path):
        return f"./{value}" if str(value).lower() == FROM_TOPIC else str(value)
    return value


def _as_written(site: dict[str, Any]) -> dict[str, Any]:
    for key in ("durations", "every"):
        if isinstance(site.get(key), list):
            site[key] = dict(site[key])
    place = "target" if "range" in site else "position"
    return {place if key == "position" else key: content for key, content in site.items()}


def _decimal_commas(document: Document) -> Iterator[Fault]:
    """YAML takes `[1,5, 2]` for three coordinates, where its writer may have meant 1.5 and 2."""
    line, offset = 1, 0
    for match in () if document.is_json else _UNEVEN_COMMAS.finditer(document.text):
        if not match[0].startswith("#"):
            line, offset = line + document.text.count("\n", offset, match.start()), match.start()
            problem = f"{match[0]} may be three numbers, or two with a decimal comma"
            remedy = "write decimals with a point, and a space after each comma"
            yield Fault("", problem, remedy, str(document.path), line)


def _id_from(path: Path) -> str:
    return "".join(filter(str.isprintable, path.stem)).strip()[:100] or "mission"


def _with_paths_from(folder: Path, mission: Mission) -> Mission:
    def found(source: MapSource) -> MapSource:
        return beside(folder, source) if isinstance(source, Path) else source

    mask = mission.speed_mask
    return replace(
        mission,
        map=mission.map and found(mission.map),
        keepout_mask=mission.keepout_mask and found(mission.keepout_mask),
        speed_mask=mask and replace(mask, source=found(mask.source)),
    )
