"""The nearest marked cell, by an exact distance transform (Felzenszwalb and Huttenlocher 2012).

Unlike scipy's it needs two to four bytes a cell, and answers only for the cells that are asked about.
"""

import numpy as np

from choice.compiling import compiled


def nearest(mask: np.ndarray, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each of `cells`, the nearest true cell of `mask`, and the distance in cells (infinite if none)."""
    found, distances = np.zeros(len(cells), dtype=np.int32), np.full(len(cells), np.inf, dtype=np.float32)
    if len(cells) and mask.any():
        rows = np.empty(mask.shape, dtype=np.int16 if len(mask) < 2**15 else np.int32)
        _nearest_in_column(np.ascontiguousarray(mask), rows)
        _nearest_overall(rows, np.asarray(cells, dtype=np.int32), found, distances)
    return found, distances


@compiled(nogil=True)
def _nearest_in_column(mask: np.ndarray, rows: np.ndarray) -> None:
    """The row of the nearest marked cell in each cell's own column, or -1."""
    height, width = mask.shape
    for r in range(height):
        for c in range(width):
            rows[r, c] = r if mask[r, c] else rows[r - 1, c] if r else -1
    for r in range(height - 2, -1, -1):
        for c in range(width):
            below = rows[r + 1, c]
            if below > r and (rows[r, c] < 0 or below - r < r - rows[r, c]):
                rows[r, c] = below


@compiled(nogil=True)
def _nearest_overall(rows: np.ndarray, cells: np.ndarray, found: np.ndarray, distances: np.ndarray) -> None:
    """Each column offers a parabola of squared distance; a row's lower envelope of them gives its answers."""
    width = rows.shape[1]
    columns, starts = np.empty(width, np.int64), np.empty(width + 1)
    row, count, at = -1, 0, 0
    for i in range(len(cells)):
        r, c = divmod(np.int64(cells[i]), width)
        if r != row:
            row, count, at = r, 0, 0
            for q in range(width):
                if rows[r, q] >= 0:
                    start = -np.inf
                    while count:
                        p = columns[count - 1]
                        start = ((rows[r, q] - r) ** 2 + q * q - (rows[r, p] - r) ** 2 - p * p) / (2 * (q - p))
                        if start > starts[count - 1]:
                            break
                        count -= 1
                    columns[count], starts[count] = q, start
                    count += 1
            starts[count] = np.inf
        while starts[at] > c:
            at -= 1
        while starts[at + 1] < c:
            at += 1
        found[i] = rows[r, columns[at]] * width + columns[at]
        distances[i] = np.sqrt((rows[r, columns[at]] - r) ** 2 + (columns[at] - c) ** 2)
