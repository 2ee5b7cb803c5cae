"""Computing exposure: for each site, the viewers that see it and from how far. It is traced once, and priced often."""

import hashlib
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from analysis.view.cluster import on_cluster
from analysis.view.curves.curve import Curve
from analysis.view.groups import ViewerGroup
from analysis.view.stored import Exposure, Role, StoredPiece, compact, write_entries
from analysis.view.visibility import identity
from analysis.view.visibility.scene import Scene
from analysis.view.visibility.tiles import Entries, tiles
from analysis.view.visibility.tracing import Job, choose_plan
from analysis.view.visibility.turbines import Offsets, Turbines
from choice.threads import in_threads


class _Pass(NamedTuple):
    """One tracing of a group. Where those charged are not simply those who see the farm, a group needs two."""

    group: ViewerGroup
    role: Role


def compute_exposure(
    scene: Scene,
    groups: Sequence[ViewerGroup],
    sites: np.ndarray,
    folder: Path | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
    fine: bool = False,
    *,
    layout: Offsets | None = None,
    existing: Turbines | None = None,
    curves: Mapping[str, Curve] | None = None,
) -> Exposure:
    """Trace the views of a farm at every site.

    Args:
        scene: The region.
        groups: The viewers.
        sites: Flat indices of the farm's centre, ascending.
        folder: If given, pieces are kept in a subfolder named for the inputs, and only those that it lacks are
            traced. Each is written whole or not at all, so a run that was killed resumes where it stopped.
        scheduler: The address of a Dask scheduler to trace on, in place of this machine's threads.
        progress: Is told the tiles done, and their number.
        fine: Takes several times as long, and has under half the error.
        layout: The farm. With none it is one point at its centre.
        existing: Turbines that stand already.
        curves: Each group's curve. Only its `per_turbine` and `needs_view` matter, so any curve that is like it in
            those can price the result.
    """
    passes = [own for group in groups for own in _passes(group, (curves or {}).get(group.name), existing is not None)]
    home = None if folder is None else folder / _fingerprint(scene, passes, sites, layout, existing)
    pieces: list[StoredPiece] = []
    jobs: dict[int, Job] = {}
    for number, (group, role) in enumerate(passes):
        own_scene = scene if role.needs_view else scene.transparent()
        own_sites = sites if group.sites is None else group.sites
        standing = existing if role.has_existing else None
        plan = None
        for tile in tiles(scene, own_sites):
            path = (home or Path()) / ("fine" if fine else "usual") / f"{number}-{tile.top}-{tile.left}.npz"
            if home is None or not zipfile.is_zipfile(path):
                plan = plan or choose_plan(
                    own_scene,
                    group.homes,
                    own_sites,
                    layout,
                    existing=standing,
                    per_turbine=role.per_turbine,
                    fine=fine,
                )
                jobs[len(pieces)] = Job(own_scene, plan, tile)
            positions = np.searchsorted(sites, tile.cells(scene.ground.shape[1])).astype(np.int32)
            pieces.append(StoredPiece(group.name, role, positions, path))

    def keep(number: int, entries: Entries) -> None:
        if home is not None and isinstance(file := pieces[number].source, Path):
            write_entries(file, entries)
        else:
            pieces[number] = pieces[number]._replace(source=compact(entries))

    for done, _ in enumerate(_trace(jobs, scheduler, keep), start=1):
        if progress:
            progress(done, len(jobs))
    return Exposure(len(sites), int(scene.radius_m), pieces, folder=home)


def _passes(group: ViewerGroup, curve: Curve | None, has_existing: bool) -> Iterator[_Pass]:
    if curve is None or (curve.needs_view and not curve.per_turbine):
        yield _Pass(group, Role(is_counted=group.are_households, has_existing=has_existing))
        return
    # A turbine adds its whole amount under a curve that adds up, whatever stands already.
    has_existing = has_existing and not curve.per_turbine
    yield _Pass(group, Role(True, False, curve.per_turbine, curve.needs_view, has_existing))
    if group.are_households:
        yield _Pass(group, Role(is_priced=False))


def _trace(jobs: Mapping[int, Job], scheduler: str | None, keep: Callable[[int, Entries], None]) -> Iterator[None]:
    """Yields as each job ends. A thread keeps its own result at once, so that none waits in memory for its turn."""
    # The longest first, so that no thread is left with a long one at the end.
    order = sorted(jobs, key=lambda number: -jobs[number].effort())
    if scheduler and jobs:
        for at, entries in on_cluster([jobs[number] for number in order], scheduler):
            keep(order[at], entries)
            yield None
    else:
        for job in jobs.values():
            job.scene.prepare()
        yield from in_threads(lambda number: keep(number, jobs[number].trace()), order)


def _fingerprint(
    scene: Scene, passes: Sequence[_Pass], sites: np.ndarray, layout: Offsets | None, existing: Turbines | None
) -> str:
    settings = (scene.cell_m, scene.tip_height_m, scene.eye_height_m, scene.refraction, scene.radius_m, scene.level_m)
    arrays = [scene.ground, *([] if scene.surface is scene.ground else [scene.surface])]
    for group, _ in passes:
        arrays += [group.homes.cells, group.homes.counts, sites if group.sites is None else group.sites]
    arrays += [np.atleast_1d(np.asarray(values, dtype=float)) for values in (*(layout or ()), *(existing or ()))]
    roles = [own.role for own in passes]
    kinds = [(array.shape, array.dtype.str) for array in arrays]
    digest = hashlib.sha256(repr((identity.CODE, settings, roles, layout is None, kinds)).encode())
    for array in arrays:
        digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()[:24]
