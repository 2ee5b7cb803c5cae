"""`windchoice layers`, always through --mirror, against a mock of the providers on loopback."""

import itertools
import shutil
import socket
import tomllib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import rasterio

from analysis.geo.downloads import client, remote
from analysis.geo.downloads.box import Box
from analysis.geo.downloads.copernicus import fetch_surface
from analysis.study import run_study
from analysis.study.stages.layers import stage
from tests.coasts import command
from tests.providers import coast, serving, zipped
from tests.shared import shared

HTML = b"<!DOCTYPE html><html><body>Please prove that you are a person</body></html>"
SOURCES = {
    "_DEM.tif": ("elevation", "Copernicus"),
    "_WBM.tif": ("elevation", "Copernicus"),
    "tileList": ("elevation", "Copernicus"),
    "ETOPO": ("depth", "ETOPO"),
    "GHS_POP": ("people", "GHS-POP"),
    "wind-speed": ("wind", "Global Wind Atlas"),
}


@pytest.fixture(autouse=True)
def only_loopback(tmp_path, monkeypatch):
    """A cache of the test's own, no pauses, and a failure before any other host is so much as looked up."""
    look_up = socket.getaddrinfo

    def guarded(host, *arguments, **options):
        assert host == "127.0.0.1"
        return look_up(host, *arguments, **options)

    monkeypatch.setattr(socket, "getaddrinfo", guarded)
    monkeypatch.setattr(stage, "user_cache_path", lambda _: tmp_path / "cache")
    monkeypatch.setattr(client, "FIRST_PAUSE_S", 0)


@pytest.fixture(scope="module")
def running():
    with serving(coast(8.3, 55.5)) as providers:
        yield providers


@pytest.fixture
def danish(running):
    running.faults.clear()
    running.log.clear()
    return running


def layers(providers, folder, box=(8.15, 55.45, 8.35, 55.55), *more):
    bbox = ",".join(f"{edge:.4f}" for edge in box)
    options = ("--country", providers.country, "--household-size", 2.1, "--radius-km", 8, "--mirror", providers.url)
    return command("layers", folder, f"--bbox={bbox}", *options, *more)


def read(path):
    """A layer's values, and the longitudes and latitudes of their centres."""
    with rasterio.open(path) as source:
        rows, columns = np.ogrid[: source.height, : source.width]
        grid = source.transform
        return source.read(1), grid.c + grid.a * (columns + 0.5), grid.f + grid.e * (rows + 0.5)


@pytest.mark.parametrize(
    ("lon", "lat", "level_m", "kind"),
    [
        (8.3, 55.5, 0, "offshore"),
        (-86.5, 43.2, 175.5, "offshore"),
        (15.1, 49.5, 0, "onshore"),
        (151.02, -34, 0, "offshore"),
        (0.02, 50, 0, "offshore"),
    ],
    ids=["sea", "lake", "inland", "southern, four tiles", "Greenwich and 50 north"],
)
def test_two_commands_go_from_a_box_to_a_map(tmp_path, lon, lat, level_m, kind):
    world = coast(lon, lat, level_m)
    if kind == "onshore":
        world = replace(world, classes=lambda x, y: 0 * x * y, surface=lambda x, y: 400 + 300 * (x - lon) + 0 * y)
    with serving(world) as providers:
        assert layers(providers, tmp_path, (lon - 0.12, lat - 0.04, lon + 0.02, lat + 0.04), "--kind", kind) == 0
    heights_m, x, y = read(tmp_path / "layers/elevation.tif")
    is_off_the_shore = np.broadcast_to(abs(x - lon) > 0.004, heights_m.shape)
    assert np.abs(heights_m - world.surface(x, y))[is_off_the_shore].max() < 0.8  # half of the widest cell
    assert (read(tmp_path / "layers/water.tif")[0] == world.classes(x, y))[is_off_the_shore].all()
    people, x, y = read(tmp_path / "layers/people.tif")
    assert np.array_equal(people, world.people(x, y)) and people.sum() == 21 * 9 * 12
    assert tomllib.loads((tmp_path / "study.toml").read_text())["site"].get("water_level_m", 0) == level_m

    found = run_study(tmp_path / "study.toml")
    assert found["site"]["households"] == pytest.approx(21 * 9 * 12 / 2.1)
    best = pd.read_csv(tmp_path / "results/best_sites.csv").iloc[0]
    assert lon - 0.12 < best["lon"] < lon + 0.02 and best["wind_speed"] == pytest.approx(9, abs=0.6)
    assert kind == "onshore" or 5 <= best["depth"] <= 40.01
    credits = " ".join(found["site"]["credits"])
    assert all(name in credits for name in ("WorldDEM-90", "Schiavina", "Global Wind Atlas"))
    assert "borrowed" in " ".join(note for facts in found.values() for note in facts["notes"])


