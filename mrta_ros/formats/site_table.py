"""A mission's sites from a CSV file: with a column of measurements, or a column for each."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Final

from mrta_ros.formats.spreadsheets import Numbers, Row, Table, read_table
from mrta_ros.formats.text_files import Warn
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.fields import as_flag, as_number, shown
from mrta_ros.model.mission_fields import MAX_SITES
from mrta_ros.model.spelling import nearest, plain_key

_REQUIRED: Final = ("name", "x", "y")
_METRES: Final = dict.fromkeys(("m", "metres", "meters"), 1.0)
_UNITS: Final = {
    "x": _METRES,
    "y": _METRES,
    "z": _METRES,
    "dwell": {"s": 1.0, "sec": 1.0, "seconds": 1.0, "min": 60.0, "minutes": 60.0},
    "heading": {"rad": 1.0, "radians": 1.0} | dict.fromkeys(("deg", "degrees", "°"), math.pi / 180),
    "priority": {},
}
_KEYS: Final = {
    **{key: key for key in ("name", "measurements", *_UNITS)},
    **dict.fromkeys(("site", "sites", "site_name"), "name"),
    **dict.fromkeys(("measurement", "sensors"), "measurements"),
    "height": "z",
}
_REMARKS: Final = re.compile(r"(note|comment|remark|description)s?|x_.*")
_MARKS: Final = {
    **dict.fromkeys(("x", "y", "✓", "✔", "☑", "•", "\N{MULTIPLICATION SIGN}"), True),
    **dict.fromkeys(("oui", "vrai", "ja", "wahr"), True),
    **dict.fromkeys(("", "n", "-", "\N{EN DASH}", "\N{EM DASH}", "☐"), False),
    **dict.fromkeys(("non", "faux", "nein", "falsch"), False),
}
_HEADER_REMEDY: Final = "head the columns name, x, y, and measurements or one for each measurement"


@dataclass
class SiteTable:
    """`sites` are in the form of a mission file's, and `lines` says where each one stands."""

    path: Path
    sites: list[dict[str, Any]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)

    def locate(self, fault: Fault) -> Fault:
        """Move a fault in one of the sites to its row of this file."""
        match = re.match(r"sites\[(\d+)\]\.?(.*)", fault.field)
        if fault.file or not match or int(match[1]) >= len(self.lines):
            return fault
        problem = re.sub(
            r"(?<=name of )sites\[(\d+)\]$",
            lambda other: f"the site on line {self.lines[int(other[1])]}",
            fault.problem,
        )
        column = re.sub(r"^(\w+)\[\d+\]", r"\1", match[2])
        return Fault(column, problem, fault.remedy, str(self.path), self.lines[int(match[1])])


def read_site_table(path: Path, sensors: Collection[str], warn: Warn) -> SiteTable:
    """Read the sites, with every fault. The fleet's `sensors` help to tell what a column is."""
    try:
        table = read_table(path, _header_score, MAX_SITES, warn)
    except InputError as error:
        return SiteTable(path, faults=list(error.faults))
    return _Reader(path, table, sensors, warn).read()


def _key_and_unit(heading: str) -> tuple[str | None, str]:
    """What a heading such as `X (m)` or `dwell_s` stands for."""
    text = unicodedata.normalize("NFKC", heading[:100]).strip("#*:. \u200b\ufeff")
    if bracketed := re.fullmatch(r"(.*?)[(\[](.*)[)\]]", text, re.DOTALL):
        return _KEYS.get(plain_key(bracketed[1])), plain_key(bracketed[2])
    stem, _, unit = plain_key(text).rpartition("_")
    if unit in _UNITS.get(_KEYS.get(stem, ""), ()):
        return _KEYS[stem], unit
    return _KEYS.get(plain_key(text)), ""


def _header_score(cells: list[str]) -> int:
    return len({_key_and_unit(cell)[0] for cell in cells}.intersection(_REQUIRED))


def _as_mark(cell: str) -> bool | None:
    """Whether a cell asks for its column's measurement, or None if it does not say."""
    flag = as_flag(re.sub(r"^([01])[.,]0+$", r"\1", cell))
    return _MARKS.get(cell.casefold().rstrip("\ufe0f")) if flag is None else flag


