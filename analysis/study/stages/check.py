"""`check`: read every input without computing, and gather every problem."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial

import numba

from analysis.geo.grid import Grid
from analysis.geo.households import place_households
from analysis.geo.raster_files import extent
from analysis.geo.rasters import read_patches
from analysis.geo.sources import Features, Layer
from analysis.geo.vectors import on_grid, read_features, read_zones
from analysis.study.inputs import answers
from analysis.study.inputs.curves import load_curves
from analysis.study.inputs.economics import appraise
from analysis.study.inputs.farm import FarmGeometry, farm_geometry
from analysis.study.inputs.region import Region, build_scene, load_terrain, match_layers, study_grid
from analysis.study.inputs.shortlist import eligible_sites
from analysis.study.run import Run
from analysis.view.visibility.engine import effort, tiles
from analysis.view.visibility.plan import plan_tracing
from choice.config import files_in
from choice.errors import InputError, located
from choice.files import require_file
from choice.models.estimation.identification import check_variation
from choice.models.specification.sample import as_specified, build_sample, learn_parameters
from survey_app.questionnaire.edition import build_edition

# Measured on the machine of docs/benchmarks.md.
_SECONDS_PER_ROW_DRAW, _SECONDS_PER_CELL = 9e-8, 1e-6


@dataclass
class Findings:
    """What was read, what is wrong, and the layers if they could be aligned."""

    lines: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    region: Region | None = None

    @contextmanager
    def noting(self) -> Iterator[None]:
        """Turn an InputError into a problem, and go on."""
        try:
            yield
        except InputError as error:
            if not any(known in str(error) for known in self.problems):
                self.problems.append(str(error))


def inspect(run: Run) -> Findings:
    """Check each input on its own, so that one fault hides no other."""
    study, found = run.study, Findings()
    for path in files_in(study):
        with found.noting():
            require_file(path)
    if study.survey:
        with found.noting():
            edition = build_edition(study.survey.file)
            found.lines.append(
                f"Survey: {len(edition.questionnaire.pages)} pages, {len(edition.versions):,} versions of the tasks."
            )
    if study.data or study.model:
        with found.noting():
            _choices(run, found)
    if study.curve and not study.curve.needs_model:
        with found.noting():
            curves = run.once(load_curves)
            run.notes += [note for curve in curves.by_group.values() for note in curve.warnings(study.view.radius_km)]
            if study.site:
                run.notes += filter(None, [curves.money_warning])
                _ = [curve.periods_per_year for curve in curves.by_group.values()]
    if study.site:
        with found.noting():
            run.need(study.curve, "curve")
        run.progress("Reading the layers")
        _layers(run, found)
    return found


def _choices(run: Run, found: Findings) -> None:
    spec = run.study.model
    try:
        loaded = run.once(answers.load_for_export)
    except InputError as error:
        if run.study.data:
            raise
        run.notes.append(f"The model is not checked: {error}")  # a survey has no answers before it is fielded
        return
    data = loaded.data
    found.lines.append(
        f"Choices: {data.n_respondents:,} respondents, {data.n_tasks:,} answered tasks, {data.unanswered_tasks:,} "
        f"unanswered."
    )
    found.lines += data.notes
    if spec:
        with located(f"[model] on {loaded.origin}"):
            data, spec = as_specified(data, spec)
            parameters = learn_parameters(data, spec)
            check_variation(sample := build_sample(data, parameters), parameters)
        draws = spec.draws if spec.is_mixed else 20 * spec.classes
        seconds = (
            _SECONDS_PER_ROW_DRAW
            * len(sample.differences)
            * draws
            * len(parameters.names)
            / 12
            / numba.get_num_threads()
        )
        size = 8 * data.n_respondents * len(parameters.random) * draws
        found.lines.append(f"Model: {len(parameters.names)} parameters; a search takes {_about(seconds, size)}.")


def _layers(run: Run, found: Findings) -> None:
    study, site = run.study, run.need(run.study.site, "site")
    grid: Grid | None = None
    plant: FarmGeometry | None = None
    with found.noting():
        plant = farm_geometry(study.farm)
    with found.noting():
        grid = study_grid(site, study.view)
        found.lines.append(
            f"Grid: {grid.shape[1]:,} x {grid.shape[0]:,} cells of {grid.cell_m:g} m in {grid.crs.name}, "
            f"{grid.describe()}."
        )
    homes, rules = site.households, study.shortlist
    for layer in filter(
        None, (site.depth, site.obstacles, site.zones, homes, homes.land_cover, *homes.exclude, rules.candidates)
    ):
        with found.noting():
            _reader(layer, grid)()
    if grid is None:
        return
    with found.noting():
        terrain = load_terrain(site, grid)
        found.region = Region(terrain, {}, None, [], site=site)
        run.notes += terrain.notes
        with found.noting():
            run.notes += appraise(site.wind, study.farm, study.costs, terrain, site.kind == "offshore").notes
        with found.noting():
            placed, notes = place_households(site.households, terrain, 1000 * study.view.radius_km)
            found.region = Region(terrain, placed, None, [], site=site)
            found.lines.append(
                f"Sites: {len(terrain.sites):,}. Households on the grid: {sum(h.total for h in placed.values()):,.0f}."
            )
            run.notes += notes
        if site.zones:
            with found.noting():
                zones, notes = read_zones(site.zones, grid)
                found.region = Region(terrain, found.region.homes, zones, [], site=site)
                run.notes += notes
        if plant:
            with found.noting():
                run.notes += eligible_sites(found.region, site, plant, rules).warnings
            if study.curve and not study.curve.needs_model:
                with found.noting():
                    match_layers(found.region, run.once(load_curves), study.view)
            found.lines.append(f"Mapping takes {_mapping_effort(run, found.region, plant)}.")


def _reader(layer: Layer, grid: Grid | None) -> Callable[[], object]:
    """Opens a layer, and tests it against the grid if there is one."""
    if isinstance(layer, Features) and not layer.is_raster:
        return partial(read_features, layer) if grid is None else partial(on_grid, layer, grid)
    return partial(extent, layer) if grid is None else lambda: next(read_patches(layer, grid))


def _mapping_effort(run: Run, region: Region, plant: FarmGeometry) -> str:
    terrain = region.terrain
    scene = build_scene(terrain, run.need(run.study.site, "site"), run.study.view, plant)
    seconds = _SECONDS_PER_CELL * (terrain.ground.size + 4 * len(terrain.sites))
    for homes in region.homes.values():
        audience = plan_tracing(scene, homes)
        seconds += sum(effort(scene, audience, tile) for tile in tiles(scene, terrain.sites)) / numba.get_num_threads()
    return _about(seconds + 15, 20 * terrain.ground.size + 60 * len(terrain.sites))


def _about(seconds: float, size: float) -> str:
    time = f"{max(seconds, 1):.0f} s" if seconds < 100 else f"{seconds / 60:.0f} minutes"
    return f"roughly {time} and {0.5 + size / 1e9:.1f} GB of memory"
