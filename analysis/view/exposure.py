"""Exposure: for each site, the households that see it and from how far. Computed once, kept in pieces."""

import copy
import hashlib
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import sparse

from analysis.geo.households import Homes
from analysis.view.visibility import engine
from analysis.view.visibility.engine import Tile
from analysis.view.visibility.plan import TracingPlan, plan_tracing
from analysis.view.visibility.scene import Scene
from choice.errors import InputError
from choice.files import replacing
from choice.threads import in_threads

_Entries = tuple[np.ndarray, np.ndarray, np.ndarray]
_ARRAYS = ("lengths", "households", "metres")


@dataclass(frozen=True, eq=False)
class Layer:
    """Homes of one group, and the cells that they are to be matched with."""

    group: str
    homes: Homes
    cells: np.ndarray


@dataclass(frozen=True, eq=False)
class Piece:
    """`matrix[i, m]` is the households of `group` that see the site at `positions[i]` from m metres."""

    group: str
    positions: np.ndarray
    matrix: sparse.csr_array


@dataclass(frozen=True, eq=False)
class Exposure:
    """Pieces on disk. With `shore_km`, everyone is placed at the site's distance from shore (Chiang's convention)."""

    sites: int
    radius_m: int
    files: Sequence[tuple[str, np.ndarray, Path]]
    shore_km: np.ndarray | None = None

    @property
    def folder(self) -> Path:
        """Where all exposure of these inputs lies."""
        return self.files[0][2].parents[1]

    def save_index(self, path: Path) -> None:
        """Write what `from_index` needs. The index belongs beside `folder`."""
        groups, positions, paths = zip(*self.files, strict=True)
        names = ["/".join(file.parts[-3:]) for file in paths]
        shore = np.empty(0, np.float32) if self.shore_km is None else self.shore_km
        lengths = [len(own) for own in positions]
        sizes = [engine.VERSION, self.sites, self.radius_m]
        np.savez(
            path,
            sizes=sizes,
            groups=groups,
            names=names,
            lengths=lengths,
            positions=np.concatenate(positions),
            shore_km=shore,
        )

    @classmethod
    def from_index(cls, path: Path) -> "Exposure":
        """The exposure that a finished run left."""
        with np.load(path) as index:
            positions = np.split(index["positions"], np.cumsum(index["lengths"])[:-1])
            files = list(
                zip(index["groups"].tolist(), positions, (path.parent / name for name in index["names"]), strict=True)
            )
            return cls(
                int(index["sizes"][1]),
                int(index["sizes"][2]),
                files,
                index["shore_km"] if index["shore_km"].size else None,
            )

    def piece(self, number: int) -> Piece:
        """Read one piece."""
        group, positions, path = self.files[number]
        lengths, households, metres = _read(path)
        if self.shore_km is not None:
            metres = np.repeat(np.minimum(np.round(1000 * self.shore_km[positions]), self.radius_m), lengths)
        starts = np.zeros(len(lengths) + 1, dtype=np.int32)
        np.cumsum(lengths, out=starts[1:])
        matrix = sparse.csr_array((households, metres.astype(np.int32), starts), (len(positions), self.radius_m + 1))
        return Piece(group, positions, matrix)

    def total(self, measure: Callable[[Piece], np.ndarray], columns: int) -> list[np.ndarray]:
        """A map per column: the sum over pieces of `measure`, which gives a piece's sites x columns."""
        totals = [np.zeros(self.sites, dtype=np.float32) for _ in range(columns)]
        measured = in_threads(lambda number: measure(self.piece(number)), range(len(self.files)))
        for (_, positions, _), values in zip(self.files, measured, strict=True):
            for total, column in zip(totals, values.reshape(len(positions), columns).T, strict=True):
                total[positions] += column
        return totals

    def rows(self, wanted: np.ndarray) -> Iterator[Piece]:
        """Pieces cut down to the sites at `wanted`, with `positions` counting within `wanted`."""
        for number, (group, positions, _) in enumerate(self.files):
            at = np.minimum(np.searchsorted(positions, wanted.astype(positions.dtype)), len(positions) - 1)
            if (held := positions[at] == wanted).any():
                yield Piece(group, np.flatnonzero(held), self.piece(number).matrix[at[held]])