def test_deep_water_gets_floating_turbines(tmp_path):
    with serving(coast(8.3, 55.5, depth_m=150)) as providers:
        assert layers(providers, tmp_path, (7.85, 55.45, 8.2, 55.55)) == 0
    assert 'preset = "offshore-floating-2024"' in (tmp_path / "study.toml").read_text()


def test_a_second_run_downloads_nothing_and_keeps_an_edited_study(tmp_path, danish, capsys):
    assert layers(danish, tmp_path / "a", (7.95, 55.45, 8.35, 55.55)) == 0
    assert any("E007" in path for path, _ in danish.log)  # open sea, with no tile
    danish.log.clear()
    study = tmp_path / "a/study.toml"
    assert layers(danish, tmp_path / "a", (7.96, 55.45, 8.35, 55.55)) == 0
    study.write_text(edited := study.read_text().replace("rows = ", "rows = 1 #"))
    assert layers(danish, tmp_path / "a", (7.96, 55.45, 8.35, 55.55)) == 0
    assert layers(danish, tmp_path / "a") == 2 and "Choose another folder" in capsys.readouterr().err
    assert danish.log == [] and study.read_text() == edited


FAULTS = {
    "refusal": lambda request, _: request.answer(403),
    "challenge": lambda request, _: request.answer(202, HTML),
    "outage": lambda request, _: request.answer(503),
    "missing": lambda request, _: request.answer(404),
    "page": lambda request, _: request.answer(200, HTML, **{"Content-Type": "text/html"}),
    "unlabelled page": lambda request, _: request.serve(HTML),
    "dropped": lambda request, content: bool(content) and request.serve(content, cut=1),
    "short file": lambda request, content: bool(content) and request.serve(content[: min(len(content) // 2, 4000) - 9]),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_names_its_source_writes_nothing_and_does_not_last(tmp_path, danish, capsys, fault):
    for part in ("wind-speed", "tileList", "_DEM.tif", "_WBM.tif", "ETOPO", "GHS_POP"):  # as they are fetched
        danish.faults = {part: FAULTS[fault]}
        assert layers(danish, tmp_path / "a") == 2, part
        layer, source = SOURCES[part]
        message = capsys.readouterr().err.partition("Error:")[2]
        assert source in message and f"by-hand/{layer}.tif" in message
        assert not (tmp_path / "a").exists()
    danish.faults = {}
    assert layers(danish, tmp_path / "a") == 0
    assert read(tmp_path / "a/layers/people.tif")[0].sum() == 21 * 9 * 12


def test_layers_given_by_hand_as_the_message_says_give_the_same_costs(tmp_path, danish):
    assert layers(danish, tmp_path / "fetched") == 0
    (tmp_path / "given/by-hand").mkdir(parents=True)
    for name in ("elevation", "depth", "people"):
        shutil.copy(tmp_path / f"fetched/layers/{name}.tif", tmp_path / "given/by-hand")
    shutil.rmtree(tmp_path / "cache")
    danish.faults = dict.fromkeys(("copernicus", "ETOPO", "GHS_POP"), FAULTS["outage"])
    assert layers(danish, tmp_path / "given") == 0
    found = [run_study(tmp_path / name / "study.toml")["site"] for name in ("fetched", "given")]
    assert found[0]["households"] == found[1]["households"]
    assert found[0]["sites"] == pytest.approx(found[1]["sites"], rel=0.03)


def test_a_passing_outage_is_waited_out_with_longer_pauses(tmp_path, danish, monkeypatch):
    pauses, count = [], itertools.count()
    monkeypatch.setattr(client, "FIRST_PAUSE_S", 1)
    monkeypatch.setattr("time.sleep", pauses.append)
    danish.faults = {"ETOPO": lambda request, _: next(count) < 3 and request.answer(503)}
    assert layers(danish, tmp_path / "a") == 0
    assert pauses == [1, 2, 4]


def test_a_download_that_was_cut_off_goes_on_from_there(tmp_path, danish):
    content, url = np.random.default_rng(0).bytes(400_000), "https://host.example/big.zip"
    danish.files["/host.example/big.zip"] = content

    def press_ctrl_c(done, _):
        if done > 100_000:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        client.Client(tmp_path, danish.url).whole(url, press_ctrl_c)
    assert client.Client(tmp_path, danish.url).whole(url).read_bytes() == content
    assert [asked for _, asked in danish.log] == [None, "bytes=131071-"]


def test_a_file_that_changed_is_not_joined_to_its_old_part(tmp_path, danish):
    url, path = "https://host.example/changing.zip", "/host.example/changing.zip"
    danish.files[path] = b"a" * 200_000

    def drop_and_change(request, content):
        request.serve(content, cut=100_000)
        danish.files[path], danish.faults = b"b" * 200_000, {}

    danish.faults = {"changing": drop_and_change}
    assert client.Client(tmp_path, danish.url).whole(url).read_bytes() == b"b" * 200_000


def test_a_server_that_ignores_ranges_still_serves(tmp_path, danish):
    danish.faults = {"ETOPO": lambda request, content: request.answer(200, content)}
    assert layers(danish, tmp_path / "a") == 0
    bed_m, x, y = read(tmp_path / "a/layers/depth.tif")
    assert bed_m == pytest.approx(danish.world.bed(x, y), abs=1e-4)


def test_a_tile_missing_from_the_list_is_not_taken_for_sea(tmp_path, danish):
    danish.faults = {"tileList": lambda request, _: request.serve(b"Copernicus_DSM_COG_30_N00_00_E006_00_DEM\r\n")}
    assert layers(danish, tmp_path / "a") == 0
    assert read(tmp_path / "a/layers/elevation.tif")[0].max() > 40


def test_a_lake_with_no_bed_is_refused(tmp_path, capsys):
    lake = coast(6.5, 46.5, level_m=372)
    with serving(replace(lake, bed=lambda x, y: lake.surface(x, y) - 3)) as providers:
        assert layers(providers, tmp_path / "a", (6.4, 46.45, 6.52, 46.55)) == 2
    assert "has no bed under this water" in capsys.readouterr().err


def test_a_lower_lake_in_the_box_is_not_given_the_depth_below_the_upper(tmp_path, capsys):
    upper = coast(-79.2, 43.1, level_m=174, depth_m=20)

    def lower(x, y):
        return (x < -79.2) & (y > 43.13)

    def between(x, y):
        return abs(y - 43.12) <= 0.01

    world = replace(
        upper,
        surface=lambda x, y: np.select([lower(x, y), between(x, y)], [144, 180], upper.surface(x, y)),
        bed=lambda x, y: np.select([lower(x, y), between(x, y)], [140, 180], upper.bed(x, y)),
        classes=lambda x, y: np.where(between(x, y), 0, upper.classes(x, y)),
    )
    with serving(world) as providers:
        assert layers(providers, tmp_path, (-79.35, 43.05, -79.18, 43.17)) == 0
    assert "lies below the surface" in capsys.readouterr().out
    run_study(tmp_path / "study.toml")
    with rasterio.open(tmp_path / "results/maps/depth.tif") as depth:
        assert depth.read(1, masked=True).max() < 21


def test_a_sea_below_sea_level_has_its_own_level(tmp_path):
    world = replace(coast(51.5, 43.5, level_m=-28), classes=lambda x, y: 1 * (x < 51.5) + 0 * y)
    with serving(world) as providers:
        assert layers(providers, tmp_path, (51.38, 43.46, 51.52, 43.54)) == 0
    assert tomllib.loads((tmp_path / "study.toml").read_text())["site"]["water_level_m"] == -28


def test_a_kept_redirect_that_has_expired_is_asked_for_again(tmp_path, danish):
    sample, url = shared("reference/open-data/CZE_wind-speed_100m.tif"), "https://host.example/atlas"
    danish.files |= {f"/host.example/{edition}.tif": sample.read_bytes() for edition in ("old", "new")}
    danish.faults = {"atlas": lambda request, _: request.answer(302, Location="https://host.example/old.tif")}
    box = Box(14.3, 50.0, 14.5, 50.1)
    expected = remote.remote_window(client.Client(tmp_path / "other", danish.url), url, box).values
    danish.faults["old.tif"] = lambda request, _: request.headers["Range"][6] != "0" and request.answer(503)
    with pytest.raises(client.DownloadError, match="out of service"):
        remote.remote_window(client.Client(tmp_path, danish.url), url, box)
    danish.faults = {
        "atlas": lambda request, _: request.answer(302, Location="https://host.example/new.tif"),
        "old.tif": FAULTS["refusal"],
    }
    danish.files["/host.example/new.tif"] += b"a new edition"
    assert np.array_equal(remote.remote_window(client.Client(tmp_path, danish.url), url, box).values, expected)


def test_a_refusal_in_the_middle_of_a_file_is_no_absence(tmp_path, danish):
    danish.files["/host.example/CZE.tif"] = shared("reference/open-data/CZE_wind-speed_100m.tif").read_bytes()
    danish.faults = {"CZE": lambda request, _: request.headers["Range"][6] != "0" and request.answer(403)}
    with pytest.raises(client.DownloadError) as raised:
        remote.remote_window(client.Client(tmp_path, danish.url), "https://host.example/CZE.tif", Box(14, 50, 15, 51))
    assert not isinstance(raised.value, client.Absent)


def test_a_box_that_nobody_lives_near_is_refused(tmp_path, danish, capsys):
    assert layers(danish, tmp_path / "a", (8.15, 55.75, 8.35, 55.85)) == 2
    assert "nobody lives within 8 km" in capsys.readouterr().err


def test_the_area_ends_with_the_countrys_wind(tmp_path, capsys):
    world = coast(8.3, 55.5)
    with serving(replace(world, wind=lambda x, y: np.where(y > 55.5, 9.0, np.nan) + 0 * x)) as providers:
        assert layers(providers, tmp_path) == 0
        assert "50% of the box lies outside the wind of DNK" in capsys.readouterr().out
        providers.log.clear()
        assert layers(providers, tmp_path, (8.15, 55.2, 8.35, 55.3)) == 2
        assert "outside the wind" in capsys.readouterr().err and all("wind" in path for path, _ in providers.log)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--bbox=8.6,55.2,7.6,56"], "reversed"),
        (["--bbox=0,50,20,60"], "too large"),
        (["--bbox=8.2,55.5,8.2001,55.5001"], "under 1 km"),
        (["--bbox=8,55,9"], "four numbers"),
        (["--bbox=nan,55,9,56"], "longitudes run"),
        (["--bbox=35,139,36,140"], "longitude first"),
        (["--radius-km", 300], "smaller --radius-km"),
        (["--country", "DK"], "three-letter"),
        (["--household-size", 0], "no mean number"),
        (["--kind", "lake"], "offshore, which includes lakes"),
    ],
)
def test_a_bad_request_is_refused_before_any_download(tmp_path, danish, capsys, options, message):
    assert layers(danish, tmp_path / "a", (7, 55, 9, 57), *options) == 2
    assert message in capsys.readouterr().err and danish.log == []


def test_only_the_blocks_under_the_box_are_fetched(tmp_path, danish):
    sample = shared("reference/open-data/CZE_wind-speed_100m.tif")
    danish.files["/host.example/CZE.tif"] = sample.read_bytes()
    box = Box(14.3, 50.0, 14.5, 50.1)
    patch = remote.remote_window(client.Client(tmp_path, danish.url), "https://host.example/CZE.tif", box)
    with rasterio.open(sample) as source:
        expected = next(source.sample([(patch.longitudes[7], patch.latitudes[9])]))[0]
    assert patch.values[9, 7] == expected and patch.values.shape in [(41, 81), (40, 80)]
    assert len(danish.log) * 2**18 < sample.stat().st_size / 3


@pytest.mark.parametrize("tiles", [("N34W118", "N34W119", "N33W118", "N33W119"), ("N64W148",)])
def test_real_elevation_keeps_every_height_in_its_place(tmp_path, tiles):
    samples = [shared(f"reference/open-data/GLO30_window_{tile}.tif") for tile in tiles]
    edges = []
    with serving(coast(0, 0)) as providers:
        for tile, sample in zip(tiles, samples, strict=True):
            name = f"Copernicus_DSM_COG_30_{tile[:3]}_00_{tile[3:]}_00"
            for file in (f"{name}_DEM.tif", f"AUXFILES/{name}_WBM.tif"):
                providers.files[f"/copernicus-dem-90m.s3.amazonaws.com/{name}_DEM/{file}"] = sample.read_bytes()
            with rasterio.open(sample) as source:
                edges.append(source.bounds)
        box = Box(*np.min(edges, axis=0)[:2], *np.max(edges, axis=0)[2:])
        fetch_surface(client.Client(tmp_path, providers.url), box, lambda *_: None).heights.write(
            tmp_path / "a.tif", "m"
        )
    with rasterio.open(tmp_path / "a.tif") as joined:
        for sample, bounds in zip(samples, edges, strict=True):
            window = joined.window(*bounds).round_lengths()
            assert np.array_equal(joined.read(1, window=window), read(sample)[0])


def test_real_people_keep_their_total(tmp_path):
    sample = shared("reference/open-data/GHS_POP_E2030_GLOBE_R2023A_4326_3ss_V1_0_R12_C8.tif")
    with serving(coast(-109.45, -27.12), country="CHL") as providers:
        providers.faults = {"R12_C8": lambda request, _: request.serve(zipped(sample.name, sample.read_bytes()))}
        assert layers(providers, tmp_path, (-109.55, -27.2, -109.25, -27.05)) == 0
    with rasterio.open(sample) as source:
        total = source.read(1, window=source.window(-109.9, -27.6, -108.9, -26.6).round_offsets().round_lengths()).sum()
    assert total > 5000 and read(tmp_path / "layers/people.tif")[0].sum(dtype=float) == pytest.approx(total, rel=1e-6)
