"""Writing the layers and their study, all or none, and never over a person's own work."""

import hashlib
import json
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np
import shapely
from jinja2 import Environment, PackageLoader, StrictUndefined
from platformdirs import user_cache_path

from analysis.geo.downloads import copernicus, etopo, population, wind_atlas
from analysis.geo.downloads.client import Client
from analysis.study.results.folder import Results
from analysis.study.results.staging import put_in_place, staging_folder
from analysis.study.results.summary import Summary
from analysis.study.run import Progress
from analysis.study.stages.layers.choosing import Settings, choose
from analysis.study.stages.layers.fetching import BY_HAND_WIND_HEIGHT_M, Fetched, fetch
from analysis.study.stages.layers.request import Request
from choice.errors import InputError
from choice.files import read_text, write_text

_CREDITS = {
    "elevation": copernicus.CREDITS,
    "depth": etopo.CREDITS,
    "people": population.CREDITS,
    "wind": wind_atlas.CREDITS,
}
_RECORD = "fetched.json"


def run_layers(request: Request, folder: Path, mirror: str | None, report: Progress) -> Summary:
    """Write `layers/` and `study.toml` into the folder."""

    def task(name: str) -> Callable[[int, int], None]:
        report(name, 0, 0)
        return partial(report, name.partition(" from ")[0])

    keeps_study = _has_edited_study(folder, request)
    with closing(Client(user_cache_path("windchoice") / "downloads", mirror)) as client:
        fetched = fetch(client, request, folder, task)
    settings = choose(request, fetched, folder)
    text = _study_text(request, fetched, settings, folder.resolve().name)
    task("Writing the layers")
    with staging_folder(folder / "layers", partial(task, "Waiting for another command")) as staging:
        layers = Results(folder / "layers", staging, {})
        record = {"format_version": 1, "options": request.options, "study": _digest(text)}
        write_text(layers.new(_RECORD), json.dumps(record, indent=1) + "\n")  # first, to mark the folder as ours
        _write_layers(layers, fetched, settings)
        if not keeps_study:
            (folder / "study.toml").unlink(missing_ok=True)  # so that it never names layers that are half replaced
        put_in_place(layers, set())
        if not keeps_study:
            write_text(folder / "study.toml", text)
    done = "Kept your edited" if keeps_study else "Wrote"
    return Summary(
        headline=[
            *_description(request, fetched, settings),
            f"{done} {folder / 'study.toml'}. Next: windchoice site {folder / 'study.toml'}",
        ],
        warnings=[*settings.warnings, "The damage curve is borrowed from a study of other people in another place."],
    )


def _has_edited_study(folder: Path, request: Request) -> bool:
    """Whether the folder holds this request's study with a person's changes. Other work in it is refused."""
    study, layers = folder / "study.toml", folder / "layers"
    try:
        record = json.loads((layers / _RECORD).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        record = {}
    is_edited = study.exists() and _digest(read_text(study)) != record.get("study")
    if is_edited and record.get("options") != request.options:
        raise InputError(f"{study} has been edited, or is for other options, and would be lost. Choose another folder.")
    if not record and any(layers.glob("[!.]*")):
        raise InputError(f"{layers} holds other files, which could be overwritten. Choose another folder.")
    return is_edited


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _study_text(request: Request, fetched: Fetched, settings: Settings, title: str) -> str:
    loader = PackageLoader("analysis.study.stages.layers", ".")
    environment = Environment(loader=loader, trim_blocks=True, keep_trailing_newline=True, undefined=StrictUndefined)
    environment.filters["toml"] = partial(json.dumps, ensure_ascii=False)  # JSON's strings and lists are TOML's
    return environment.get_template("study.toml.j2").render(
        request=request,
        fetched=fetched,
        settings=settings,
        title=title,
        credits=_CREDITS,
        by_hand_wind_height_m=BY_HAND_WIND_HEIGHT_M,
    )


def _write_layers(layers: Results, fetched: Fetched, settings: Settings) -> None:
    feature = {"type": "Feature", "properties": {}, "geometry": json.loads(shapely.to_geojson(settings.area))}
    write_text(layers.new("area.geojson"), json.dumps({"type": "FeatureCollection", "features": [feature]}))
    if fetched.surface:
        fetched.surface.heights.write(layers.new("elevation.tif"), "m")
    if settings.water:
        settings.water.write(layers.new("water.tif"), "", as_classes=True)
    if fetched.bed:
        fetched.bed.write(layers.new("depth.tif"), "m")
    if fetched.people:
        fetched.people.write(layers.new("people.tif"), "people")
    if fetched.wind:
        fetched.wind.speed.write(layers.new("wind.tif"), "m/s")
        if fetched.wind.shape:
            fetched.wind.shape.write(layers.new("wind_shape.tif"), "")


def _description(request: Request, fetched: Fetched, settings: Settings) -> list[str]:
    """What was fetched, in figures that a person who knows the place can judge."""
    box = request.box
    lines = [f"A box of {box.width_km:,.0f} by {box.height_km:,.0f} km, with {request.radius_km:g} km around it."]
    if fetched.surface:
        heights_m = fetched.surface.heights.values
        water = np.mean(fetched.surface.classes.values > copernicus.LAND)
        lines.append(
            f"Heights from {np.nanmin(heights_m):,.0f} to {np.nanmax(heights_m):,.0f} m; {water:.0%} is water."
        )
    if settings.water_level_m:
        lines.append(f"The lake's surface is at {settings.water_level_m:g} m.")
    if fetched.people:
        people = np.nansum(fetched.people.values, dtype=float)
        lines.append(f"{people:,.0f} people, in {people / request.household_size:,.0f} households.")
    if fetched.wind:
        speed_ms = np.nanmean(fetched.wind.speed.values)
        lines.append(f"A mean wind of {speed_ms:.1f} m/s at {fetched.wind.height_m} m.")
    turbines = settings.rows * settings.columns
    return [
        *lines,
        f"The study has cells of {settings.cell_m} m, {turbines} turbine(s), and {settings.preset}'s costs.",
    ]