class _Reader:
    def __init__(self, path: Path, table: Table, sensors: Collection[str], warn: Warn) -> None:
        self._table = table
        self._sensors = {plain_key(sensor) for sensor in sensors}
        self._warn = warn
        self._result = SiteTable(path)
        self._columns: dict[str, int] = {}
        self._scales: dict[str, float] = {}
        self._ticks: dict[int, str] = {}

    def read(self) -> SiteTable:
        if not self._read_header():
            return self._result
        for row in self._table.above:
            if sum(as_number(Numbers.with_point(cell)) is not None for cell in row.cells) >= 2:
                self._doubt(row, "", "is above the header, so it was passed over", "move it below")
        numeric = [index for key, index in self._columns.items() if key in _UNITS]
        cells = (_cell(row, index) for row in self._table.rows for index in numeric)
        numbers = Numbers(cells, self._table.delimiter)
        for row in self._table.rows:
            if self._fits_header(row):
                self._read_site(row, numbers)
        if not self._table.rows:
            self._doubt(self._table.header, "", "has no rows below its header", "add the sites")
        return self._result

    def _read_header(self) -> bool:
        header, others = self._table.header, []
        for index, heading in enumerate(header.cells):
            key, unit = _key_and_unit(heading)
            # A fleet may well measure `height`.
            if key is None or (key not in _REQUIRED and plain_key(heading) in self._sensors):
                others.append(index)
            elif self._columns.setdefault(key, index) != index:
                problem = f"means the same as column {self._columns[key] + 1}"
                self._fault(header, shown(heading), problem, "keep one of them")
            elif unit and (units := _UNITS.get(key)):
                self._scales[key] = units.get(unit, 1.0)
                if unit not in units:
                    remedy = f"convert the column to {next(iter(units))}"
                    self._fault(header, shown(heading), f"has the unit {unit!r}", remedy)
        if missing := [key for key in _REQUIRED if key not in self._columns]:
            found = ", ".join(map(shown, header.cells[:8]))
            problem = f"has no column {' or '.join(missing)} among {found}"
            self._fault(header, "", problem, _HEADER_REMEDY)
            return False
        for index in others:
            self._classify(index, header.cells[index])
        if not self._ticks and "measurements" not in self._columns:
            self._fault(header, "", "has no column of measurements", _HEADER_REMEDY)
            return False
        return True

    def _classify(self, index: int, heading: str) -> None:
        """Take a column for a measurement, or say why it is not read."""
        header, key = self._table.header, plain_key(heading)
        filled = [cell for row in self._table.rows if (cell := _cell(row, index))]
        if key not in self._sensors and (not filled or _REMARKS.fullmatch(key)):
            return
        marks = sum(_as_mark(cell) is not None for cell in filled)
        meant = nearest(key, [k for k in _KEYS if len(k) > 4 and _KEYS[k] not in self._columns])
        if not heading:
            if index:  # The first column is often a row number.
                problem = f"has values such as {shown(filled[0])}, but no heading"
                self._fault(header, f"column {index + 1}", problem, "name it, or head it 'notes'")
        elif key in map(plain_key, self._ticks.values()):
            self._fault(header, shown(heading), "heads two columns", "keep one of them")
        elif key in self._sensors or (not meant and 2 * marks > len(filled)):
            self._ticks[index] = heading
        elif meant:
            remedy = f"did you mean {meant!r}? If not, head it 'notes'"
            self._fault(header, shown(heading), "is not a known column", remedy)
        else:
            problem = "is neither a known column nor one of 1s and 0s, so it was passed over"
            self._doubt(header, shown(heading), problem, "head it 'notes' if that is right")

    def _fits_header(self, row: Row) -> bool:
        width = max(i for i, heading in enumerate(self._table.header.cells, 1) if heading)
        if any(row.cells[len(self._table.header.cells) :]):
            problem = f"has {len(row.cells)} cells, but the header has {width}"
            remedy = f"put quotes around a cell that has {self._table.delimiter!r} in it"
            self._fault(row, "", problem, remedy)
            return False
        if any(index >= len(row.cells) for index in self._ticks):
            problem = f"has only {len(row.cells)} of {width} cells; the rest were taken as empty"
            self._doubt(row, "", problem, "check that it is whole")
        return True

    def _read_site(self, row: Row, numbers: Numbers) -> None:
        cells = {key: _cell(row, index) for key, index in self._columns.items()}
        measurements = self._measurements(row, cells.get("measurements", ""))
        if measurements is None:
            problem = "has no measurement marked, so it is not visited"
            self._doubt(row, shown(cells["name"]), problem, "mark one, or remove the row")
            return
        figures = {
            key: self._number(row, key, cell, numbers)
            for key, cell in cells.items()
            if key in _UNITS and (cell or key in _REQUIRED)
        }
        position = [figures.pop(key) for key in "xyz" if key in figures]
        site = {"name": cells["name"], "position": position, "measurements": measurements}
        self._result.sites.append(site | figures)
        self._result.lines.append(row.line)

    def _measurements(self, row: Row, listed: str) -> list[str] | None:
        """None for a row in which every measurement's column says no."""
        names = []
        for part in re.split(r"[,;|\n]", listed.strip("[]")):
            words = [word.strip("'\"") for word in re.split(r"[\s/+&]+", part.strip()) if word]
            # `gas air` is two measurements, but `air quality` is one.
            apart = plain_key(part) not in self._sensors and self._sensors.issuperset(
                map(plain_key, words)
            )
            names += words if apart else [part.strip()]
        for index, heading in self._ticks.items():
            mark = _as_mark(_cell(row, index))
            if mark is None:
                remedy = "write 1 or x where it is wanted, and 0 or nothing where it is not"
                self._fault(row, shown(heading), f"is {shown(_cell(row, index))}", remedy)
            if mark is not False and heading not in names:
                names.append(heading)
        return names if names or not self._ticks or "measurements" in self._columns else None

    def _number(self, row: Row, key: str, cell: str, numbers: Numbers) -> float:
        value = as_number(numbers.with_point(cell))
        if value is not None and not numbers.is_ambiguous(cell):
            return value * self._scales.get(key, 1.0)
        if value is None:
            problem = (
                f"{key} is {shown(cell)}, which is not a number" if cell else f"{key} is empty"
            )
            remedy = "give a plain number without a unit"
        else:
            problem = f"{key} is {shown(cell)}, which may mean {value:g} or {value * 1000:.0f}"
            remedy = "use one decimal mark throughout, and no thousands separator"
        # Under the site's own field, so that the NaN which stands in is not reported as well.
        site_field = f"sites[{len(self._result.sites)}].{'position' if key in 'xyz' else key}"
        self._result.faults.append(Fault(site_field, problem, remedy))
        return math.nan

    def _fault(self, row: Row, column: str, problem: str, remedy: str) -> None:
        self._result.faults.append(Fault(column, problem, remedy, str(self._result.path), row.line))

    def _doubt(self, row: Row, column: str, problem: str, remedy: str) -> None:
        self._warn(str(Fault(column, problem, remedy, str(self._result.path), row.line)))


def _cell(row: Row, index: int) -> str:
    return row.cells[index] if index < len(row.cells) else ""
