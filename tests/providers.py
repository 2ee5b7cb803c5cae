"""A mock of the four open sources on loopback, with their documented addresses, tilings and faults.

It serves a generated world: functions of longitude and latitude. Its tiles are coarser than the real ones
unless `coarseness` is 1.
"""

import io
import re
import threading
import zipfile
from collections.abc import Callable
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
from rasterio.io import MemoryFile
from rasterio.transform import from_origin
from rasterio.windows import Window

_DEM = r"/copernicus-dem-90m\.s3\.amazonaws\.com/(Copernicus_DSM_COG_30_([NS]\d\d)_00_([EW]\d{3})_00)_DEM/"
_BED = r"/www\.ngdc\.noaa\.gov/mgg/global/relief/ETOPO2022/data/15s/15s_surface_elev_gtif/"
_PEOPLE = "GHS_POP_E2020_GLOBE_R2023A_4326_3ss"
_ZIP = rf"/jeodpp\.jrc\.ec\.europa\.eu/ftp/jrc-opendata/GHSL/GHS_POP_GLOBE_R2023A/{_PEOPLE}/V1-0/tiles/"


@dataclass
class World:
    """`bounds` (W, S, E, N) hold all the land, people and wind. `classes` are the water mask's."""

    bounds: tuple
    bed: Callable
    surface: Callable
    classes: Callable
    people: Callable
    wind: Callable


def coast(lon, lat, level_m=0.0, depth_m=40.0, reach=0.6):
    """Water to the west of `lon` and land that rises to the east, with a town by the shore."""

    def bed(x, y):
        return level_m + np.where(x < lon, np.maximum(400 * (x - lon), -depth_m), 2 + 300 * (x - lon)) + 0 * y

    return World(
        bounds=(lon - reach, lat - reach, lon + reach, lat + reach),
        bed=bed,
        surface=lambda x, y: np.maximum(bed(x, y), level_m),
        classes=lambda x, y: np.where(x < lon, 2 if level_m else 1, 0) + 0 * y,
        people=lambda x, y: 21.0 * ((x > lon + 0.01) & (x < lon + 0.04) & (abs(y - lat) < 0.02)),
        wind=lambda x, y: 9 - (x - lon) + 0 * y,
    )


def geotiff(function, west, north, cell, shape, bounds=None, dtype="float32", crs="EPSG:4326", **profile):
    """The function at the cells' centres, as bytes. Cells far from `bounds` are left empty."""
    transform = from_origin(west, north, *cell)
    x, y = west + cell[0] * (np.arange(shape[1]) + 0.5), north - cell[1] * (np.arange(shape[0]) + 0.5)
    w, s, e, n = bounds or (-181, -91, 181, 91)
    rows, columns = np.flatnonzero((y > s) & (y < n)), np.flatnonzero((x > w) & (x < e))
    profile = {"compress": "deflate", "tiled": True, "sparse_ok": True} | profile
    with MemoryFile() as memory:
        size = {"height": shape[0], "width": shape[1], "count": 1}
        with memory.open(driver="GTiff", dtype=dtype, crs=crs, transform=transform, **size, **profile) as target:
            if len(rows) and len(columns):
                values = function(x[None, columns], y[rows, None]).astype(dtype)
                target.write(values, 1, window=Window(columns[0], rows[0], len(columns), len(rows)))
        return memory.read()


def zipped(name, content):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as packed:
        packed.writestr(name, content)
    return archive.getvalue()


def degrees(name):
    return int(name[1:]) * (-1 if name[0] in "SW" else 1)


