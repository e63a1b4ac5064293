"""A new observable is one file and one line."""

import numpy as np
import pytest
import xarray as xr
from every_engine import SPECTRAL, on_every_engine
from helpers import small
from new_observable import Turning

from sns_app.state.link import PageState
from sns_core import analysis, extend, load, plots, run, save
from sns_core.ensemble.work import RunWork
from sns_core.observables import OBSERVABLES
from sns_core.spectral import batch


@pytest.fixture(autouse=True)
def the_one_line(monkeypatch):
    monkeypatch.setitem(OBSERVABLES, "turning", Turning())


def observed(**settings):
    return small(**settings, observables=["turning"])


def turning_of_snapshots(result):
    v = analysis.velocity_at(result, [0.3, 0.8], 0.6).sel(component="v")
    return v.isel(point=0) - v.isel(point=1)


@on_every_engine
def test_it_is_recorded_in_every_step_and_leaves_the_paths_alone(engine):
    experiment = observed(**engine, samples=2, steps=64, snapshots=3)  # most steps have no snapshot
    without = run(experiment.replace(observables="none"))
    result = run(experiment)  # which the cache must not answer with the run above
    assert result.turning.dims == ("sample", "time") and abs(result.turning).max() > 0.05
    xr.testing.assert_equal(result.drop_vars("turning"), without)
    every_step = run(experiment.replace(snapshots=65))
    np.testing.assert_allclose(result.turning, turning_of_snapshots(every_step), atol=1e-6)


@on_every_engine
def test_it_is_saved_and_extended(engine, tmp_path):
    save(run(observed(**engine, samples=1)), tmp_path / "run.nc")
    longer = extend(load(tmp_path / "run.nc"), 0.75)
    assert longer.sizes["time"] == 13
    np.testing.assert_allclose(longer.turning, turning_of_snapshots(longer), atol=1e-6)


def test_it_is_not_measured_while_the_kernel_pauses_within_a_step(monkeypatch):
    experiment = observed(**SPECTRAL, noise="transport", samples=2)
    whole = run(experiment, cache=False)
    monkeypatch.setattr(batch, "_COST_OF_A_CALL", 0)
    xr.testing.assert_equal(run(experiment, cache=False), whole)


def test_it_has_a_chart_that_shows_negative_values():
    result = run(observed())
    with pytest.raises(ValueError, match="can be negative: leave log out"):
        plots.observable(result, "turning", log=True)
    (axes,) = plots.observable(result, "turning", log=False).axes
    mean = result.turning.mean("sample")
    np.testing.assert_allclose(axes.lines[0].get_ydata(), mean)
    assert (axes.get_ylabel(), axes.get_yscale()) == ("difference of v", "linear")
    assert axes.get_ylim()[0] < min(mean.min(), 0)
    state, problems = PageState.from_query({"chart": "turning", "observables": "turning"})
    assert (state.view.chart, problems) == ("turning", [])


def test_a_run_that_does_not_name_it_is_as_it_was(monkeypatch):
    key = RunWork(small()).key()
    with pytest.raises(ValueError, match="add 'turning' to observables"):
        plots.observable(run(small()), "turning", log=False)
    assert "add `observables=turning`" in PageState.from_query({"chart": "turning"})[1][0]
    monkeypatch.delitem(OBSERVABLES, "turning")
    assert RunWork(small()).key() == key


@pytest.mark.parametrize(
    ("value", "cause"),
    [("turnng", "did you mean turning"), (3, "list of names"), ("enstrophy", "on the torus")],
)
def test_an_observable_that_cannot_be_had_is_refused(value, cause):
    with pytest.raises(ValueError, match=cause):
        small(observables=value)
