"""The files behind a layer, and that reading one contacts nobody. The only server is this test's own."""

import json
import sqlite3
import subprocess
import sys
import threading
import zipfile
from contextlib import closing, contextmanager, suppress
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest
import rasterio
from rasterio.errors import RasterioError

from analysis.geo import offline
from analysis.geo.files import layer_files, require_layer
from choice import InputError
from tests.coasts import CELL, CRS, NORTH, SHAPE, WEST, box, region, toy_layers, write_shapes

pytestmark = pytest.mark.usefixtures("toy_folder")


def written(path, text):
    Path(path).write_text(text)
    return path


def vrt(path, source, relative=1):
    return written(
        path,
        f"""<VRTDataset rasterXSize="{SHAPE[1]}" rasterYSize="{SHAPE[0]}"><SRS>{CRS}</SRS>
        <GeoTransform>{WEST}, {CELL}, 0, {NORTH}, 0, {-CELL}</GeoTransform>
        <VRTRasterBand dataType="Float32" band="1"><SimpleSource>
        <SourceFilename relativeToVRT="{relative}">{source}</SourceFilename><SourceBand>1</SourceBand>
        </SimpleSource></VRTRasterBand></VRTDataset>""",
    )


def test_a_vrt_is_read_and_depends_on_its_tiles_and_their_sidecars():
    written("elevation.tif.aux.xml", "<PAMDataset/>")
    vrt("outer.vrt", vrt("inner.vrt", "elevation.tif"))
    names = ["outer.vrt", "inner.vrt", "elevation.tif", "elevation.tif.aux.xml"]
    assert layer_files(Path("outer.vrt")) == list(map(Path, names))
    assert region(elevation="outer.vrt").terrain.ground == pytest.approx(toy_layers()[0])
    assert layer_files(Path(vrt("loop.vrt", "loop.vrt"))) == [Path("loop.vrt")]
    with pytest.raises(InputError, match=r"gone\.tif"):
        region(elevation=vrt("holed.vrt", "gone.tif"))


def test_unsaved_edits_sidecars_and_a_folders_files_count():
    shapes = [box((0, 5), (80, 85))]
    with closing(sqlite3.connect(write_shapes("a.gpkg", shapes, households=[1]))) as editor:
        editor.executescript("PRAGMA journal_mode = WAL; CREATE TABLE edits (n)")
        assert layer_files(Path("a.gpkg")) == [Path("a.gpkg"), Path("a.gpkg-wal")]
    assert {file.suffix for file in layer_files(Path(write_shapes("b.shp", shapes)))} >= {".shp", ".dbf", ".prj"}
    folder = Path(write_shapes("c.gdb", shapes))
    require_layer(folder)
    assert set(layer_files(folder)) == set(folder.iterdir())


def test_the_keys_and_the_list_of_files_load_nothing_heavy():
    modules = "analysis.geo.files, analysis.study.keys.wind, analysis.study.keys.shortlist"
    code = f"import sys, {modules}; print(*set(sys.modules) & {{'pandas', 'rasterio', 'scipy', 'numba', 'pyproj'}})"
    root = Path(offline.__file__).parents[2]
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=True, cwd=root).stdout.strip() == b""


@contextmanager
def listening():
    """The address of a listener on loopback, and the list of requests that it gets."""
    calls = []

    class Counting(BaseHTTPRequestHandler):
        def handle(self):
            calls.append(self.rfile.readline())

    with pytest.MonkeyPatch.context() as patch, HTTPServer(("127.0.0.1", 0), Counting) as listener:
        patch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=listener.serve_forever, args=(0.005,), daemon=True).start()
        yield f"http://127.0.0.1:{listener.server_port}", calls
        listener.shutdown()


@pytest.fixture
def server():
    """A listener's address. The test fails if anything connects to it."""
    with listening() as (address, calls):
        yield address
    assert not calls


