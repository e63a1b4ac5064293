"""The pattern of waves: against independent solvers, its formulas, and what theory says of it."""

import functools
import json
import tracemalloc

import numpy as np
import pytest
import xarray as xr
from helpers import DATA, ignore_cautions, same_values, small, uncached

from sns_core import Experiment, ResultWarning, analysis, plots, register_problem, run
from sns_core.engines.model import Model
from sns_core.engines.spectral import SpectralEngine
from sns_core.settings.experiment import formulation_of
from sns_core.settings.formats import read_toml, to_query, to_toml
from sns_core.spectral.bases.legendre import legendre

pytestmark = uncached
LINES = [json.loads(line) for line in (DATA / "wave_paths.jsonl").read_text().splitlines()]
SPECTRAL_LINES = [line for line in LINES if line["settings"]["scheme"] == "spectral"]
TORUS = {"problem": "rest", "scheme": "spectral", "pattern": "waves", "cells": 4}


def name_of(line):
    settings = line["settings"]
    rare = [name for name in ("drag", "correlation_time", "calculus") if name in settings]
    return "-".join([settings["scheme"], settings["noise"], *rare])


def pattern_of(**settings):
    return formulation_of(Experiment(pattern="waves", **settings)).pattern


@ignore_cautions
@pytest.mark.parametrize("line", SPECTRAL_LINES, ids=name_of)
def test_the_modes_match_an_fft_solver(line):
    result = run(Experiment(**line["settings"], tolerance=1e-8), increments=[line["increments"]])
    bound = 2e-3 if line["settings"]["noise"] == "multiplicative" else 2e-5
    np.testing.assert_allclose(result.velocity[0, -1], line["final_velocity"], rtol=0, atol=bound)


@ignore_cautions
@pytest.mark.parametrize(
    "engine", ["native", pytest.param("firedrake", marks=pytest.mark.firedrake)]
)
@pytest.mark.parametrize("line", [one for one in LINES if one not in SPECTRAL_LINES], ids=name_of)
def test_the_elements_match_scikit_fem(line, engine):
    experiment = Experiment(**line["settings"], tolerance=1e-10, engine=engine)
    result = run(experiment, increments=[line["increments"]])
    np.testing.assert_allclose(result.energy[0], line["energy"], rtol=0, atol=1e-8)
    np.testing.assert_allclose(result.velocity[0, -1], line["final_velocity"], rtol=0, atol=1e-6)


@pytest.mark.parametrize("problem", ["cavity", "rest"])
@pytest.mark.parametrize("slope", [-2, 0, 3])
def test_the_fields_are_orthogonal_with_the_stated_spectrum(problem, slope):
    pattern = pattern_of(problem=problem, wavenumbers=(1, 3), slope=slope, amplitude=30)
    points, weights = legendre.gauss(40)
    x, y = (z.ravel() for z in np.meshgrid(points, points))
    fields = np.array(list(pattern.fields(x, y))) * np.sqrt(np.outer(weights, weights).ravel())
    products = np.einsum("acp,bcp->ab", fields, fields)
    if problem == "rest":
        pairs = [(i, j) for i in range(4) for j in range(-3, 4) if i > 0 or j > 0] * 2
    else:
        pairs = [(i / 2, j / 2) for i in range(1, 7) for j in range(1, 7)]
    k = np.sort([k for k in np.hypot(*np.transpose(pairs)) if 1 <= k <= 3])
    expected = 2 * 30**2 / 33075 * k**-slope / (k**-slope).sum()
    np.testing.assert_allclose(products, np.diag(expected), atol=1e-12)


def single_fields(pattern):
    """A function for each field of a pattern. At the same points they share one evaluation."""

    @functools.lru_cache(maxsize=1)
    def all_at(x, y):
        return list(pattern.fields(np.frombuffer(x), np.frombuffer(y)))

    def single(k):
        return lambda x, y: all_at(x.tobytes(), y.tobytes())[k].reshape(2, *x.shape)

    return [single(k) for k in range(pattern.count)]


