"""Stored exposure: resuming, repricing, bands, and a cluster."""

import os
import shutil
import signal
from dataclasses import replace

import distributed
import numpy as np
import pytest

from analysis.examples.coast import generate_coast
from analysis.geo.grid import true_cells
from analysis.geo.homes import Homes
from analysis.view import cluster, curve_from_points, pricing, stored
from analysis.view.exposure import compute_exposure
from analysis.view.groups import ViewerGroup
from analysis.view.stored import Exposure
from analysis.view.visibility import engine, identity
from analysis.view.visibility.scene import Scene
from analysis.view.visibility.tiles import tiles
from analysis.view.visibility.tracing import Job, choose_plan
from analysis.view.visibility.turbines import Offsets, Turbines
from choice import InputError

POINTS = np.column_stack(
    [np.repeat([2, 5, 9, 14], 30), np.repeat([60, 35, 20, 9], 30) + np.random.default_rng(0).normal(0, 25, 120)]
)
CURVES = {"": curve_from_points(POINTS, "log", per="month")}


FARM = Offsets(np.array([-900.0, 0, 700, 1500]), np.array([300.0, -1200, 800, 0]))
STANDING = Turbines(np.array([100.0, 250]), np.array([50.0, 60]), 120.0)


@pytest.fixture(scope="module")
def region():
    coast = generate_coast((400, 150), 150, inhabited=0.3)
    scene = Scene(coast.elevation_m, coast.elevation_m, 150, 155, radius_m=9000, level_m=0)
    return scene, [ViewerGroup("", Homes.of(coast.households))], true_cells(coast.elevation_m == 0)


@pytest.fixture(scope="module")
def exposure(region):
    return compute_exposure(*region)


@pytest.fixture(scope="module")
def farm_exposure(region):
    return compute_exposure(*region, layout=FARM, existing=STANDING)


def test_an_interrupted_run_computes_only_what_it_lacks(region, farm_exposure, tmp_path, monkeypatch):
    first = compute_exposure(*region, tmp_path, layout=FARM, existing=STANDING)
    first.pieces[1].source.unlink()
    first.pieces[2].source.write_bytes(first.pieces[2].source.read_bytes()[:100])
    computed, trace = [], Job.trace
    monkeypatch.setattr(Job, "trace", lambda job: computed.append(1) or trace(job))
    again = compute_exposure(*region, tmp_path, layout=FARM, existing=STANDING)
    assert len(computed) == 2 < len(again.pieces)
    assert np.array_equal(pricing.damage(again, CURVES), pricing.damage(farm_exposure, CURVES))


def test_another_farm_or_other_code_reuses_nothing(region, tmp_path, monkeypatch):
    monkeypatch.setattr(Job, "trace", lambda job: job.tile.unseen())
    variants = [
        {},
        {"layout": Offsets.centre()},
        {"layout": FARM},
        {"layout": Offsets(FARM.north_m, FARM.east_m)},
        {"layout": FARM, "existing": STANDING},
        {"layout": FARM, "existing": STANDING._replace(tip_height_m=90.0)},
        {"layout": FARM, "curves": {"": replace(CURVES[""], per_turbine=True)}},
    ]
    folders = [compute_exposure(*region, tmp_path, **options).folder for options in variants]
    monkeypatch.setattr(identity, "CODE", "other")
    assert len({*folders, compute_exposure(*region, tmp_path).folder}) == len(variants) + 1


def test_loaded_exposure_outlives_its_folder_or_says_that_it_is_gone(region, exposure, tmp_path, monkeypatch):
    written = compute_exposure(*region, tmp_path)
    written.save_index(tmp_path / "index.npz")
    held = Exposure.from_index(tmp_path / "index.npz")
    monkeypatch.setattr(stored, "_MOST_BYTES_HELD", 0)
    too_large_to_hold = Exposure.from_index(tmp_path / "index.npz")
    shutil.rmtree(written.folder)
    assert np.array_equal(pricing.damage(held, CURVES), pricing.damage(exposure, CURVES))
    with pytest.raises(stored.ResultsReplaced, match="Open the results again"):
        pricing.damage(too_large_to_hold, CURVES)


def test_tracing_homes_in_strips_changes_nothing(region, exposure, monkeypatch):
    monkeypatch.setattr(engine, "_STRIP_HOMES", 500)
    assert np.array_equal(pricing.damage(compute_exposure(*region), CURVES), pricing.damage(exposure, CURVES))


@pytest.mark.parametrize("one_coefficient", [False, True])
def test_the_band_on_the_map_is_the_quantiles_of_the_draws(exposure, one_coefficient):
    curve = CURVES[""]
    if one_coefficient:
        curve = replace(curve, parameters=curve.parameters[0] * np.append(1, np.linspace(0.5, 2, 4096))[:, None])
    damage = pricing.damage(exposure, {"": curve})
    some = np.random.default_rng(0).choice(np.flatnonzero(damage > 0.01 * damage.max()), 50)
    low, high = np.quantile(pricing.damage_draws(exposure, {"": curve}, some), [0.025, 0.975], axis=1)
    band = np.take(pricing.damage_band(exposure, {"": curve}), some, axis=1)
    assert (np.abs(band - [low, high]) < 0.06 * (high - low)).all()
    assert (low < damage[some]).all() and (damage[some] < high).all()


def test_a_cut_of_the_scene_gives_the_same_tile(region):
    scene, (group,), sites = region
    scene = replace(scene, radius_m=3000)
    for layout in (None, FARM):
        job = Job(scene, choose_plan(scene, group.homes, sites, layout), list(tiles(scene, sites))[-1])
        cut = job.cut_out()
        assert cut.tile.top < job.tile.top
        for whole, part in zip(job.trace(), cut.trace(), strict=True):
            assert part == pytest.approx(whole, rel=1e-5)


def test_a_cluster_gives_the_local_result_and_refuses_other_code(region, farm_exposure, tmp_path, monkeypatch):
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options, local_directory=tmp_path) as workers:
        address, victims = workers.scheduler_address, [workers.workers[0].pid]

        def kill_once(done, total):
            assert done < total or not victims
            while victims:
                os.kill(victims.pop(), signal.SIGKILL)

        remote = compute_exposure(*region, tmp_path / "out", address, kill_once, layout=FARM, existing=STANDING)
        assert not victims
        assert pricing.damage(remote, CURVES) == pytest.approx(pricing.damage(farm_exposure, CURVES), rel=1e-5)

        monkeypatch.setattr(identity, "CODE", "newer")
        with pytest.raises(InputError, match=r"worker at tcp://127\.0\.0\.1.* does not run this version"):
            compute_exposure(*region, tmp_path / "other", address)
        monkeypatch.setattr(cluster, "_require_same_code", lambda _: None)  # as for a worker that joins later
        with pytest.raises(InputError, match="does not run this version"):
            compute_exposure(*region, tmp_path / "other", address)
        assert not list(tmp_path.glob("other/**/*.npz"))


def test_a_cluster_with_no_worker_says_so(region, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "PATIENCE_S", 0.2)
    options = {"n_workers": 0, "host": "127.0.0.1", "dashboard_address": None}
    with (
        distributed.LocalCluster(**options, local_directory=tmp_path) as empty,
        pytest.raises(InputError, match=r"no worker .* `dask worker tcp://"),
    ):
        compute_exposure(*region, scheduler=empty.scheduler_address)
