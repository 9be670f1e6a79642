"""CSV files as spreadsheets save them: any delimiter, a title above the header, local numbers."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Final, NamedTuple

from mrta_ros.formats.text_files import Warn, read_text
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.fields import plain_digits

_DELIMITERS: Final = ",;\t|"
_MOST_ROWS_ABOVE_HEADER: Final = 50
_MOST_COLUMNS: Final = 500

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


class Table(NamedTuple):
    """Cells are trimmed. Empty rows, comments and repeats of the header are left out."""

    delimiter: str
    above: list[Row]
    header: Row
    rows: list[Row]


def read_table(
    path: Path, header_score: Callable[[list[str]], int], max_rows: int, warn: Warn
) -> Table:
    """Read the table under the first of the top rows that `header_score` likes best."""
    text = read_text(path, warn).replace("\xa0", " ")
    best: tuple[int, str, int] | None = None
    for delimiter in _DELIMITERS:
        try:
            top = islice(_rows(path, text[: 2**20], delimiter), _MOST_ROWS_ABOVE_HEADER)
            for index, row in enumerate(top):
                score = header_score(row.cells[:_MOST_COLUMNS])
                if best is None or score > best[0]:
                    best = score, delimiter, index
        except InputError:
            continue  # Quotes only make sense with the right delimiter.
    _, delimiter, index = best or (0, ",", 0)
    rows = _rows(path, text, delimiter)
    above, header = list(islice(rows, index)), next(rows, None)
    if header is None:
        raise InputError(Fault("", "is empty", "check that it was saved", str(path)))
    body = list(islice((row for row in rows if _is_data(row, header)), max_rows + 1))
    if len(body) > max_rows or any(map(any, (r.cells[_MOST_COLUMNS:] for r in (header, *body)))):
        problem = f"is larger than the limit of {max_rows:,} rows and {_MOST_COLUMNS} columns"
        raise InputError(Fault("", problem, "split it up", str(path)))
    return Table(delimiter, above, Row(header.line, header.cells[:_MOST_COLUMNS]), body)


def _rows(path: Path, text: str, delimiter: str) -> Iterator[Row]:
    # Strict, because an unclosed quote would otherwise swallow the rows below it.
    text = re.sub(f'" +(?=[{delimiter}\n]|$)', '"', text)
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


def _is_data(row: Row, header: Row) -> bool:
    comment = row.cells[0].startswith("#") and not any(row.cells[1:])
    return not comment and row.cells != header.cells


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
