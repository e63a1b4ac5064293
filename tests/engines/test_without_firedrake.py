"""What only Firedrake computes: its settings, and its results where it is not installed.

tests/data/firedrake_cases.nc is `compare(CASES)`, saved with Firedrake at hand.
"""

import numpy as np
import pytest
from helpers import DATA, ignore_cautions, small

from sns_core import (
    Experiment,
    ResultWarning,
    analysis,
    compare,
    convergence,
    extend,
    load,
    plots,
    register_problem,
    run,
    views,
)
from sns_core.cases import as_run
from sns_core.cli.outputs import dashboard_link
from sns_core.discretisations.norms import split_norms
from sns_core.engines import firedrake
from sns_core.fem.space import grid
from sns_core.fem.split import split_nodes, split_velocity_at
from sns_core.settings.cautions import cautions
from sns_core.storage.keys import deciding_settings

TINY = small(engine="firedrake", cells=4, scale=0, steps=4, snapshots=3, samples=2, amplitude=20)
CASES = {
    "thinning": TINY.replace(power=1.5, observables="budget"),
    "linear": TINY.replace(element="equal_order", observables="budget"),
}


@pytest.fixture(autouse=True)
def not_installed(monkeypatch):
    monkeypatch.setattr(firedrake, "installed", lambda: False)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"power": 1.5}, r"power=1\.5 is Firedrake's alone: set engine=firedrake.*firedrake\.md"),
        ({"power": 3, "scheme": "spectral"}, "set scheme=crank_nicolson and engine=firedrake"),
        ({"power": 3, "scheme": "chorin", "engine": "firedrake"}, "not chorin: set scheme=cra"),
        ({"power": 3, "scheme": "corrected_chorin", "engine": "firedrake"}, "a coupled scheme"),
        ({"power": 3, "problem": "deterministic", "engine": "firedrake"}, "leave power out"),
        ({"power": 1}, "power=1"),
        ({"power": 11}, "power=11"),
        ({"regularisation": 0}, "regularisation=0"),
        ({"p": 3}, "use power, with engine=firedrake"),
        ({"element": "equal_order"}, "set engine=firedrake"),
        ({"element": "equal_order", "scheme": "chorin"}, "use implicit_euler or projected_euler"),
        ({"element": "equal_order", "scheme": "spectral"}, "leave element out"),
        ({"element": "equal_order", "engine": "firedrake", "cells": 8}, "scale=2.*12"),
    ],
)
def test_what_cannot_be_honoured_is_refused(settings, words):
    with pytest.raises(ValueError, match=words):
        Experiment(**settings)


def test_only_a_power_law_has_its_settings_in_the_key():
    assert deciding_settings(TINY.replace(regularisation=1)) == deciding_settings(TINY)
    assert not {"power", "regularisation"} & deciding_settings(TINY).keys()
    assert deciding_settings(CASES["thinning"]).items() >= {("power", 1.5), ("regularisation", 0.1)}
    assert "has no effect on a Newtonian" in cautions(TINY.replace(regularisation=1))[-1]
    assert not cautions(TINY.replace(regularisation=1, power=3))


@pytest.mark.parametrize(
    ("call", "subject"),
    [
        (lambda: run(CASES["thinning"]), r"power=1\.5"),
        (lambda: run(CASES["linear"]), "element='equal_order'"),
        (lambda: compare({"native": small()} | CASES), r"power=1\.5"),
        (lambda: convergence("deterministic", engine="firedrake"), "engine='firedrake'"),
        (lambda: extend(load(DATA / "firedrake_cases.nc").sel(case="thinning"), 1), r"power=1\.5"),
    ],
)
def test_computing_is_refused_with_the_way_to_get_firedrake(call, subject, computed, cache):
    with pytest.raises(ValueError, match=rf"{subject} needs Firedrake.*install-firedrake\.sh"):
        call()
    assert not computed and not cache.exists()


def test_a_users_power_law_problem_asks_for_the_engine():
    problem = register_problem("paint", power=1.5)
    assert Experiment(problem=problem, engine="firedrake").power == 1.5
    with pytest.raises(ValueError, match="set engine=firedrake"):
        Experiment(problem=problem)


@ignore_cautions
def test_a_saved_result_is_analysed_drawn_and_filmed(tmp_path):
    result = load(DATA / "firedrake_cases.nc")
    assert result.case.values.tolist() == list(CASES)
    assert "describes for each case" in result.velocity.long_name
    assert as_run(result.sel(case="thinning")).velocity.long_name == "velocity"
    assert "linear on each triangle" in as_run(result.sel(case="linear")).velocity.long_name
    change = (result.energy - result.energy.isel(time=0)).transpose("case", "sample", "time")
    np.testing.assert_allclose(analysis.budget(result).work.sum("term"), change, atol=1e-14)
    assert (analysis.stream_function(result).isel(snapshot=-1).min(["x", "y"]) < 0).all()
    assert len(plots.flow(result).axes) >= 2
    with pytest.warns(ResultWarning, match="only the stored snapshots.*needs Firedrake"):
        views.film(result, tmp_path / "film.html")
    assert (tmp_path / "film.html").stat().st_size > 10_000


def test_a_studys_norms_see_the_whole_velocity_of_the_split_mesh():
    norms = split_norms(3)
    x, y = np.append(grid(7), split_nodes(3), axis=1)
    u = np.array([x * y, y**2])[..., None]
    assert norms.velocity(u) == pytest.approx(1 / 9 + 1 / 5)
    assert norms.velocity(u, gradient=True) == pytest.approx(2 / 3 + 4 / 3)
    np.testing.assert_allclose(norms.pressure_values(grid(4)[0][:, None]), norms.x, atol=1e-14)
    rough = np.random.default_rng(0).standard_normal((2, len(x), 1))
    between = split_velocity_at(3, norms.x, norms.y) @ rough[0]
    np.testing.assert_allclose(norms.velocity_values(rough)[0][0], between, atol=1e-12)
    (finer,) = norms.refined(6, u)
    assert split_norms(6).velocity(finer) == pytest.approx(1 / 9 + 1 / 5)


def test_the_link_to_a_saved_result_names_no_run_that_would_need_firedrake(monkeypatch):
    monkeypatch.setattr(firedrake, "installed", lambda: False)
    assert dashboard_link(TINY, ["transport"]).endswith("noises=transport")
    assert dashboard_link(small(), ["transport"]).endswith("noises=none,transport")
