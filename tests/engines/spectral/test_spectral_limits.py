"""What the spectral scheme refuses, and the flows of which it warns."""

import numpy as np
import pytest
import xarray as xr
from helpers import ignore_cautions, small, uncached

from sns_core import Experiment, ResultWarning, compare, run
from sns_core.analysis.stats.overview import RunOverview
from sns_core.views.geometry.shown_fields import FIELDS

pytestmark = uncached

SMALL = small(scheme="spectral", modes=14, cells=12, amplitude=50)


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"problem": "transport_constant"}, "walls move.*crank_nicolson, modified"),
        ({"problem": "transport_linear"}, "walls move.*corrected_chorin$"),
        ({"engine": "firedrake"}, "does not cover scheme='spectral'.*implicit_euler"),
        ({"modes": 5}, r"scale=2 needs at least 6 modes \(got 5\): raise modes"),
        ({"modes": 97}, "modes=97 is beyond the limit of 96, and would take"),
        ({"modes": 10**9}, "beyond the limit"),
        ({"end_time": 1e25}, "substeps, above the limit.*: lower end_time, or raise steps$"),
        ({"end_time": 1e308, "viscosity": 1e308, "steps": 1}, "countless substeps"),
        ({"noise": "transport", "amplitude": 1e12}, "substeps.*or lower amplitude$"),
        ({"problem": "multiplicative_nonlinear", "modes": 2}, "truncation=3 .* 2 modes"),
    ],
)
def test_what_it_does_not_cover_is_refused(settings, said):
    with pytest.raises(ValueError, match=said):
        run(Experiment(scheme="spectral", **settings))


def test_a_linear_flow_may_take_a_step_of_any_length():
    e = SMALL.replace(equation="stokes", noise="none", samples=1, tolerance=1e-6)
    steady = run(e.replace(end_time=100)).energy[0, -1]
    np.testing.assert_allclose(run(e.replace(end_time=1e25)).energy[0, -1], steady, rtol=1e-6)


def test_a_step_has_only_so_many_tries_however_long_it_is(monkeypatch):
    monkeypatch.setattr("sns_core.schemes.spectral.MOST_TRIES", 100)
    with pytest.warns(ResultWarning, match="1 of 1 paths .* too many substeps"):
        run(SMALL.replace(noise="none", samples=1, steps=1, end_time=100))


def test_vortices_and_flows_that_the_modes_cannot_hold_get_a_warning():
    e = Experiment(scheme="spectral", cells=2, samples=2, end_time=2, steps=32)
    with pytest.warns(ResultWarning) as said:
        run(e.replace(scale=7))
    assert "fewer than 5 of the 24 modes across. Raise modes to 64" in str(said[0].message)
    with pytest.warns(ResultWarning, match="highest quarter of the 24 modes .* modes to 36"):
        run(e.replace(noise="transport", viscosity=2e-4))
    assert run(e.replace(noise="transport")).top_share.max() < 0.007


@ignore_cautions
@pytest.mark.parametrize(("modes", "kept"), [(12, 5), (40, 15)])
def test_the_top_share_on_the_torus_is_that_of_an_fft_at_16_times(modes, kept):
    torus = {"problem": "vortex_lattice", "boundary": "periodic", "scheme": "spectral"}
    e = Experiment(**torus, modes=modes, cells=modes, steps=32, snapshots=17, end_time=1, samples=2)
    result = run(e)
    power = abs(np.fft.fft2(result.velocity.values[:, 1:, :, :-1, :-1].astype(float))) ** 2
    numbers = abs(np.fft.fftfreq(2 * modes, 1 / (2 * modes)))
    is_high = np.maximum.outer(numbers, numbers) > kept
    share = power[..., is_high].sum(axis=(1, 2, 3)) / power.sum(axis=(1, 2, 3, 4))
    np.testing.assert_allclose(result.top_share, share, rtol=1e-4)


@ignore_cautions
def test_a_path_that_runs_away_is_marked_and_leaves_the_others_alone():
    e = SMALL.replace(noise="multiplicative", steps=4, samples=3)
    increments = np.full((3, 4, 4), 0.1)
    calm = run(e, increments=increments)
    increments[1, 2] = 200
    with pytest.warns(ResultWarning, match="1 of 3 paths .* ran away.*Lower amplitude"):
        result = run(e, increments=increments)
    assert result.failed.values.tolist() == [False, True, False]
    xr.testing.assert_equal(result.isel(sample=[0, 2]), calm.isel(sample=[0, 2]))
    for name in set(result.data_vars) - {"failed", "rescued", "top_share"}:
        assert np.isnan(result[name][1, 3:]).all(), name
        xr.testing.assert_equal(result[name][1, :3], calm[name][1, :3])


@pytest.mark.slow
@pytest.mark.parametrize("problem", ["cavity", "vortex_lattice"])
@pytest.mark.parametrize("scale", [0, 7])
@pytest.mark.parametrize("amplitude", [0, 300])
@pytest.mark.parametrize("viscosity", [2e-4, 0.1])
def test_every_corner_of_the_sliders_ends_in_a_picture_or_a_message(
    problem, scale, amplitude, viscosity, recwarn
):
    e = Experiment(problem=problem, scale=scale, amplitude=amplitude, viscosity=viscosity)
    result = compare(e.replace(scheme="spectral", samples=1))
    said = " ".join(str(warning.message) for warning in recwarn)
    assert all(warning.category is ResultWarning for warning in recwarn), said
    for noise in result.noise.values:
        image = FIELDS["path"].frames(RunOverview(result.sel(noise=noise)), None, 0).frame(-1)[0]
        assert np.isfinite(image).all() or f"with {noise} noise failed" in said
