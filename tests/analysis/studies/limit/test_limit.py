"""`analysis.limit` and `sns limit`, against flows whose energy is known."""

import json

import numpy as np
import pytest
import xarray as xr
from helpers import on_own_cores

from sns_core import Experiment, ResultWarning, analysis, load, register_problem, run
from sns_core.analysis.studies.limit.late_work import LateWork
from sns_core.cli import execute

pytestmark = on_own_cores

# Stokes flow from rest under four waves of number 1. Its energy is that of Ornstein-Uhlenbeck
# processes with the rate λ, which the noise feeds with the power amplitude²/33075.
WAVES = Experiment(
    problem="rest",
    equation="stokes",
    pattern="waves",
    wavenumbers=(0.5, 1.2),
    viscosity=0.1,
    end_time=1,
    steps=8,
    modes=4,
    cells=2,
)
RATE = 4 * np.pi**2 * WAVES.viscosity


def late_mean_of_decay(rate, end_time):
    """The mean of exp(−rate · t) over the second half."""
    return (np.exp(-rate * end_time / 2) - np.exp(-rate * end_time)) / (rate * end_time / 2)


WAVES_ENERGY = 100**2 / 33075 / (2 * RATE) * (1 - late_mean_of_decay(2 * RATE, 1))


def taylor_green(**settings):
    """A vortex without noise, whose energy is exp(−16π²μt)/4."""

    def start(x, y):
        x, y = 2 * np.pi * x, 2 * np.pi * y
        return np.sin(x) * np.cos(y), -np.cos(x) * np.sin(y)

    register_problem("vortex", start=start)
    usual = {"boundary": "periodic", "noise": "none", "viscosity": 0.01, "end_time": 1, "steps": 8}
    return Experiment(problem="vortex", **usual | settings)


VORTEX_ENERGY = late_mean_of_decay(16 * np.pi**2 * 0.01, 1) / 4


@pytest.fixture
def late_paths(monkeypatch):
    """The ranges of paths that are really computed."""
    ranges, fill = [], LateWork.fill
    monkeypatch.setattr(LateWork, "fill", lambda *given: ranges.append(given[2]) or fill(*given))
    return ranges


def test_it_finds_a_known_mean_reports_its_parts_and_resumes_from_the_cache(late_paths):
    fractions = []
    found = analysis.limit(WAVES, tolerance="10%", progress=fractions.append)
    assert found.reached and found.obstacle == ""
    assert abs(found["mean"] - WAVES_ENERGY) < found.error <= 0.1 * found["mean"]
    parts = found.sampling_error + found.time_error + found.space_error
    assert float(parts) == pytest.approx(float(found.error))
    assert json.loads(found.attrs["settings"])["scheme"] == "spectral"
    assert fractions == sorted(fractions) and fractions[0] < fractions[-1] == 1

    late_paths.clear()
    xr.testing.assert_identical(analysis.limit(WAVES, tolerance=0.1), found)
    assert not late_paths
    xr.testing.assert_identical(analysis.limit(WAVES, tolerance=0.1, cache=False), found)


def test_a_levels_paths_are_those_of_run():
    cavity = Experiment(scheme="spectral", noise="multiplicative", scale=0, viscosity=0.02)
    cavity = cavity.replace(modes=8, steps=8, end_time=0.5, amplitude=30)
    found = analysis.limit(cavity, tolerance=0.5, cache=False).sel(level="finest")
    finest = cavity.replace(steps=found.steps, modes=found.finest_size, samples=found.level_paths)
    late = analysis.late_energy(run(finest.replace(snapshots=2), cache=False))
    assert float(found.level_mean) == pytest.approx(float(late["mean"]), rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("experiment", "truth"),
    [
        (WAVES, WAVES_ENERGY),
        # The vortex's strength is a geometric Brownian motion, whose square grows at the rate λ².
        (
            Experiment(problem="taylor_green_multiplicative", steps=8, modes=4, cells=2),
            late_mean_of_decay(16 * np.pi**2 * 0.01 - 1, 0.25) / 4,
        ),
    ],
    ids=["additive", "multiplicative"],
)
def test_the_intervals_cover_known_answers_over_many_seeds(experiment, truth):
    seeds = {str(seed): experiment.replace(seed=seed, tolerance=1e-3) for seed in range(30)}
    found = analysis.limit(seeds, tolerance=0.2, cache=False, workers=1)
    misses = abs(found["mean"] - truth) / found.error
    assert (misses <= 1).sum() >= 26  # a true 95% falls below this twice in a hundred
    assert misses.max() > 0.5