@ignore_cautions
@pytest.mark.parametrize(
    "noise",
    [
        *({"noise": name} for name in ("additive", "multiplicative", "transport", "stretching")),
        {"noise": "salt"},
        {"noise": "stretching", "calculus": "ito"},
        {"noise": "two_scale", "epsilon": 0.5},
        {"noise": "two_scale", "epsilon": 0},
    ],
    ids=lambda noise: "-".join(map(str, noise.values())),
)
def test_layers_of_waves_give_what_their_single_fields_do(noise):
    common = {"problem": "vortex_lattice", "boundary": "periodic", "scheme": "spectral"}
    common |= {"modes": 12, "amplitude": 20, "tolerance": 1e-8, "samples": 2, "scale": 2} | noise
    waves = small(**common, pattern="waves", wavenumbers=(1, 2.5), slope=1)
    single = single_fields(formulation_of(waves.replace(amplitude=1)).pattern)
    one, other = run(waves), run(small(**common, pattern=single))
    for name in ("velocity", "pressure_integral"):
        np.testing.assert_allclose(one[name], other[name], atol=2e-6)


@ignore_cautions
def test_with_walls_the_modes_agree_with_the_elements():
    common = {"problem": "vortex_lattice", "pattern": "waves", "scale": 0, "initial_scale": 0}
    common |= {"noise": "transport", "amplitude": 10, "viscosity": 0.05, "samples": 1}
    white = np.repeat(np.random.default_rng(1).normal(0, 0.25, (1, 4, 4)), 16, axis=1) / 16
    elements, modes, calm = (
        run(small(**common | one, steps=64, end_time=0.25, cells=12), increments=white).velocity[
            0, -1
        ]
        for one in ({}, {"scheme": "spectral"}, {"amplitude": 0})
    )
    assert abs(elements - modes).max() < 0.05 * abs(elements - calm).max()


@pytest.mark.parametrize(("band", "slope"), [((1, 1), 0), ((2.5, 3.5), 0), ((1, 5), 2)])
def test_additive_noise_feeds_in_energy_at_the_stated_rate(band, slope):
    settings = {"wavenumbers": band, "slope": slope, "amplitude": 10, "viscosity": 1e-9}
    experiment = Experiment(**TORUS, **settings, modes=16, end_time=0.1, steps=2, samples=256)
    energy = run(experiment).energy[:, -1]
    assert abs(energy.mean() - 0.1 * 10**2 / 33075) < 3 * energy.std() / 16


def added_viscosity(noise):
    """The viscosity that a noise adds for the mean of the wave (0, 1), over κ; and its error."""
    register_problem("wave", start=lambda x, y: (np.sin(2 * np.pi * y), 0), boundary="periodic")
    settings = {"problem": "wave", "equation": "stokes", "noise": noise, "viscosity": 0.01}
    settings |= {"wavenumbers": (5.5, 6.5), "amplitude": 25, "modes": 32, "cells": 16}
    result = run(Experiment(**TORUS | settings, end_time=0.5, steps=128, samples=32, snapshots=2))
    u = result.velocity.isel(snapshot=-1, component=0, x=slice(-1), y=slice(-1))
    amplitudes = 2 * (u * np.sin(2 * np.pi * u.y)).mean(["x", "y"]).values
    unit = 4 * np.pi**2 * 0.5 * (2 * 25**2 / 33075 / 4)
    added = -np.log(amplitudes.mean()) - 4 * np.pi**2 * 0.5 * 0.01
    return added / unit, amplitudes.std() / np.sqrt(32) / amplitudes.mean() / unit


@ignore_cautions
@pytest.mark.slow
@pytest.mark.parametrize(("noise", "share"), [("salt", 1), ("transport", 0.2746)])
def test_short_waves_act_on_the_mean_flow_as_a_viscosity(noise, share):
    found, error = added_viscosity(noise)
    assert error < 0.08 * share
    assert abs(found - share) < 3 * error + 0.03 * share  # the step leaves a few per cent


