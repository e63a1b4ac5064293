"""The spectral scheme against converged paths, published values and exact identities."""

import json

import numpy as np
import pytest
from helpers import DATA, ignore_cautions, shares_runs, uncached

from sns_core import Experiment, compare, convergence, run
from sns_core.analysis import late_energy, squared_gradient, velocity_at
from sns_core.noise.brownian import brownian_increments
from sns_core.spectral.bases.legendre import legendre

pytestmark = uncached

FIELDS = ["velocity", "pressure_integral", "pressure"]
SPECTRAL = Experiment(scheme="spectral")
# From an independent solver with 64 modes. `gaps` are that solver's own at 24 and 48 modes.
LINES = [json.loads(line) for line in (DATA / "converged_paths.jsonl").read_text().splitlines()]


@ignore_cautions
@pytest.mark.parametrize("line", LINES, ids=lambda r: "{problem}-{noise}".format(**r["settings"]))
def test_converged_path(line):
    energy, velocity = np.array(line["energy"]), np.array(line["final_velocity"])[:, 1:-1, 1:-1]
    gaps = {}
    for modes in (24, 48):
        e = SPECTRAL.replace(**line["settings"], modes=modes, cells=8)
        result = run(e, increments=[line["increments"]]).isel(sample=0)
        off_walls = result.velocity.values[-1, :, 1:-1, 1:-1]
        gaps[modes] = {
            "energy": abs(result.energy.values - energy)[1:].max() / energy.max(),
            "velocity": np.linalg.norm(off_walls - velocity) / np.linalg.norm(velocity),
        }
        for name, gap in gaps[modes].items():
            assert gap < max(1.5 * line["gaps"][str(modes)][name], 1e-4), (modes, name)
    assert all(gaps[48][name] < gaps[24][name] / 3 for name in gaps[24])


# Botella and Peyret (1998) at Re 1000, from public transcriptions: y, u and p − p(½, ½) on x = ½.
CENTRE_LINE = np.array(
    [
        (0.9766, 0.6644227, 0.052009),
        (0.9688, 0.5808359, 0.051514),
        (0.9609, 0.5169277, 0.050949),
        (0.9531, 0.4723329, 0.050329),
        (0.8516, 0.3372212, 0.034910),
        (0.7344, 0.1886747, 0.012122),
        (0.6172, 0.0570178, -0.000827),
        (0.5, -0.0620561, 0),
        (0.4531, -0.1081999, 0.004434),
        (0.2813, -0.2803696, 0.040377),
        (0.1719, -0.3885691, 0.081925),
        (0.1016, -0.3004561, 0.104187),
        (0.0703, -0.2228955, 0.108566),
        (0.0625, -0.2023300, 0.109200),
        (0.0547, -0.1812881, 0.109689),
    ]
)


def steady_errors(modes):
    """Of the least ψ, and of u and p on the centre line."""
    e = SPECTRAL.replace(modes=modes, noise="none", viscosity=1e-3, end_time=250, steps=500)
    result = run(e.replace(samples=1, snapshots=51)).isel(sample=0)
    last, (y, u, p) = result.isel(snapshot=-1), CENTRE_LINE.T
    near = np.linspace(0.5, 0.6, 201)
    least = legendre.on_grid(last.stream_coefficients.values, near, near).min()
    line = np.array([velocity_at(last, 0.5, height)[0] for height in y])
    gained = np.diff(result.pressure_integral_coefficients.values[-2:], axis=0)[0] / 5
    pressure = legendre.at_points(gained, 0.5 + 0 * y, y)
    return abs(least + 0.1189366), abs(line - u).max(), abs(pressure - pressure[7] - p).max()


@pytest.mark.parametrize("modes", [(24, 26, 32), pytest.param((32, 48), marks=pytest.mark.slow)])
def test_the_steady_cavity_is_botella_and_peyrets_and_more_modes_come_nearer(modes):
    errors = np.array([steady_errors(count) for count in modes])
    # With 24 modes the point nearest to the lid is off by 1.09e-3, at any tolerance.
    assert errors[0].max() < 1.1e-3 and errors[1:].max() < 1e-3
    beyond_the_last_digit = np.maximum(errors[:, :2], 1e-7)
    assert (np.diff(beyond_the_last_digit, axis=0) <= 0).all(), errors
    assert errors[-1, 0] < 1e-6 and errors[:, 2].max() < 2e-4, errors


@ignore_cautions
@pytest.mark.parametrize("equation", ["stokes", "navier_stokes"])
def test_transport_noise_changes_the_energy_through_viscosity_alone(equation):
    e = SPECTRAL.replace(problem="vortex_lattice", noise="transport", equation=equation)
    e = e.replace(end_time=0.25, steps=8, samples=2, cells=2, modes=16)
    inviscid = run(e.replace(viscosity=1e-14, tolerance=1e-8))
    assert float(squared_gradient(inviscid)[:, -1].min()) > 5 * squared_gradient(inviscid)[0, 0]
    np.testing.assert_allclose(inviscid.energy, float(inviscid.energy[0, 0]), rtol=1e-8)

    # At the default tolerance, against the same path cut into steps so short that ‖∇u‖² is smooth.
    increments = brownian_increments(0, range(2), 8, 9, 0.25)
    lost = -run(e).energy.diff("time").sum("time")
    cut = run(e.replace(steps=512, snapshots=513), increments=np.repeat(increments, 64, 1) / 64)
    dissipated = e.viscosity * squared_gradient(cut).integrate("snapshot")
    np.testing.assert_allclose(lost, dissipated, rtol=2e-3)