def test_without_noise_it_extrapolates_in_the_step():
    found = analysis.limit(taylor_green(modes=4), tolerance=0.002, cache=False)
    assert found.time_order == pytest.approx(1, abs=0.05) and found.sampling_error == 0
    assert abs(found["mean"] - VORTEX_ENERGY) < found.error <= 0.002 * VORTEX_ENERGY
    plain = found.level_mean.sel(level="finest")
    assert abs(found["mean"] - VORTEX_ENERGY) < abs(plain - VORTEX_ENERGY) / 10


@pytest.mark.slow
def test_on_the_elements_it_refines_the_cells():
    experiment = taylor_green(scheme="crank_nicolson", cells=6, steps=16)
    found = analysis.limit(experiment, tolerance=0.01, cache=False)
    assert abs(found["mean"] - VORTEX_ENERGY) < found.error and found.space_error > 0
    assert "cells" in found.summary.item()


def mean_square_of_u(velocity):
    return (velocity[0, :-1, :-1] ** 2).mean()


@pytest.mark.parametrize(("of", "factor"), [("enstrophy", 8 * np.pi**2), (mean_square_of_u, 1)])
def test_another_observable(of, factor):
    found = analysis.limit(taylor_green(modes=4), of=of, tolerance=0.02, cache=False)
    assert abs(found["mean"] - factor * VORTEX_ENERGY) < found.error <= 0.02 * found["mean"]


def test_when_the_time_is_up_it_says_how_far_it_got():
    with pytest.warns(ResultWarning, match="0.1% is not reached: the allowed .* are up"):
        found = analysis.limit(WAVES, tolerance=0.001, max_seconds=0.01)
    assert not found.reached and "raise max_seconds" in found.obstacle.item()
    assert not found.error < 0.001 * found["mean"]


def test_failed_paths_are_an_obstacle(monkeypatch):
    def fill(work, engines, paths, out):
        out["late"][:] = np.where(np.array(paths) == 3, np.nan, 1)
        yield 1.0

    monkeypatch.setattr(LateWork, "fill", fill)
    with pytest.warns(ResultWarning, match="1 of 32 paths failed"):
        assert not analysis.limit(WAVES, cache=False).reached


def test_a_fluid_that_stays_at_rest_has_the_energy_0():
    found = analysis.limit(WAVES.replace(noise="none"), cache=False)
    assert found.reached and found["mean"] == found.error == 0


@pytest.mark.parametrize(
    ("experiment", "arguments", "message"),
    [
        (WAVES, {"tolerance": 5}, "such as 0.02 for 2%"),
        (WAVES, {"max_seconds": 0}, "choose a time above 0"),
        (WAVES, {"of": "enery"}, "is no observable.*energy"),
        (WAVES, {"of": "budget"}, "has several numbers"),
        (Experiment(), {"of": "enstrophy"}, "set boundary=periodic"),
        (Experiment(scheme="chorin", noise="transport"), {}, "converges to a different equation"),
        ({"a": WAVES, "b": "waves"}, {}, "case 'b' is a str"),
    ],
)
def test_bad_arguments_are_refused_at_once(experiment, arguments, message, late_paths):
    with pytest.raises(ValueError, match=message):
        analysis.limit(experiment, **arguments)
    assert not late_paths


def test_the_command_prints_and_saves_it(capsys, tmp_path):
    flags = "--problem vortex_lattice --equation stokes --noise none --steps 8 --end-time 0.1"
    assert execute(["limit", *flags.split(), "--tolerance=2%", f"-o{tmp_path}/limit.nc"]) == 0
    found = load(tmp_path / "limit.nc").sel(case="none")
    assert found.reached and found.error <= 0.02 * found["mean"]
    assert capsys.readouterr().out == f"none: {found.summary.item().replace('±', '+/-')}\n"


def test_the_command_fails_where_the_tolerance_is_not_reached(capsys):
    assert execute(["limit", "--max-seconds=0.001", "--no-cache"]) == 1
    assert capsys.readouterr().out.endswith("The tolerance is not reached.\n")


def test_the_command_tells_the_solvers_tolerance_from_the_answers(capsys, tmp_path):
    (tmp_path / "given.toml").write_text("tolerance = 0.002")
    assert execute(["limit", f"{tmp_path}/given.toml", f"-o{tmp_path}/limit.pvd"]) == 2
    warning, error = capsys.readouterr().err.splitlines()
    assert "is the solver's" in warning and "use .nc" in error
