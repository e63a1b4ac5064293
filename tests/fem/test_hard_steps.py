"""A step that cannot be solved gives no wrong number, and no silently smaller ensemble."""

import warnings

import numpy as np
import pytest
import xarray as xr
from helpers import slow, small, uncached

from sns_core import Experiment, ResultWarning, convergence, run
from sns_core.analysis import statistics
from sns_core.engines.model import Model
from sns_core.fem import solver
from sns_core.fem.space import taylor_hood
from sns_core.noise.brownian import brownian_increments

HARD = [{"amplitude": 300, "viscosity": 2e-4}, {"scale": 0, "amplitude": 200}]


def step_defects(experiment, result, increments):
    """How far the stored steps are from Crank-Nicolson's momentum equation, in plain NumPy."""
    space, model = taylor_hood(experiment.cells), Model(experiment)
    rule, tau = space.rule, model.tau
    value, *derivatives = rule.velocity
    for k, n in np.ndindex(increments.shape[:2]):
        old, new = (
            result.velocity.values[k, n : n + 2].reshape(2, 2, -1).astype(float).swapaxes(1, 2)
        )
        m, g = (old + new) / 2, value @ (model.fields @ increments[k, n]).reshape(2, -1).T
        at = value @ m
        noise = g if experiment.noise == "additive" else g * np.hypot(*at.T)[:, None]
        carried = sum(at[:, [d]] * (derivatives[d] @ m) for d in range(2))
        terms = [
            space.mass @ (new - old),
            tau * experiment.viscosity * (space.stiffness @ m),
            value.T @ (rule.weights[:, None] * (tau / 2 * carried - noise)),
            -tau
            / 2
            * sum(derivatives[d].T @ ((rule.weights * at[:, d])[:, None] * at) for d in (0, 1)),
            -tau * (space.divergence.T @ result.pressure.values[k, n + 1].ravel()).reshape(2, -1).T,
        ]
        yield abs(sum(terms)[~space.on_wall]).max() / abs(np.array(terms)[:, ~space.on_wall]).max()


@pytest.mark.parametrize("noise", ["additive", "multiplicative"])
@pytest.mark.parametrize("case", [HARD[0], *slow(HARD[1])], ids=["strong", "large"])
@uncached
def test_the_fallback_solves_the_same_equation_or_says_so(case, noise, monkeypatch):
    steps = 8 if "viscosity" in case else 48
    e = Experiment(noise=noise, cells=12, steps=steps, end_time=steps * 20 / 256, samples=8, **case)
    increments = brownian_increments(0, range(8), steps, (e.scale + 1) ** 2, e.end_time)
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        result = run(e, increments=increments)
    assert bool(said) == bool(result.failed.any())
    assert result.sizes["sample"] == 8
    assert np.nanmax(list(step_defects(e, result, increments))) < 1e-4
    np.testing.assert_array_equal(result.failed, np.isnan(result.energy[:, -1]))

    monkeypatch.setattr(solver, "rescue", lambda _n, _s, _x, _x0, hard, _tolerance: hard)
    with pytest.warns(ResultWarning, match="paths .* failed"):
        plain = run(e, increments=increments, cache=False)
    assert plain.failed.sum() > result.failed.sum()
    np.testing.assert_array_equal(
        plain.failed & ~result.failed, (result.rescued > 0) & ~result.failed
    )


@pytest.mark.parametrize("scheme", ["crank_nicolson", "corrected_chorin"])
def test_an_unsolvable_step_fails_its_own_path_and_no_other(scheme):
    e = small(noise="multiplicative", equation="stokes", scheme=scheme, samples=3)
    calm = np.full((3, 8, 4), 0.1)
    wild = calm.copy()
    wild[1, 3] = 1e3
    for _ in ("computed", "from the cache"):
        with pytest.warns(ResultWarning, match="1 of 3 paths with multiplicative noise failed"):
            result = run(e, increments=wild)
    assert result.failed.values.tolist() == [False, True, False]
    for name in ("energy", "probe_velocity", "velocity", "pressure", "pressure_integral"):
        assert np.isfinite(result[name][1, :4]).all()
        assert np.isnan(result[name][1, 4:]).all()
    xr.testing.assert_identical(
        result.isel(sample=[0, 2]), run(e, increments=calm).isel(sample=[0, 2])
    )
    with pytest.warns(ResultWarning, match="1 of 3 paths"):
        assert statistics(result.energy).paths.values.tolist() == [3] * 4 + [2] * 5


@pytest.mark.parametrize("equation", ["stokes", "navier_stokes"])
def test_overflow_is_a_failure_and_not_a_number(equation):
    with pytest.warns(ResultWarning, match="4 of 4 paths"):
        result = run(small(amplitude=1e60, equation=equation))
    assert np.isnan(result.velocity[:, 1:]).all()


def test_a_study_without_a_good_path_says_so():
    with pytest.warns(ResultWarning), pytest.raises(ValueError, match="every path failed"):
        convergence(small(amplitude=1e60, equation="stokes"), steps=[2, 4])