@ignore_cautions
@pytest.mark.parametrize(
    ("scale", "modes", "missing"), [(0, 2, 1e-9), (2, 24, 5e-3), (2, 48, 1e-3)]
)
def test_additive_noise_feeds_energy_at_the_rate_of_the_ito_isometry(scale, modes, missing):
    """With ±Δβ on each vortex in turn, the expectation is a finite sum. Projecting only loses."""
    e = SPECTRAL.replace(problem="vortex_lattice", initial_scale=0, scale=scale, modes=modes)
    e = e.replace(end_time=1e-6, steps=1, viscosity=1e-12, tolerance=1e-12)
    each = np.eye((scale + 1) ** 2)
    energy = run(e, increments=1e-3 * np.vstack([each, -each])[:, None]).energy
    rate = float(energy.diff("time").sum()) / 2 / 1e-6
    assert 1 - missing < rate / (100**2 / 33075) < 1 + 1e-8


@pytest.mark.slow
@shares_runs
def test_late_energies_are_those_of_an_independent_solver():
    late = late_energy(compare(SPECTRAL.replace(samples=64)))  # the paths of a preset
    expected = {
        "additive": (0.366, 0.004),
        "multiplicative": (0.83, 0.06),
        "transport": (0.0163, 5e-5),
    }
    assert float(late["mean"].loc["none"]) == pytest.approx(0.0386, abs=5e-5)
    for noise, (mean, error) in expected.items():
        combined = np.hypot(error, float(late["error"].loc[noise]))
        assert float(late["mean"].loc[noise]) == pytest.approx(mean, abs=3 * combined), noise
    assert late.heavy_tail.values.tolist() == [False, False, True, False]


@ignore_cautions
@pytest.mark.parametrize("noise", ["additive", "multiplicative", "transport"])
@pytest.mark.parametrize("tolerance", [5e-3, 1e-4])
@pytest.mark.parametrize("viscosity", [0.002, 0.1])
def test_tolerance_bounds_the_error_of_a_step(noise, tolerance, viscosity):
    e = SPECTRAL.replace(problem="vortex_lattice", noise=noise, steps=1, end_time=0.1, samples=4)
    rough, exact = (
        run(e.replace(viscosity=viscosity, tolerance=t))[FIELDS] for t in (tolerance, 1e-7)
    )
    error = np.sqrt(((rough - exact) ** 2).sum() / (exact**2).isel(snapshot=-1).sum())
    assert error.velocity < tolerance
    assert viscosity == 0.1 or error.velocity > tolerance / 300  # or substeps would be wasted
    assert error.pressure_integral < tolerance ** (2 / 3) / 2


@pytest.mark.parametrize("problem", ["deterministic", "additive_potential", "additive_general"])
def test_benchmarks_with_additive_noise_are_solved_to_rounding(problem):
    """Their solutions are polynomials, and hold for the joined-up Brownian path too."""
    study = convergence(problem, scheme="spectral", modes=24, steps=[2, 4], samples=2)
    exact = study.sel(quantity=["velocity", "velocity_gradient", "pressure_integral"])
    assert exact.error.max() < 1e-11
    assert np.isnan(exact.order).all() and "tolerance" in exact.note.values[0]


def test_a_study_in_modes_converges_faster_than_the_elements_can():
    e = SPECTRAL.replace(problem="vortex_lattice", scale=0, initial_scale=0, viscosity=0.01)
    study = convergence(e.replace(end_time=0.5, samples=2), steps=8, modes=[6, 10, 14])
    assert study.attrs["reference"] == "28 modes"
    assert study.order.sel(quantity="velocity") > 4
    assert study.error.sel(quantity="velocity", modes=14) < 3e-4


@pytest.mark.slow
@pytest.mark.parametrize("noise", ["additive", "multiplicative", "transport"])
def test_the_elements_and_the_modes_follow_the_same_brownian_path(noise):
    e = Experiment(problem="vortex_lattice", noise=noise, scale=1, initial_scale=0, amplitude=30)
    e = e.replace(viscosity=0.02, end_time=0.25, steps=256, samples=1, snapshots=2)
    gaps = {}
    for cells in (12, 24):
        elements, modes = (
            run(e.replace(cells=cells, scheme=s)).isel(snapshot=-1)[FIELDS]
            for s in ("crank_nicolson", "spectral")
        )
        gaps[cells] = (
            np.sqrt(((elements - modes) ** 2).sum() / (modes**2).sum()).to_dataarray().values
        )
    assert (gaps[24] < gaps[12] / 2).all() and (gaps[24] < [0.005, 0.02, 0.05]).all(), gaps
