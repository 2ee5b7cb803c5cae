"""Writing an example study into a folder."""

from importlib.resources import files
from pathlib import Path

from pyproj import CRS

from analysis.examples.coast import generate_coast
from analysis.examples.towns import community_pictures
from analysis.geo.grid import Grid
from analysis.geo.rasters import write_map
from choice.errors import InputError, suggestion
from choice.files import replacing

TEMPLATES = ("distance", "community")
# Open ocean in the North Atlantic, so that the coast cannot be taken for a real one.
_GRID = Grid(CRS(32625), 450_000, 5_040_000, 200, (400, 400))


def write_template(name: str, folder: Path, again: bool = False) -> Path:
    """Write a template and return its `study.toml`. With `again`, an unedited copy may already be there."""
    if name not in TEMPLATES:
        raise InputError(f"there is no template '{name}'. {suggestion(name, TEMPLATES)}")
    texts = {folder / file.name: file.read_bytes() for file in (files("analysis.examples") / name).iterdir()}
    if name == "community":
        texts |= {folder / "pictures" / file: drawing.encode() for file, drawing in community_pictures()}
    is_there = again and all(path.is_file() and path.read_bytes() == text for path, text in texts.items())
    if not is_there and (taken := [path for path in (*texts, folder / "coast") if path.exists()]):
        raise InputError(f"{taken[0]} exists, and would be overwritten. Choose another folder.")
    if name == "distance":
        coast = generate_coast(_GRID.shape, _GRID.cell_m, seed=3)
        layers = {
            "elevation": (coast.elevation_m, "m"),
            "depth": (coast.depth_m, "m"),
            "households": (coast.households, "households"),
            "wind": (coast.wind_ms, "m/s"),
        }
        for layer, (values, unit) in layers.items():
            if not (path := folder / "coast" / f"{layer}.tif").exists():
                with replacing(path) as temporary:
                    write_map(temporary, _GRID, values, unit, {"warning": "GENERATED: this is no real place"})
    for path, text in texts.items():
        with replacing(path) as temporary:
            temporary.write_bytes(text)
    return folder / "study.toml"
