"""A new observable is one file and one line."""

import numpy as np
import xarray as xr
from every_engine import SPECTRAL, on_every_engine
from helpers import small
from new_observable import Turning

from sns_app.state.link import PageState
from sns_core import analysis, extend, load, run, save
from sns_core.observables import OBSERVABLES
from sns_core.plots.figures import observable_figure
from sns_core.spectral import batch


def add_the_one_line(monkeypatch):
    monkeypatch.setitem(OBSERVABLES, "turning", Turning())


def turning_of_snapshots(result):
    v = analysis.velocity_at(result, [0.3, 0.8], 0.6).sel(component="v")
    return v.isel(point=0) - v.isel(point=1)


@on_every_engine
def test_it_is_recorded_in_every_step_and_leaves_the_paths_alone(engine, monkeypatch):
    experiment = small(**engine, samples=2, steps=64, snapshots=3)  # most steps have no snapshot
    without = run(experiment)
    add_the_one_line(monkeypatch)
    result = run(experiment)  # which the cache must not answer with the run above
    assert result.turning.dims == ("sample", "time") and abs(result.turning).max() > 0.05
    xr.testing.assert_equal(result.drop_vars("turning"), without)
    every_step = run(experiment.replace(snapshots=65))
    np.testing.assert_allclose(result.turning, turning_of_snapshots(every_step), atol=1e-6)


@on_every_engine
def test_it_is_saved_and_extended(engine, monkeypatch, tmp_path):
    add_the_one_line(monkeypatch)
    save(run(small(**engine, samples=1)), tmp_path / "run.nc")
    longer = extend(load(tmp_path / "run.nc"), 0.75)
    assert longer.sizes["time"] == 13
    np.testing.assert_allclose(longer.turning, turning_of_snapshots(longer), atol=1e-6)


def test_it_is_not_measured_while_the_kernel_pauses_within_a_step(monkeypatch):
    add_the_one_line(monkeypatch)
    experiment = small(**SPECTRAL, noise="transport", samples=2)
    whole = run(experiment, cache=False)
    monkeypatch.setattr(batch, "_COST_OF_A_CALL", 0)
    xr.testing.assert_equal(run(experiment, cache=False), whole)


def test_it_has_a_chart_that_shows_negative_values(monkeypatch):
    add_the_one_line(monkeypatch)
    result = run(small())
    (axes,) = observable_figure(result, "turning", log=True).axes
    mean = result.turning.mean("sample")
    np.testing.assert_allclose(axes.lines[0].get_ydata(), mean)
    assert (axes.get_ylabel(), axes.get_yscale()) == ("difference of v", "linear")
    assert axes.get_ylim()[0] < min(mean.min(), 0)
    state, problems = PageState.from_query({"chart": "turning"})
    assert (state.view.chart, problems) == ("turning", [])
