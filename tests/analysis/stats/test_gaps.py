"""The distance between the paths of two results."""

import numpy as np
import pytest
from helpers import ignore_cautions, small, uncached

from sns_core import ResultWarning, analysis, compare, extend, run
from sns_core.analysis.stats.gaps import why_other_paths
from sns_core.analysis.stats.overview import RunOverview

pytestmark = [uncached, ignore_cautions]
SPECTRAL = {"scheme": "spectral", "modes": 12}


def tiny(**changes):
    return small(**{"cells": 4, "scale": 0, "amplitude": 10, "steps": 4, "samples": 3} | changes)


@pytest.mark.parametrize("engine", [{}, SPECTRAL], ids=["native", "spectral"])
@pytest.mark.parametrize("boundary", ["walls", "periodic"])
def test_the_gap_to_rest_is_the_flows_norm(engine, boundary):
    experiment = tiny(**engine, problem="rest", pattern="lattice", boundary=boundary)
    result, rest = run(experiment), run(experiment.replace(noise="none", samples=1, steps=2))
    expected = np.sqrt(2 * result.energy[:, ::2])
    for found in (analysis.gap(result, rest), analysis.gap(rest, result)):
        assert found.dims == ("sample", "snapshot") and found.snapshot.size == 3
        np.testing.assert_allclose(found, expected, rtol=1e-5)


def test_paths_and_runs_are_paired_by_their_names():
    noises = ["none", "additive"]
    result, twin = compare(tiny(), noises=noises), compare(tiny(nudge=0.01), noises=noises[::-1])
    whole = analysis.gap(result, twin)
    assert whole.dims == ("noise", "sample", "snapshot") and ((whole > 0) & (whole < 0.01)).all()
    part = analysis.gap(result.sel(noise="additive"), twin.isel(sample=[2, 1]))
    np.testing.assert_array_equal(part, whole.sel(noise="additive", sample=[1, 2]))

    cases = compare({"same": tiny(), "fewer": tiny(nudge=0.01, samples=2, steps=2)})
    found = analysis.gap(cases, result.sel(noise="additive"))
    assert not found.sel(case="same").any() and found.sel(case="fewer").count() == 2 * 3
    with pytest.raises(ValueError, match="the twin has no run 'same'"):
        analysis.gap(cases, twin)


def test_flows_on_one_grid_have_a_gap_whatever_computed_them():
    on_mesh, on_modes = run(tiny()), run(tiny(**SPECTRAL))[["velocity"]]
    assert 0 < analysis.gap(on_mesh, on_modes)[:, -1].max() < 0.1


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: run(tiny(cells=5)), "two flows in one space"),
        (lambda: run(tiny(**SPECTRAL)), "two flows in one space"),
        (lambda: run(tiny(scheme="spectral", modes=4, cells=5))[["velocity"]], "in one space"),
        (lambda: run(tiny(problem="rest")), "two flows in one space"),
        (lambda: run(tiny(end_time=0.7)), "snapshots at the same times"),
        (lambda: run(tiny(samples=4)).isel(sample=[3]), "paths of one number"),
    ],
)
def test_results_without_a_gap_are_refused(make, words):
    with pytest.raises(ValueError, match=words):
        analysis.gap(run(tiny()), make())


@pytest.mark.parametrize("change", [{"seed": 5}, {"steps": 12}])
def test_a_twin_on_other_brownian_paths_is_warned_of(change):
    with pytest.warns(ResultWarning, match=f"differ in {next(iter(change))}, and so"):
        analysis.gap(run(tiny()), run(tiny(nudge=0.01, **change)))


def test_twice_the_steps_and_an_extension_keep_the_brownian_paths():
    result = run(tiny())
    for twin in (run(tiny(steps=8)), extend(result, 2 * tiny().end_time)):
        assert why_other_paths(RunOverview(result), RunOverview(twin)) == ""
