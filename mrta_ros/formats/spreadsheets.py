"""CSV files as spreadsheets save them: any delimiter, a title above the header, local numbers."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Final, NamedTuple

from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.fields import as_number, plain_digits

TOP_ROWS: Final = 50
"""The header is among these."""
MOST_ROWS: Final = 10_000
MOST_COLUMNS: Final = 500

_SPACED_THOUSANDS: Final = re.compile(r"[-+]?\d{1,3}([ '\u2019\u202f]\d{3})+([.,]\d*)?")
_ONE_MARK: Final = re.compile(r"[-+]?\d*([.,])\d*([eE][-+]?\d+)?")
_THOUSANDS_OR_DECIMAL: Final = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED: Final = {
    ".": re.compile(r"[-+]?\d{1,3}((,\d{2,3})*,\d{3}\.\d+|(,\d{3}){2,})"),
    ",": re.compile(r"[-+]?\d{1,3}((\.\d{3})+,\d+|(\.\d{3}){2,})"),
}


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""


class Table(NamedTuple):
    """Cells are trimmed. Empty rows, comments and repeats of the header are left out.

    The `delimiter` is empty if the file is not CSV. `is_keyed` is for the entries of a YAML or
    JSON file, whose keys make up the header.
    """

    delimiter: str
    above: list[Row]
    header: Row
    rows: list[Row]
    is_keyed: bool = False


def best_delimiter(
    path: Path, text: str, score: Callable[[list[Row]], int], delimiters: str
) -> tuple[str, int]:
    """The first of the `delimiters` that gives the top rows their best score, and that score."""
    best = ",", 0
    for delimiter in delimiters:
        top = []
        with suppress(InputError):  # Quotes only make sense with the right delimiter.
            for row in islice(csv_rows(path, text[: 2**20], delimiter), TOP_ROWS):
                top.append(Row(row.line, row.cells[:MOST_COLUMNS]))
        if (points := score(top)) > best[1]:
            best = delimiter, points
    return best


def too_large(path: Path) -> InputError:
    problem = f"is larger than the limit of {MOST_ROWS:,} rows and {MOST_COLUMNS} columns"
    return InputError(Fault("", problem, "split it up", str(path)))


def is_comment(row: Row) -> bool:
    return row.cell(0).startswith(("#", "//")) and not any(row.cells[1:])


def csv_rows(path: Path, text: str, delimiter: str) -> Iterator[Row]:
    # Strict, because an unclosed quote would otherwise swallow the rows below it.
    text = re.sub(f'" +(?=[{delimiter}\n]|$)', '"', text.replace("\xa0", " "))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    line = 1
    try:
        for cells in reader:
            if "".join(cells).strip():
                yield Row(line, [_unwrapped(cell.strip()) for cell in cells])
            line = reader.line_num + 1
    except csv.Error as error:
        remedy = 'close each quote, and write a quote inside a cell as ""'
        raise InputError(Fault("", f"is not valid CSV: {error}", remedy, str(path), line)) from None


def _unwrapped(cell: str) -> str:
    """Exporters write `="007"` to keep a spreadsheet from dropping the zeros."""
    return cell[2:-1] if len(cell) > 2 and cell.startswith('="') and cell.endswith('"') else cell


class Numbers:
    """Reads a table's numbers, with a decimal point or a decimal comma as the table shows."""

    def __init__(self, cells: Iterable[str], delimiter: str) -> None:
        plain = (
            cell for cell in map(_ungrouped, cells) if not _THOUSANDS_OR_DECIMAL.fullmatch(cell)
        )
        self._marks = {mark for cell in plain if (mark := _decimal_mark(cell))}
        self._marks = self._marks or {"," if delimiter == ";" else "."}

    def is_ambiguous(self, cell: str) -> bool:
        """Whether it is such as `1,234`, and the rest of the table does not show it a decimal."""
        cell = _ungrouped(cell)
        return bool(_THOUSANDS_OR_DECIMAL.fullmatch(cell)) and self._marks != {cell[-4]}

    @staticmethod
    def is_number(cell: str) -> bool:
        return as_number(Numbers.with_point(cell)) is not None

    @staticmethod
    def with_point(cell: str) -> str:
        """The number as Python writes it. What is not a number is left as it is."""
        plain = _ungrouped(cell)
        if mark := _decimal_mark(plain):
            return plain.replace("." if mark == "," else ",", "").replace(",", ".")
        return plain


def _ungrouped(cell: str) -> str:
    cell = plain_digits(cell)
    return re.sub(r"[^-+\d.,]", "", cell) if _SPACED_THOUSANDS.fullmatch(cell) else cell


def _decimal_mark(cell: str) -> str | None:
    if len(cell) > 100:
        return None
    if match := _ONE_MARK.fullmatch(cell):
        return match[1]
    return next((mark for mark, pattern in _GROUPED.items() if pattern.fullmatch(cell)), None)
