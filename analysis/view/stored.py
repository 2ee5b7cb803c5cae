"""Exposure as it is kept: for each site, the viewers that see it and from how far, in pieces on disk or in memory."""

import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import sparse

from analysis.view.visibility.tiles import Entries
from choice.errors import InputError
from choice.files import replacing
from choice.threads import in_threads

VERSION = 2
"""Of the index. Version 1 had no roles."""
_MOST_BYTES_HELD = 2**30


class ResultsReplaced(InputError):
    """The files of an exposure that is still in use are gone."""


class Role(NamedTuple):
    """What a piece is for.

    Attributes:
        is_priced: Whether its group's curve prices it.
        is_counted: Whether its viewers are among the households in view.
        per_turbine: Whether a viewer is in it once for each turbine, and not only at the nearest.
        needs_view: Whether it holds only those who see a turbine.
        has_existing: Whether it has negative entries: viewers at the distance whose damage they bear already.
    """

    is_priced: bool = True
    is_counted: bool = True
    per_turbine: bool = False
    needs_view: bool = True
    has_existing: bool = False


class StoredPiece(NamedTuple):
    """One group's exposure at the sites of one tile. `source` is its file, or the entries themselves."""

    group: str
    role: Role
    positions: np.ndarray
    source: Path | Entries


@dataclass(frozen=True, eq=False)
class Piece:
    """`matrix[i, m]` is the viewers of `group` that see the site at `positions[i]` from m metres."""

    group: str
    role: Role
    positions: np.ndarray
    matrix: sparse.csr_array

    @property
    def viewers(self) -> sparse.csr_array:
        """The matrix without its negative entries."""
        matrix = self.matrix
        if not self.role.has_existing:
            return matrix
        return sparse.csr_array((np.maximum(matrix.data, 0), matrix.indices, matrix.indptr), matrix.shape)


@dataclass(frozen=True, eq=False)
class Exposure:
    """The exposure of so many `sites`, each named by its position among them.

    Attributes:
        shore_km: If given, everyone is placed at the site's distance from shore (Chiang's convention).
        folder: Where all exposure of these inputs lies, unless it is in memory.
    """

    sites: int
    radius_m: int
    pieces: Sequence[StoredPiece]
    shore_km: np.ndarray | None = None
    folder: Path | None = None

    @property
    def has_existing(self) -> bool:
        """Whether damage is net of turbines that stand already."""
        return any(piece.role.has_existing for piece in self.pieces)

    def save_index(self, path: Path) -> None:
        """Write what `from_index` needs. The index belongs beside `folder`."""
        files = [piece.source for piece in self.pieces if isinstance(piece.source, Path)]
        if len(files) < len(self.pieces):
            raise InputError("this exposure is in memory, and has no files to index. Trace it with a folder.")
        np.savez(
            path,
            sizes=[VERSION, self.sites, self.radius_m],
            groups=np.array([piece.group for piece in self.pieces], dtype=str),
            roles=np.array([piece.role for piece in self.pieces], dtype=bool),
            names=np.array(["/".join(file.parts[-3:]) for file in files], dtype=str),
            lengths=np.array([len(piece.positions) for piece in self.pieces], dtype=int),
            positions=np.concatenate([np.empty(0, np.int32), *(piece.positions for piece in self.pieces)]),
            shore_km=np.empty(0, np.float32) if self.shore_km is None else self.shore_km,
        )

    @classmethod
    def from_index(cls, path: Path) -> "Exposure":
        """The exposure that a finished run left.

        Up to a gigabyte of it is read at once, so that a later run in the same folder cannot take it away. A larger
        one raises `ResultsReplaced` when that happens. It never gives the later run's numbers, since a piece's name
        is a digest of its inputs.
        """
        with np.load(path) as index:
            version, sites, radius_m = index["sizes"].tolist()
            if version > VERSION:
                raise InputError(f"{path} was written by a later windchoice. Upgrade, or run the study again.")
            groups, files = index["groups"].tolist(), [path.parent / name for name in index["names"]]
            roles = [Role(*flags) for flags in index["roles"].tolist()] if version > 1 else [Role()] * len(groups)
            positions = np.split(index["positions"], np.cumsum(index["lengths"]))[:-1]
            shore_km = index["shore_km"] if index["shore_km"].size else None
        is_small = sum(file.stat().st_size for file in files if file.is_file()) <= _MOST_BYTES_HELD
        sources = [read_entries(file) if is_small else file for file in files]
        pieces = list(map(StoredPiece, groups, roles, positions, sources))
        return cls(sites, radius_m, pieces, shore_km, files[0].parents[1] if files else None)

    def total(self, measure: Callable[[Piece], np.ndarray], columns: int) -> list[np.ndarray]:
        """A map per column: the sum over pieces of `measure`, which gives a piece's sites x columns."""
        totals = [np.zeros(self.sites, dtype=np.float32) for _ in range(columns)]
        measured = in_threads(lambda stored: measure(self._load(stored)), self.pieces)
        for stored, values in zip(self.pieces, measured, strict=True):
            for total, column in zip(totals, values.reshape(len(stored.positions), columns).T, strict=True):
                total[stored.positions] += column
        return totals

    def rows(self, wanted: np.ndarray) -> Iterator[Piece]:
        """Pieces cut down to the sites at `wanted`, with `positions` counting within `wanted`."""
        for stored in self.pieces:
            positions = stored.positions
            at = np.minimum(np.searchsorted(positions, wanted.astype(positions.dtype)), len(positions) - 1)
            if (held := positions[at] == wanted).any():
                yield Piece(stored.group, stored.role, np.flatnonzero(held), self._load(stored).matrix[at[held]])

    def _load(self, stored: StoredPiece) -> Piece:
        lengths, households, metres = read_entries(stored.source) if isinstance(stored.source, Path) else stored.source
        if self.shore_km is not None:
            metres = np.repeat(np.minimum(np.round(1000 * self.shore_km[stored.positions]), self.radius_m), lengths)
        starts = np.zeros(len(lengths) + 1, dtype=np.int32)
        np.cumsum(lengths, out=starts[1:])
        matrix = sparse.csr_array((households, metres.astype(np.int32), starts), (len(lengths), self.radius_m + 1))
        return Piece(stored.group, stored.role, stored.positions, matrix)


def compact(entries: Entries) -> Entries:
    """The entries, with distances in the smallest type that holds them."""
    return entries._replace(metres=entries.metres.astype(np.min_scalar_type(entries.metres.max(initial=0))))


def write_entries(path: Path, entries: Entries) -> None:
    """Write a piece, whole or not at all."""
    with replacing(path) as temporary:
        np.savez(temporary, **compact(entries)._asdict())


def read_entries(path: Path) -> Entries:
    """Read a piece."""
    try:
        with np.load(path) as stored:
            return Entries(*(stored[name] for name in Entries._fields))
    except FileNotFoundError:
        raise ResultsReplaced(
            f"the traced views in {path.parents[1]} are gone, as happens when a later run replaces the results. "
            "Open the results again, or run `windchoice site` again."
        ) from None
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        raise InputError(f"{path} is damaged. Delete it and run the study again; it will be computed afresh.") from None
