"""Kernels that count, for each site of a tile, the households in view by band of distance."""

from typing import NamedTuple

import numpy as np

from analysis.view.visibility.kernels.rays import kernel, leaf


class DistanceHistogram(NamedTuple):
    """`sums[band, row, column]` holds households, and their summed distance in cells.

    Rows and columns count from the tile's corner (`top`, `left`). `extents` gives, for each row, the grid's
    columns from its first site to past its last. `band_of` is indexed by half-cells of distance.

    Where turbines stand already, a second set of `bands` follows the first. It holds the households that see one
    of those, at the distance whose damage they bear already, which is not charged.
    """

    sums: np.ndarray
    is_site: np.ndarray
    extents: np.ndarray
    top: int
    left: int
    band_of: np.ndarray
    bands: int


@leaf
def add(
    histogram: DistanceHistogram, row: int, column: int, households: float, distance: float, first_band: int
) -> None:
    """Count households who see the tile's (`row`, `column`) from `distance` cells away."""
    band = np.uint64(first_band + histogram.band_of[np.uint64(int(2 * distance + 1e-6))])
    histogram.sums[band, np.uint64(row), np.uint64(column), 0] += households
    histogram.sums[band, np.uint64(row), np.uint64(column), 1] += households * distance


@kernel
def compress(histogram: DistanceHistogram, cell_m: float, radius_m: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each site in row order: how many bands hold anyone; then those bands' households and mean metres.

    The households of the second set of bands are negative.
    """
    sums = histogram.sums
    starts = np.zeros(histogram.is_site.shape, np.int64)
    for band in range(len(sums)):
        for row in range(sums.shape[1]):
            for column in range(sums.shape[2]):
                starts[row, column] += sums[band, row, column, 0] > 0
    lengths, site, total = np.empty(np.count_nonzero(histogram.is_site), np.uint8), 0, 0
    for row in range(sums.shape[1]):
        for column in range(sums.shape[2]):
            if histogram.is_site[row, column]:
                lengths[site] = starts[row, column]
                starts[row, column] = total
                total += lengths[site]
                site += 1
    households, metres = np.empty(total, np.float32), np.empty(total, np.int32)
    for row in range(sums.shape[1]):
        for band in range(len(sums)):
            for column in range(sums.shape[2]):
                count = sums[band, row, column, 0]
                if count > 0 and histogram.is_site[row, column]:
                    at = starts[row, column]
                    households[at] = count if band < histogram.bands else -count
                    metres[at] = min(max(round(cell_m * sums[band, row, column, 1] / count), 0), radius_m)
                    starts[row, column] += 1
    return lengths, households, metres