def compute_exposure(
    scene: Scene,
    layers: Sequence[Layer],
    sites: np.ndarray,
    folder: Path,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
    fine: bool = False,
) -> Exposure:
    """Fill a subfolder of `folder`, named for the inputs, with any pieces that it lacks.

    Each piece is written whole or not at all, so a run that was killed resumes where it stopped.
    `fine` takes about three times as long, and has about a third of the error.
    """
    folder = folder / _fingerprint(scene, layers) / ("fine" if fine else "usual")
    files, jobs, audiences = [], [], {}
    for number, layer in enumerate(layers):
        for tile in engine.tiles(scene, layer.cells):
            path = folder / f"{number}-{tile.top}-{tile.left}.npz"
            files.append(
                (layer.group, np.searchsorted(sites, tile.cells(scene.ground.shape[1])).astype(np.int32), path)
            )
            if not zipfile.is_zipfile(path):
                if number not in audiences:
                    audiences[number] = plan_tracing(scene, layer.homes, fine)
                jobs.append((audiences[number], tile, path))
    if jobs:
        # The longest first, so that no thread is left with a long one at the end.
        jobs.sort(key=lambda job: -engine.effort(scene, *job[:2]))
        finished = _on_cluster(scene, jobs, scheduler) if scheduler else _on_threads(scene, jobs)
        for done, _ in enumerate(finished, start=1):
            if progress:
                progress(done, len(jobs))
    return Exposure(len(sites), int(scene.radius_m), files)


def _on_threads(scene: Scene, jobs: Sequence[tuple[TracingPlan, Tile, Path]]) -> Iterator[None]:
    _ = scene.relief  # built once, before the threads would each build it
    return in_threads(lambda job: _write(job[2], engine.expose(scene, *job[:2])), jobs)


def _on_cluster(scene: Scene, jobs: Sequence[tuple[TracingPlan, Tile, Path]], address: str) -> Iterator[None]:
    """Each task carries its own cut of the scene, so losing a worker loses nothing that cannot be redone."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError("--scheduler needs the extra: pip install '.[dask]' in a clone of windchoice.") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"no Dask scheduler answers at {address}. Start one, or leave --scheduler out.") from None
    with client:
        waiting, running = list(reversed(jobs)), as_completed(loop=client.loop)
        paths: dict[object, Path] = {}
        while waiting or paths:
            while waiting and len(paths) < 2 * max(sum(client.nthreads().values()), 1):
                audience, tile, path = waiting.pop()
                future = client.submit(_expose_cut, engine.cut_out(scene, audience, tile), pure=False)
                paths[future.key] = path
                running.add(future)
            future = next(running)
            _write(paths.pop(future.key), future.result())
            yield None


def _expose_cut(cut: engine.Cut) -> _Entries:
    cut = copy.deepcopy(cut)  # arrays arrive read-only, and numba would compile the kernels again for those
    return engine.expose(cut.scene, cut.audience, cut.tile)


def _write(path: Path, entries: _Entries) -> None:
    lengths, households, metres = entries
    with replacing(path) as temporary:
        np.savez(
            temporary,
            lengths=lengths,
            households=households,
            metres=metres.astype(np.min_scalar_type(metres.max(initial=0))),
        )


def _read(path: Path) -> _Entries:
    try:
        with np.load(path) as stored:
            lengths, households, metres = (stored[name] for name in _ARRAYS)
    except (OSError, ValueError, KeyError, zipfile.BadZipFile):
        raise InputError(f"{path} is damaged. Delete it and run the study again; it will be computed afresh.") from None
    return lengths, households, metres


def _fingerprint(scene: Scene, layers: Sequence[Layer]) -> str:
    settings = (scene.cell_m, scene.tip_height_m, scene.eye_height_m, scene.refraction, scene.radius_m, scene.level_m)
    arrays = [scene.ground, *([] if scene.surface is scene.ground else [scene.surface])]
    arrays += [array for layer in layers for array in (layer.homes.cells, layer.homes.counts, layer.cells)]
    digest = hashlib.sha256(repr((engine.VERSION, settings, [array.shape for array in arrays])).encode())
    for array in arrays:
        digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()[:24]
