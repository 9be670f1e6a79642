"""Turn the rows of a table into sites. The mission supplies what the table lacks."""

from __future__ import annotations

import math
import re
from typing import Any

from mrta_ros.formats.sites.columns import Columns
from mrta_ros.formats.sites.headings import QUATERNION, UNITS
from mrta_ros.formats.sites.source import Item, Source, unique_names
from mrta_ros.formats.spreadsheets import Numbers, Row, Table
from mrta_ros.model.errors import Fault
from mrta_ros.model.fields import as_number, shown
from mrta_ros.model.geodesy import as_degrees
from mrta_ros.model.mission import Mission
from mrta_ros.model.spelling import plain_key


class SiteRows:
    """`mission` has the fleet and the datum. The first site becomes its site number `first`."""

    def __init__(self, source: Source, table: Table, mission: Mission, first: int) -> None:
        self._source, self._table, self._first = source, table, first
        self._datum_yaw = mission.datum.yaw if mission.datum else 0.0
        self._fleet = list(dict.fromkeys(name for r in mission.robots for name in r.sensors))
        self._wanted = list(source.defaults.get("measurements", ()))
        self._sensors = set(map(plain_key, self._fleet + self._wanted))
        self._columns = columns = Columns(source, table, self._fleet + self._wanted)
        numeric = [index for key, index in columns.index.items() if key in UNITS]
        cells = (row.cell(index) for row in columns.rows for index in numeric)
        self._numbers = Numbers(cells, table.delimiter)
        self._unsaid: list[Row] = []
        self._turned: list[Row] = []
        self.sites: list[Item] = []
        self.faults = columns.faults
        self._read()

    def _read(self) -> None:
        for row in self._table.above:
            if sum(map(Numbers.is_number, row.cells)) >= 2:
                self._doubt(row, "", "is above the header, so it was passed over", "move it below")
        header, rows = self._table.header, self._columns.rows
        if not rows:
            self._doubt(header, "", "has no rows below its header", "add the sites")
        for row, name in zip(rows, self._names(), strict=True):
            if self._fits_header(row):
                self._read_site(row, name)
        if self._unsaid:
            self._report_unsaid(self._unsaid[0])
        if self._turned:
            problem = "the headings are not used: with a range, a robot faces its target"
            self._doubt(self._turned[0], "", problem, "remove the range if it should stand here")

    def _report_unsaid(self, row: Row) -> None:
        problem = "does not say what to measure"
        remedy = (
            f"add a column of measurements, or write {self._source.example('measurements: [gas]')}"
        )
        if len(self._fleet) > 1 and not self.faults:
            problem += f", so such sites get all the fleet's sensors: {', '.join(self._fleet)}"
            self._doubt(row, "", problem, remedy)

    def _names(self) -> list[str]:
        rows, index = self._columns.rows, self._columns.index.get("name")
        names = ["" if index is None else row.cell(index) for row in rows]
        if index is not None and not self._table.is_keyed:
            return names  # People typed these, so a gap or a repeat is a mistake.
        return unique_names(self._source, names, [row.line for row in rows])

    def _fits_header(self, row: Row) -> bool:
        header = self._table.header.cells
        width = max(i for i, heading in enumerate(header, 1) if heading)
        if any(row.cells[len(header) :]):
            problem = f"has {len(row.cells)} cells, but the header has {width}"
            remedy = f"put quotes around a cell that has {self._table.delimiter!r} in it"
            if self._source.columns or not self._table.delimiter:
                remedy = "name every column, with 'notes' for those to ignore"
            self._fault(row, "", problem, remedy)
            return False
        if any(index >= len(row.cells) for index in self._columns.ticks.values()):
            problem = f"has only {len(row.cells)} of {width} cells; the rest were taken as empty"
            self._doubt(row, "", problem, "check that it is whole")
        return True

    def _read_site(self, row: Row, name: str) -> None:
        cells = {key: row.cell(index) for key, index in self._columns.index.items()}
        listed = self._listed(cells.get("measurements", ""))
        ticked = self._ticked(row)
        own_columns = set(map(plain_key, self._columns.ticks))
        supplied = [] if listed else [m for m in self._wanted if plain_key(m) not in own_columns]
        measurements = [*listed, *(each for each in ticked if each not in listed), *supplied]
        # A cell that was left empty in a typed list of measurements is a mistake.
        if not measurements and ("measurements" not in cells or self._table.is_keyed):
            if self._columns.ticks:
                problem = "has no measurement marked, so it is not visited"
                self._doubt(row, shown(name), problem, "mark one, or remove the row")
                return
            self._unsaid.append(row)
            measurements = self._fleet
        site: dict[str, Any] = {"name": name, "measurements": measurements}
        site["position"] = self._position(row, cells)
        for key in ("dwell", "priority", "range"):
            if cells.get(key):
                site[key] = self._number(row, key, key)
        for key in ("every", "deadline"):
            if cell := cells.get(key):  # Perhaps with a unit of its own, as in `2 h`.
                site[key] = self._number(row, key, key) if Numbers.is_number(cell) else cell
        if cells.get("hours"):
            site["hours"] = cells["hours"].split(";")
        if (heading := self._heading(row, cells, "latitude" in site["position"])) is not None:
            site["heading"] = heading
        defaults = {key: value for key, value in self._source.defaults.items() if key not in site}
        if site["position"].get("z"):
            defaults.pop("height", None)
        if durations := self._durations(row):
            site["durations"] = dict(defaults.pop("durations", ())) | durations
        if "heading" in site and ("range" in site or "range" in defaults):
            del site["heading"]
            self._turned.append(row)
        defaulted = {*defaults, *(["measurements"] if supplied and not ticked else [])}
        self.sites.append(Item(site | defaults, row.line, defaulted))

    def _listed(self, cell: str) -> list[str]:
        names = []
        for part in re.split(r"[,;|\n\u3001\uff0c\uff1b]", cell.strip("[]")):
            words = [word.strip("'\"") for word in re.split(r"[\s/+&]+", part.strip()) if word]
            # `gas air` is two measurements, but `air quality` is one.
            apart = plain_key(part) not in self._sensors and self._sensors.issuperset(
                map(plain_key, words)
            )
            names += words if apart else [part.strip()]
        return names

    def _ticked(self, row: Row) -> list[str]:
        marks = {heading: self._columns.mark(row, i) for heading, i in self._columns.ticks.items()}
        for heading, index in self._columns.ticks.items():
            if marks[heading] is None:
                remedy = "write 1 or x where it is wanted, and 0 or nothing where it is not"
                self._fault(row, shown(heading), f"is {shown(row.cell(index))}", remedy)
        return [heading for heading, mark in marks.items() if mark is not False]

    def _position(self, row: Row, cells: dict[str, str]) -> dict[str, float]:
        is_metric = "latitude" not in cells or cells.get("x") or cells.get("y")
        keys = ["x", "y"] if is_metric else ["latitude", "longitude"]
        keys += ["z"] if cells.get("z") else []
        return {key: self._number(row, key, "position") for key in keys}

    def _heading(self, row: Row, cells: dict[str, str], is_geographic: bool) -> float | None:
        key = next((key for key in ("heading", "yaw", "qw", "bearing") if cells.get(key)), None)
        if key is None or (key == "bearing" and not is_geographic):
            return None
        if key == "qw":
            x, y, z, w = (
                self._number(row, part, "heading") if cells.get(part) else 0.0
                for part in QUATERNION
            )
            if not (x or y or z or w):  # That of a message in which it was never set.
                return None
            angle = math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
        else:
            angle = self._number(row, key, "heading")
        if key == "bearing":
            angle = math.pi / 2 - angle
        # With latitude and longitude, angles are reckoned from east and not from the map's x axis.
        if is_geographic and (self._datum_yaw or key == "bearing") and abs(angle) <= 6.3:
            return math.remainder(angle - self._datum_yaw, math.tau)
        return angle

    def _durations(self, row: Row) -> dict[str, float]:
        return {
            measurement: self._number(row, f"{measurement} duration", "durations", index)
            for measurement, index in self._columns.durations.items()
            if row.cell(index) not in ("", "-")
        }

    def _number(self, row: Row, key: str, field: str, index: int | None = None) -> float:
        index = self._columns.index[key] if index is None else index
        cell, hemispheres = row.cell(index), {"latitude": "NS", "longitude": "EW"}.get(key)
        written = self._numbers.with_point(cell)
        value = as_degrees(written, hemispheres) if hemispheres else as_number(written)
        has_no_thousands = hemispheres or field == "heading"
        if value is not None and (has_no_thousands or not self._numbers.is_ambiguous(cell)):
            return value * self._columns.scales.get(index, 1.0)
        if value is None:
            problem = (
                f"{key} is {shown(cell)}, which is not a number" if cell else f"{key} is empty"
            )
            remedy = "give a plain number without a unit"
        else:
            problem = f"{key} is {shown(cell)}, which may mean {value:g} or {value * 1000:.0f}"
            remedy = "use one decimal mark throughout, and no thousands separator"
        # Under the site's own field, so that what stands in is not reported as well.
        site = f"sites[{self._first + len(self.sites)}]"
        self.faults.append(Fault(f"{site}.{field}", problem, remedy))
        return math.nan

    def _fault(self, row: Row, column: str, problem: str, remedy: str) -> None:
        self.faults.append(self._source.fault(row.line, column, problem, remedy))

    def _doubt(self, row: Row, column: str, problem: str, remedy: str) -> None:
        self._source.doubt(row.line, column, problem, remedy)
