"""Work out what each column of a table of sites holds."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Collection
from functools import cached_property
from typing import Final

from mrta_ros.formats.sites.headings import (
    DEGREE,
    OWN_HEADINGS,
    POSITIONS,
    QUATERNION,
    UNITS,
    Heading,
    understand,
)
from mrta_ros.formats.sites.source import Source
from mrta_ros.formats.spreadsheets import Numbers, Row, Table
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.fields import as_flag, as_number, shown
from mrta_ros.model.spelling import nearest, plain_key

_REMARKS: Final = re.compile(r"(note|comment|remark|description)s?|x_.*")
_CROSSES: Final = ("x", "\N{MULTIPLICATION SIGN}")
_CIRCLES: Final = ("○", "◯", "\N{IDEOGRAPHIC NUMBER ZERO}")
_MARKS: Final = {
    **dict.fromkeys(("y", "✓", "✔", "☑", "•", *_CROSSES, *_CIRCLES), True),
    **dict.fromkeys(("oui", "vrai", "ja", "wahr", "да", "истина", "是"), True),
    **dict.fromkeys(("", "n", "-", "\N{EN DASH}", "\N{EM DASH}", "☐"), False),
    **dict.fromkeys(("non", "faux", "nein", "falsch", "нет", "ложь", "否"), False),
}
_NO_UNIT: Final = ("", "-", "\N{EN DASH}", "\N{EM DASH}")


def _as_mark(cell: str) -> bool | None:
    """Whether a cell asks for its column's measurement, or None if it does not say."""
    flag = as_flag(re.sub(r"^([01])[.,]0+$", r"\1", cell))
    return _MARKS.get(cell.casefold().rstrip("\ufe0f")) if flag is None else flag