def wms(path, url):
    return written(
        path,
        f"""<GDAL_WMS><Service name="WMS"><ServerUrl>{url}/wms?</ServerUrl><Layers>dem</Layers><SRS>{CRS}</SRS>
        </Service><DataWindow><UpperLeftX>{WEST}</UpperLeftX><UpperLeftY>{NORTH}</UpperLeftY>
        <LowerRightX>{WEST + 20_000}</LowerRightX><LowerRightY>{NORTH - 12_000}</LowerRightY><SizeX>100</SizeX>
        <SizeY>60</SizeY></DataWindow><BandsCount>1</BandsCount></GDAL_WMS>""",
    )


def vector_vrt(path, source):
    layer = f'<OGRVRTLayer name="a"><SrcDataSource>{source}</SrcDataSource></OGRVRTLayer>'
    return written(path, f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>")


def zipped(path):
    with zipfile.ZipFile("a.zip", "w") as archive:
        archive.write(path)
    return "a.zip"


def linked_crs(url):
    crs = {"type": "link", "properties": {"href": f"{url}/crs", "type": "proj4"}}
    point = {"type": "Feature", "properties": {}, "geometry": {"type": "Point", "coordinates": [15, 54]}}
    return written("a.geojson", json.dumps({"type": "FeatureCollection", "crs": crs, "features": [point]}))


def remote_overviews(url):
    wms("elevation.tif.ovr", url)
    return {"cell_m": 4000}


REMOTE = {
    "a VRT named .tif": lambda url: {"elevation": vrt("e.tif", f"/vsicurl/{url}/e.tif", 0)},
    "a VRT of an address": lambda url: {"elevation": vrt("e.vrt", f"{url}/e.tif", 0)},
    "a VRT of a VRT": lambda url: {"depth": vrt("d.vrt", vrt("inner.tif", f"/vsicurl/{url}/e.tif", 0))},
    "a WMS description": lambda url: {"elevation": wms("e.tif", url)},
    "a VRT of a WMS description": lambda url: {"elevation": vrt("e.vrt", wms("tile.tif", url))},
    "overviews that are a WMS description": remote_overviews,
    "a vector VRT": lambda url: {"area": vector_vrt("a.gpkg", f"/vsicurl/{url}/a.geojson")},
    "a zipped vector VRT": lambda url: {"area": zipped(vector_vrt("a.vrt", f"{url}/a.geojson"))},
    "a WFS description": lambda url: {
        "area": written("a.gml", f"<OGRWFSDataSource><URL>{url}</URL></OGRWFSDataSource>")
    },
    "GeoJSON with a linked crs": lambda url: {"area": linked_crs(url)},
    "an address for a file": lambda url: {"elevation": f"/vsicurl/{url}/e.tif"},
}


@pytest.mark.parametrize("form", REMOTE)
def test_a_layer_on_a_server_is_refused(server, form):
    with pytest.raises(InputError, match=r"reads only files|on a server|data elsewhere"):
        region(**REMOTE[form](server))


def test_a_vrt_of_an_opendap_address_is_refused(server):
    with pytest.raises(InputError, match="reads only files"):
        region(elevation=vrt("e.vrt", f'NETCDF:"{server}/e.nc":z', 0))


@pytest.mark.parametrize("form", REMOTE)
def test_gdal_could_not_fetch_it_even_if_it_were_not_recognised(server, monkeypatch, form):
    monkeypatch.setattr(offline, "_check", lambda path: None)
    with suppress(InputError):  # the `server` fixture makes the assertion
        region(**REMOTE[form](server))


def test_links_that_need_not_be_followed_are_not(server):
    schema = f"{server}/wfs?SERVICE=WFS&amp;VERSION=1.1.0&amp;REQUEST=DescribeFeatureType&amp;TYPENAME=a"
    text = Path(write_shapes("a.gml", [box((0, 60), (0, 50))])).read_text().replace(" a.xsd", f" {schema}")
    Path("a.xsd").unlink()
    assert schema in text
    assert len(region(area=written("a.gml", text)).terrain.sites) == 60 * 50
    written(
        "elevation.tif.aux.xml",
        f'<PAMDataset><Metadata><MDI key="a">"stac_version" {server}</MDI></Metadata></PAMDataset>',
    )
    assert len(region().terrain.sites) == 60 * 70


def test_the_listener_notices_a_request():
    with listening() as (address, calls), suppress(RasterioError):
        rasterio.open(f"/vsicurl/{address}/e.tif")
    assert calls
