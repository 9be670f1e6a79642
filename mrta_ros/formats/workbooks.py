"""The sheets of an Excel workbook, as rows of text."""

from __future__ import annotations

import io
import warnings
import zipfile
from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

from mrta_ros.formats.decoding import MAX_FILE_BYTES, read_bytes
from mrta_ros.formats.spreadsheets import MOST_COLUMNS, Row, too_large
from mrta_ros.model.errors import Fault, InputError


class Sheet(NamedTuple):
    rows: list[Row]
    is_hidden: bool


def read_workbook(path: Path) -> dict[str, Sheet]:
    """The sheets by name, without their empty rows. A formula gives its last saved result."""
    try:
        from openpyxl import load_workbook
    except ImportError:
        remedy = "install python3-openpyxl with apt or openpyxl with pip, or save the sheet as CSV"
        raise InputError(Fault("", "needs the library openpyxl", remedy, str(path))) from None
    content = io.BytesIO(read_bytes(path, MAX_FILE_BYTES))
    try:
        if sum(part.file_size for part in zipfile.ZipFile(content).infolist()) > MAX_FILE_BYTES:
            raise ValueError(f"it unpacks to more than {MAX_FILE_BYTES >> 20} MB")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They are about styles and the like.
            results, formulas = (load_workbook(content, data_only=only) for only in (True, False))
    except Exception as error:  # openpyxl lets the errors of every layer below it through.
        problem = f"cannot be read as a workbook: {error}"
        remedy = "save it again as .xlsx without a password, or as CSV"
        raise InputError(Fault("", problem, remedy, str(path))) from None
    return {
        sheet.title: Sheet(
            _rows(path, sheet, formulas[sheet.title]), sheet.sheet_state != "visible"
        )
        for sheet in results.worksheets
    }


def _rows(path: Path, results: Any, formulas: Any) -> list[Row]:
    texts: defaultdict[int, dict[int, str]] = defaultdict(dict)
    # `iter_rows` would make up a million rows for a sheet with a border on its last one.
    for (row, column), cell in results._cells.items():
        value = cell.value
        if value is None and cell.data_type == "n" and formulas.cell(row, column).data_type == "f":
            value = str(formulas.cell(row, column).value)  # Never calculated, so not empty.
        if text := _text(value):
            texts[row][column] = text
    for merged in results.merged_cells.ranges:
        if text := texts.get(merged.min_row, {}).get(merged.min_col, ""):
            for row in range(merged.min_row + 1, merged.max_row + 1):
                if row in texts:
                    texts[row][merged.min_col] = text
    width = max(map(max, texts.values()), default=0)
    if width > MOST_COLUMNS:
        raise too_large(path)
    return [
        Row(row, [cells.get(column, "") for column in range(1, width + 1)])
        for row, cells in sorted(texts.items())
    ]


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else str(value).replace("\xa0", " ").strip()