def test_a_thousand_waves_take_no_more_memory_than_a_few():
    peaks = []
    for band in ((1, 1), (1, 1), (0.5, 18)):  # the first builds what all engines share
        tracemalloc.start()
        model = Model(Experiment(**TORUS, noise="salt", wavenumbers=band, modes=48))
        SpectralEngine(model)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert model.motions > 1000 and peaks[2] < peaks[1] + 3e6  # on the grid they would take 140 MB


def test_scale_stands_for_a_band():
    by_scale = run(small(**TORUS, scale=1))
    by_band = run(small(**TORUS, scale=2, wavenumbers="1.5, 2.5"))
    np.testing.assert_array_equal(by_scale.velocity, by_band.velocity)
    assert analysis.increments(by_band).sizes["mode"] == 12


def test_bands_can_be_swept():
    experiment = small(**TORUS, scale=2)
    swept = analysis.sweep(experiment, "wavenumbers", [(1, 1), (1.5, 2.5)], noises="additive")
    assert swept.wavenumbers.values.tolist() == ["1,1", "1.5,2.5"]
    expected = analysis.late_energy(run(experiment.replace(scale=1)))["mean"]
    assert swept["mean"].sel(wavenumbers="1.5,2.5").item() == pytest.approx(expected.item())
    assert plots.sweep(swept).axes


def test_a_band_is_read_as_it_is_typed_and_as_it_is_written(tmp_path):
    for band in ("1.5,2", "(3/2, 2)", "1.5 2", np.array([1.5, 2]), xr.DataArray([1.5, 2])):
        assert Experiment(wavenumbers=band).wavenumbers == (1.5, 2)
    for band in ("", "None", None, []):
        assert Experiment(wavenumbers=band).wavenumbers == ()
    experiment = Experiment(**TORUS, wavenumbers=(1.5, 2), slope=-1, correlation_time=0.1, drag=1)
    (tmp_path / "settings.toml").write_text(to_toml(experiment))
    for settings in (read_toml(tmp_path / "settings.toml"), to_query(experiment)):
        assert same_values(Experiment(**settings), experiment)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"wavenumbers": (1.1, 1.3)}, "holds no wave.*nearest, which is 1.0000"),
        ({"wavenumbers": (1.4142, 1.4142)}, "as wavenumbers=1.41,1.42 does"),
        (
            {"wavenumbers": (10, 13)},
            "24 modes cannot hold, and that need 26: lower wavenumbers, or raise modes",
        ),
        ({"scale": 12}, "scale=12 has waves that 24 modes cannot hold"),
        ({"scheme": "crank_nicolson", "wavenumbers": (4, 4)}, "need 5: .* raise cells"),
        ({"wavenumbers": (1, 1e9)}, "no resolution here can hold"),
        ({"wavenumbers": (3, 2)}, "give the lower end first"),
        ({"wavenumbers": 6}, "write it like 5.5,6.5"),
        ({"wavenumbers": "5-6"}, "wavenumbers='5-6' is not a lower and an upper end"),
    ],
)
def test_a_band_that_cannot_be_had_is_refused(settings, words):
    with pytest.raises(ValueError, match=words):
        Experiment(**TORUS | settings)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"slope": 2}, "slope=2 has no effect on the pattern lattice"),
        ({"pattern": "waves", "wavenumbers": (1, 2)}, "scale=1 has no effect.*with wavenumbers"),
        ({"pattern": "waves", "scale": 3}, "shortest waves.*under-resolved on 6 cells"),
    ],
)
def test_what_is_ignored_or_under_resolved_is_said(settings, words):
    with pytest.warns(ResultWarning, match=words):
        run(small(**settings, steps=1, end_time=0.01))