@dataclass
class Providers:
    """`faults` maps a part of a path to a function of the handler and the true content; `log` has each request."""

    world: World
    country: str = "DNK"
    coarseness: int = 4
    faults: dict = field(default_factory=dict)
    log: list = field(default_factory=list)
    files: dict = field(default_factory=dict)
    url: str = ""

    def content(self, path):
        if path not in self.files:
            self.files[path] = self._make(path)
        return self.files[path]

    def land_tiles(self):
        west, south, east, north = self.world.bounds
        for lat in range(int(np.floor(south)), int(np.ceil(north))):
            for lon in range(int(np.floor(west)), int(np.ceil(east))):
                x, y = np.meshgrid(lon + np.arange(100) / 100, lat + np.arange(1, 101) / 100)
                if (self.world.classes(x, y) != 1).any():
                    names = f"{'S' if lat < 0 else 'N'}{abs(lat):02}", f"{'W' if lon < 0 else 'E'}{abs(lon):03}"
                    yield "Copernicus_DSM_COG_30_{}_00_{}_00".format(*names)

    def _make(self, path):
        world, k = self.world, self.coarseness
        if path == "/copernicus-dem-90m.s3.amazonaws.com/tileList.txt":
            return "".join(f"{tile}_DEM\r\n" for tile in self.land_tiles()).encode()
        if found := re.fullmatch(_DEM + r"(?:\1_DEM|(AUXFILES)/\1_WBM)\.tif", path):
            return self._dem_tile(found) if found[1] in self.land_tiles() else None
        if found := re.fullmatch(_BED + r"ETOPO_2022_v1_15s_([NS]\d\d)([EW]\d{3})_surface\.tif", path):
            corner = degrees(found[2]), degrees(found[1])
            return geotiff(
                world.bed, *corner, (1 / 240,) * 2, (3600,) * 2, world.bounds, crs="EPSG:9518", nodata=-99999
            )
        if found := re.fullmatch(_ZIP + rf"({_PEOPLE}_V1_0_R(\d+)_C(\d+))\.zip", path):
            west, north = -180.0079167 + 10 * (int(found[3]) - 1), 89.0995833 - 10 * (int(found[2]) - 1)
            x, y = np.meshgrid(*(np.linspace(*world.bounds[axis::2], 200) for axis in (0, 1)))
            inside = (x > west) & (x < west + 10) & (y < north) & (y > north - 10)
            if (world.classes(x, y)[inside] == 1).all():
                return None
            tile = geotiff(world.people, west, north, (k / 1200,) * 2, (12_000 // k,) * 2, world.bounds, "float64")
            return zipped(f"{found[1]}.tif", tile)
        if found := re.fullmatch(
            rf"/wind-v4\.example/{self.country}_(wind-speed|combined-Weibull-k)_1[05]0m\.tif", path
        ):
            west, south, east, north = world.bounds
            shape = round((north - south) / 0.0025), round((east - west) / 0.0025)
            values = world.wind if found[1] == "wind-speed" else lambda x, y: 2.2 + 0 * world.wind(x, y)
            return geotiff(values, west, north, (0.0025,) * 2, shape, compress="zstd", bigtiff="yes", nodata=np.nan)
        return None

    def _dem_tile(self, found):
        south, west = degrees(found[2]), degrees(found[3])
        equatorward = min(abs(south), abs(south + 1))
        narrowing = 3 if equatorward >= 70 else 2 if equatorward >= 60 else 1.5 if equatorward >= 50 else 1
        shape = 1200 // self.coarseness, round(1200 / self.coarseness / narrowing)
        cell = 1 / shape[1], 1 / shape[0]
        values, dtype = (self.world.classes, "uint8") if found[4] else (self.world.surface, "float32")
        return geotiff(values, west - cell[0] / 2, south + 1 + cell[1] / 2, cell, shape, dtype=dtype)


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        providers = self.server.providers
        providers.log.append((self.path, self.headers["Range"]))
        wind = re.fullmatch(r"/globalwindatlas\.info/api/gis/country/(\w+)/([\w-]+)/(\d+)", self.path)
        content = None if wind else providers.content(self.path)
        fault = next((fault for part, fault in providers.faults.items() if part in self.path), None)
        with suppress(ConnectionError):
            if fault and fault(self, content) is not False:
                return
            if wind:
                self.answer(302, Location="https://wind-v4.example/{}_{}_{}m.tif".format(*wind.groups()))
            elif content is None:
                self.answer(403 if "wind" in self.path else 404)
            else:
                self.serve(content)

    def serve(self, content, cut=None):
        """The file, or the range that was asked for. The connection drops after `cut` bytes."""
        tag = f'"{len(content)}-{hash(content)}"'
        if asked := re.fullmatch(r"bytes=(\d+)-(\d*)", self.headers["Range"] or ""):
            first, last = int(asked[1]), min(int(asked[2] or len(content)), len(content) - 1)
            stated = {"Content-Range": f"bytes {first}-{last}/{len(content)}"}
            self.answer(206, content[first : last + 1], cut, ETag=tag, **stated)
        else:
            self.answer(200, content, cut, ETag=tag)

    def answer(self, status, body=b"", cut=None, **headers):
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **headers}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body[:cut])

    def log_message(self, *_):
        pass


@contextmanager
def serving(world, **options):
    """The providers, at their `url`."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.providers = Providers(world, url=f"http://127.0.0.1:{server.server_port}", **options)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server.providers
        finally:
            server.shutdown()
