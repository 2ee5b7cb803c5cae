"""Stored exposure: resuming, repricing, bands, and a cluster."""

import os
import signal
from dataclasses import replace

import numpy as np
import pytest

from analysis.examples.coast import generate_coast
from analysis.geo.grid import true_cells
from analysis.geo.homes import Homes
from analysis.view import curve_from_points, pricing
from analysis.view.exposure import compute_exposure
from analysis.view.groups import ViewerGroup
from analysis.view.visibility import engine
from analysis.view.visibility.scene import Scene

POINTS = np.column_stack(
    [np.repeat([2, 5, 9, 14], 30), np.repeat([60, 35, 20, 9], 30) + np.random.default_rng(0).normal(0, 25, 120)]
)
CURVES = {"": curve_from_points(POINTS, "log", per="month")}


@pytest.fixture(scope="module")
def region():
    coast = generate_coast((800, 260), 150, inhabited=0.3)
    sites = true_cells(coast.elevation_m == 0)
    return (
        Scene(coast.elevation_m, coast.elevation_m, 150, 155, radius_m=15_000, level_m=0),
        [ViewerGroup("", Homes.of(coast.households), sites)],
        sites,
    )


@pytest.fixture(scope="module")
def exposure(region, tmp_path_factory):
    return compute_exposure(*region, tmp_path_factory.mktemp("exposure"))


def test_an_interrupted_run_computes_only_what_it_lacks(region, exposure, tmp_path, monkeypatch):
    first = compute_exposure(*region, tmp_path)
    first.pieces[1].source.unlink()
    first.pieces[2].source.write_bytes(first.pieces[2].source.read_bytes()[:100])
    computed, trace = [], engine.trace_tile
    monkeypatch.setattr(engine, "trace_tile", lambda *job: computed.append(1) or trace(*job))
    again = compute_exposure(*region, tmp_path)
    assert len(computed) == 2 < len(again.pieces)
    assert np.array_equal(pricing.damage(again, CURVES), pricing.damage(exposure, CURVES))


def test_tracing_homes_in_strips_changes_nothing(region, exposure, tmp_path, monkeypatch):
    monkeypatch.setattr(engine, "_STRIP_HOMES", 500)
    in_strips = compute_exposure(*region, tmp_path)
    assert np.array_equal(pricing.damage(in_strips, CURVES), pricing.damage(exposure, CURVES))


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


def test_a_cluster_gives_the_local_result_even_when_a_worker_is_killed(region, exposure, tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options, local_directory=tmp_path) as cluster:
        victims = [cluster.workers[0].pid]

        def kill_once(done, total):
            assert total > 4
            while victims:
                os.kill(victims.pop(), signal.SIGKILL)

        remote = compute_exposure(*region, tmp_path / "out", cluster.scheduler_address, kill_once)
    assert not victims
    assert pricing.damage(remote, CURVES) == pytest.approx(pricing.damage(exposure, CURVES), rel=1e-5)
