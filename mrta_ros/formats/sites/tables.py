"""Find the table of sites in a CSV file or a workbook, with or without a header."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from itertools import dropwhile, islice
from typing import Final

from mrta_ros.formats.sites.headings import POSITIONS, QUATERNION, header_score, understand
from mrta_ros.formats.sites.source import Source
from mrta_ros.formats.spreadsheets import (
    MOST_COLUMNS,
    MOST_ROWS,
    TOP_ROWS,
    Numbers,
    Row,
    Table,
    best_delimiter,
    csv_rows,
    is_comment,
    too_large,
)
from mrta_ros.formats.workbooks import read_workbook
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.fields import as_number, shown, suggestion

_LAYOUTS: Final = {
    2: ("x", "y"),
    3: ("x", "y", "yaw"),
    4: ("x", "y", "qz", "qw"),
    6: ("x", "y", *QUATERNION),
    7: ("x", "y", "z", *QUATERNION),
}


def csv_table(source: Source, text: str) -> Table:
    delimiter, score = best_delimiter(source.path, text, _best_header_score, ",;\t| ")
    if source.columns or not score:
        # The comma comes late, because `1,5;2,5` has as many numbers by it as by the semicolon.
        delimiter, _ = best_delimiter(source.path, text, _count_numbers, ";\t|, ")
    if delimiter == " ":  # A comment's words, and the mark before a header, are not cells.
        text = re.sub(r"(?m)^ *(?:#|%|//)(.*)", lambda line: _header_in(line[1]), text)
    return table_of(source, csv_rows(source.path, text, delimiter), delimiter)


def workbook_table(source: Source) -> Table:
    sheets = read_workbook(source.path)
    if source.sheet is not None:
        if source.sheet not in sheets:
            problem = f"{source.path.name} has no sheet {shown(source.sheet)}"
            raise InputError(
                Fault(f"{source.key}.sheet", problem, suggestion(source.sheet, sheets))
            )
        return table_of(source, sheets[source.sheet].rows)
    filled = {name: sheet.rows for name, sheet in sheets.items() if sheet.rows}
    filled = {name: rows for name, rows in filled.items() if not sheets[name].is_hidden} or filled
    headed = [name for name, rows in filled.items() if _best_header_score(rows) > 1]
    first, *others = headed or list(filled) or [""]
    if others:
        problem = f"only the sheet {first!r} was read, and not {', '.join(map(repr, others))}"
        source.doubt(None, "", problem, f"name each one, as in {source.example('sheet: NAME')}")
    return table_of(source, filled.get(first, []))


def table_of(source: Source, all_rows: Iterable[Row], delimiter: str = "") -> Table:
    """The rows under the first of the top rows that looks most like a header."""
    rows = list(islice(all_rows, 2 * MOST_ROWS))
    if len(rows) == 2 * MOST_ROWS or any(any(row.cells[MOST_COLUMNS:]) for row in rows):
        raise too_large(source.path)
    if not rows:
        raise InputError(source.fault(None, "", "is empty", "check that it was saved"))
    rows = [Row(row.line, row.cells[:MOST_COLUMNS]) for row in rows]
    uncommented = [row for row in rows if not is_comment(row)]
    above: list[Row] = []
    if source.columns:
        header = Row(rows[0].line, list(source.columns))
        body = list(dropwhile(lambda row: _is_heading(row, source.columns), uncommented))
    elif not _best_header_score(rows) and uncommented and _count_numbers(uncommented[:1]) > 1:
        header, body = _guessed_header(source, uncommented), uncommented
    else:
        # With no known heading at all, the widest row is the best one to complain about.
        header = max(rows[:TOP_ROWS], key=lambda row: header_score(row.cells))
        if not header_score(header.cells):
            header = max(rows[:TOP_ROWS], key=lambda row: sum(map(bool, row.cells)))
        above = [row for row in rows if row.line < header.line]
        body = [row for row in uncommented if row.line > header.line and row.cells != header.cells]
    if len(body) > MOST_ROWS:
        raise too_large(source.path)
    return Table(delimiter, above, header, body)


def _header_in(comment: str) -> str:
    return comment if header_score(comment.split()) > 1 else ""


def _best_header_score(rows: list[Row]) -> int:
    return max((header_score(row.cells) for row in rows[:TOP_ROWS]), default=0)


def _count_numbers(rows: list[Row]) -> int:
    return sum(Numbers.is_number(cell) for row in rows for cell in row.cells)


def _is_heading(row: Row, columns: tuple[str, ...]) -> bool:
    """Whether it is a title, or a header that the mission's `columns` replace."""
    keys = [understand(column).key for column in columns]
    cells = [row.cell(i) for i, key in enumerate(keys) if any(key in pair for pair in POSITIONS)]
    is_title = sum(map(bool, row.cells)) == 1 and not _count_numbers([row])
    return is_title or all(cell and not re.match(r"\W*[NSEW]? *\d", cell) for cell in cells)


def _guessed_header(source: Source, rows: list[Row]) -> Row:
    """The usual columns of a file of poses, if its numbers bear them out."""
    first = rows[0]
    named = [] if Numbers.is_number(first.cells[0]) else ["name"]
    width = max(i for i, cell in enumerate(first.cells, 1) if cell) - len(named)
    keys = _LAYOUTS.get(width, ())
    poses = [
        {key: as_number(Numbers.with_point(row.cell(i))) for i, key in enumerate(keys, len(named))}
        for row in rows
    ]
    firsts = [pose.get("x") for pose in poses]
    is_numbered = width > 2 and len(rows) > 2 and firsts[1:] == [*range(2, len(rows) + 1)]
    is_numbered |= width > 2 and len(rows) > 2 and firsts == [*range(len(rows))]
    if not keys or is_numbered or not all(map(_is_plausible, poses)):
        remedy = f"add one, or name the columns as in {source.example('columns: [x, y, yaw]')}"
        raise InputError(source.fault(first.line, "", "has no header", remedy))
    columns = [*named, *keys]
    problem = f"has no header, so its columns were read as {', '.join(columns)}"
    remedy = "confirm or correct that with " + source.example(f"columns: [{', '.join(columns)}]")
    source.doubt(first.line, "", problem, remedy)
    return Row(first.line, columns)


def _is_plausible(pose: dict[str, float | None]) -> bool:
    norm = math.hypot(*(pose.get(key) or 0 for key in QUATERNION))
    return abs(pose.get("yaw") or 0) <= 6.3 and ("qw" not in pose or abs(norm - 1) < 0.02)
