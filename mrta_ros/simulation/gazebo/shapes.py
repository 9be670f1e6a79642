"""Which cells are solid, and rectangles of them."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from mrta_ros.model.grid_validation import INSCRIBED, UNKNOWN


def solid(cells: NDArray[np.int8], allow_unknown: bool) -> NDArray[np.bool_]:
    blocked: NDArray[np.bool_] = (cells >= INSCRIBED) | (cells == UNKNOWN) & (not allow_unknown)
    return blocked


def rectangles(cells: NDArray[np.bool_]) -> NDArray[np.int64]:
    """Rectangles that cover the true cells, each once, and nothing else.

    Each is the row and column of its bottom left cell, then its numbers of rows and columns.
    """
    by_rows, by_columns = _stacked_runs(cells), _stacked_runs(cells.T)
    return by_rows if len(by_rows) <= len(by_columns) else by_columns[:, [1, 0, 3, 2]]


def _stacked_runs(cells: NDArray[np.bool_]) -> NDArray[np.int64]:
    """Each row's runs of true cells, joined to the equal runs right above them."""
    padded = np.pad(cells, ((0, 0), (1, 1)))
    rows, edges = np.nonzero(padded[:, 1:] != padded[:, :-1])
    rows, starts, ends = rows[::2], edges[::2], edges[1::2]
    order = np.lexsort((rows, ends, starts))
    rows, starts, ends = rows[order], starts[order], ends[order]
    is_bottom = np.ones(len(rows), bool)
    is_bottom[1:] = (np.diff(starts) != 0) | (np.diff(ends) != 0) | (np.diff(rows) != 1)
    bottoms = np.flatnonzero(is_bottom)
    heights = np.diff(bottoms, append=len(rows))
    found = (rows[bottoms], starts[bottoms], heights, (ends - starts)[bottoms])
    return np.column_stack(found).astype(np.int64)