class Columns:
    """Raises InputError if the table has no positions. Lesser mistakes are in `faults`.

    `index` has the column of each key, `ticks` that of each measurement that has its own, and
    `durations` that of its duration. `scales` turn a column's numbers into SI units. `rows` are
    those of the table without its row of units.
    """

    def __init__(self, source: Source, table: Table, sensors: Collection[str]) -> None:
        self._source, self._table = source, table
        self._sensors = {plain_key(name): name for name in sensors}
        self.faults: list[Fault] = []
        self.index: dict[str, int] = {}
        self.ticks: dict[str, int] = {}
        self.durations: dict[str, int] = {}
        self.scales: dict[int, float] = {}
        self.rows = table.rows
        self._headings = [self._understand(cell) for cell in table.header.cells]
        self._read_row_of_units()
        self._name_quaternion()
        self._assign_keys()
        self._require_position()
        used = {*self.index.values(), *self.durations.values()}
        for index in sorted(used):
            self._read_unit(index)
        unknown = [i for i in range(len(self._headings)) if i not in used and not self._place(i)]
        self._pass_over(self._without_names(unknown))

    def mark(self, row: Row, index: int) -> bool | None:
        """Where a circle means yes, as in Japan and Korea, a cross means no."""
        cell = row.cell(index)
        return False if cell.casefold() in _CROSSES and self._has_circles else _as_mark(cell)

    @cached_property
    def _has_circles(self) -> bool:
        return any(row.cell(i) in _CIRCLES for row in self.rows for i in self.ticks.values())

    def _understand(self, cell: str) -> Heading:
        heading = understand(cell)
        # A fleet may well measure `height` or `range`.
        is_sensor = plain_key(cell) in self._sensors and heading.key not in ("name", "x", "y")
        return Heading(None) if is_sensor else heading

    def _read_row_of_units(self) -> None:
        if not self.rows or self._table.is_keyed:
            return
        cells = [unicodedata.normalize("NFKC", cell).strip("()[] ") for cell in self.rows[0].cells]
        units = [
            (heading, "" if cell in _NO_UNIT else plain_key(cell))
            for heading, cell in zip(self._headings, cells, strict=False)
        ]
        known = {*UNITS["x"], *UNITS["latitude"], "ft", "feet", "in", "px"}
        of_position = [unit for h, unit in units if any(h.key in pair for pair in POSITIONS)]
        has_only_units = all(not unit or unit in UNITS.get(h.key or "", ()) for h, unit in units)
        if has_only_units or (of_position and known.issuperset(of_position)):
            self.rows = self.rows[1:]
            for index, (heading, unit) in enumerate(units):
                self._headings[index] = heading._replace(unit=unit or heading.unit)

    def _name_quaternion(self) -> None:
        """Beside a bare `w`, the bare `x`, `y` and `z` may belong to the quaternion."""
        keys = [heading.key for heading in self._headings]
        if "qw" not in keys or "qz" in keys:
            return
        for axis in "xyz":
            found = [i for i, key in enumerate(keys) if key == axis]
            is_rotation = len(found) > 1 or (
                axis == "z" and found and self._are_cosine_and_sine(keys.index("qw"), found[0])
            )
            if is_rotation:
                self._headings[found[-1]] = Heading(f"q{axis}")

    def _are_cosine_and_sine(self, *indices: int) -> bool:
        pairs = zip(*map(self._numbers, indices), strict=False)
        return all(abs(math.hypot(*pair) - 1) < 0.02 for pair in pairs)

    def _assign_keys(self) -> None:
        own_first = sorted(enumerate(self._headings), key=lambda each: not each[1].is_own)
        for index, (key, _, is_own, measurement) in own_first:
            cells = self._filled(index)
            if key == "duration":
                if self._is_measured(measurement):
                    self.durations.setdefault(self._sensors.get(measurement, measurement), index)
            elif key is None or (not is_own and not self._may_be(key, cells)):
                continue
            elif self.index.setdefault(key, index) != index and is_own:
                problem = f"means the same as column {self.index[key] + 1}"
                self._fault(index, problem, "keep one of them")
        if not {"qz", "qw"} <= self.index.keys():
            for key in QUATERNION:
                self.index.pop(key, None)
        if "id" in self.index and "name" not in self.index:
            self.index["name"] = self.index.pop("id")

    def _is_measured(self, measurement: str) -> bool:
        return measurement in (*self._sensors, *map(plain_key, self._table.header.cells))

    def _may_be(self, key: str, cells: list[str]) -> bool:
        """Whether a column is what its heading suggests: `range` may be that of a gauge."""
        if key == "id":
            return len(set(cells)) == len(self.rows)
        is_figure = key in ("range", "yaw", "bearing")
        return not is_figure or 2 * sum(map(Numbers.is_number, cells)) >= len(cells)

    def _require_position(self) -> None:
        missing = min(
            ([key for key in pair if key not in self.index] for pair in POSITIONS), key=len
        )
        if missing:
            header = self._table.header
            found = ", ".join(map(shown, header.cells[:8]))
            what = "key" if self._table.is_keyed else "column"
            remedy = "give x and y, or latitude and longitude"
            if not self._table.is_keyed:
                remedy += f", or rename them as in {self._source.example('columns: [name, x, y]')}"
            problem = f"has no {what} {' or '.join(missing)} among {found}"
            raise InputError([*self.faults, self._source.fault(header.line, "", problem, remedy)])
        for pair in POSITIONS:
            if not self.index.keys() >= set(pair):
                self.index = {key: index for key, index in self.index.items() if key not in pair}

        if "latitude" not in self.index:  # Nothing says where north is on the map.
            self.index.pop("bearing", None)

    def _read_unit(self, index: int) -> None:
        key, unit, *_ = self._headings[index]
        if not (units := UNITS.get(key or "")):
            return
        assumed = next(iter(units))
        self.scales[index] = units.get(unit or assumed, 1.0)
        if unit and unit not in units:
            self._fault(index, f"has the unit {unit!r}", f"convert the column to {assumed}")
        elif key == "yaw" and not unit:
            turns = [abs(angle) for angle in self._numbers(index) if angle]
            if turns and 2 * sum(10 <= angle <= 360 for angle in turns) >= len(turns):
                self.scales[index] = DEGREE
                problem = "has angles far beyond a full turn, so it was read in degrees"
                self._doubt([index], problem, "call it 'yaw_deg' if that is right")
        elif key == "heading" and self.scales[index] == DEGREE and "x" not in self.index:
            problem = "was read anticlockwise from east, as in ROS"
            self._doubt([index], problem, "call it 'yaw_deg' if so, or 'bearing' if by the compass")

    def _place(self, index: int) -> bool:
        """Take a column for a measurement or a mistake, or ignore it. False if it is unknown."""
        heading = self._table.header.cells[index]
        key, filled = plain_key(heading), self._filled(index)
        if key not in self._sensors and (not filled or _REMARKS.fullmatch(key)):
            return True
        marks = [_as_mark(cell) for cell in filled]
        free = [k for k in OWN_HEADINGS if len(k) > 4 and OWN_HEADINGS[k] not in self.index]
        is_open = not self._table.is_keyed and self._headings[index].key is None
        meant = nearest(key, free) if is_open else None
        if not heading:
            is_remark = set(marks) == {None} and not any(map(Numbers.is_number, filled))
            may_list_tasks = "measurements" in self.index or self._sensors.keys() & map(
                plain_key, filled
            )
            if is_remark and not may_list_tasks:
                return False
            if index:  # The first column is often a row number.
                problem = f"has values such as {shown(filled[0])}, but no heading"
                self._fault(index, problem, "name it, or head it 'notes'")
        elif key in map(plain_key, self.ticks):
            self._fault(index, "heads two columns", "keep one of them")
        elif key in self._sensors:
            self.ticks[heading] = index
        elif meant:
            remedy = f"did you mean {meant!r}? If not, head it 'notes'"
            self._fault(index, "is not a known column", remedy)
        elif (
            is_open and self._may_be_task(key) and any(marks) and 2 * marks.count(None) < len(marks)
        ):
            self.ticks[heading] = index
        else:
            return set(marks) == {False} or ("frame" in key and set(filled) == {"map"})
        return True

    def _may_be_task(self, key: str) -> bool:
        """In another program's table, a column of true and false is more likely a setting."""
        if nearest(key, self._sensors):
            return True
        is_ours = any(h.is_own and h.key in ("name", "measurements") for h in self._headings)
        has_ticks = any(plain_key(cell) in self._sensors for cell in self._table.header.cells)
        return has_ticks or (is_ours and "measurements" not in self._source.defaults)

    def _without_names(self, unknown: list[int]) -> list[int]:
        """A first column of distinct words holds the names, whatever language its heading is in."""
        if "name" in self.index or self._table.is_keyed or unknown[:1] != [0]:
            return unknown
        cells = self._filled(0)
        if len(set(cells)) < len(self.rows) or any(map(Numbers.is_number, cells)):
            return unknown
        self.index["name"] = 0
        return unknown[1:]

    def _pass_over(self, unknown: list[int]) -> None:
        if not unknown:
            return
        if self._table.is_keyed:
            problem, remedy = "is not a known key", "start it with 'x-' if that is right"
        else:
            problem = "is neither a known column nor that of a measurement"
            remedy = "head it 'notes' if that is right"
        self._doubt(
            unknown, f"{'each ' * (len(unknown) > 1)}{problem}, so it was passed over", remedy
        )

    def _filled(self, index: int) -> list[str]:
        return [cell for row in self.rows if (cell := row.cell(index))]

    def _numbers(self, index: int) -> list[float]:
        numbers = (as_number(Numbers.with_point(cell)) for cell in self._filled(index))
        return [number for number in numbers if number is not None]

    def _label(self, index: int) -> str:
        heading = self._table.header.cells[index]
        return shown(heading) if heading else f"column {index + 1}"

    def _fault(self, index: int, problem: str, remedy: str) -> None:
        line = self._table.header.line
        self.faults.append(self._source.fault(line, self._label(index), problem, remedy))

    def _doubt(self, indices: list[int], problem: str, remedy: str) -> None:
        labels = ", ".join(map(self._label, indices[:12])) + ", ..." * (len(indices) > 12)
        self._source.doubt(self._table.header.line, labels, problem, remedy)
