"""A run says when its steps are too long for short waves of additive noise."""

import re
import warnings

import pytest
import xarray as xr
from helpers import uncached

from sns_core import Experiment, ResultWarning, run
from sns_core.analysis.stats.overview import overviews
from sns_core.ensemble.notes import sweeping_note

pytestmark = uncached

SHORT_WAVES = Experiment(
    problem="vortex_lattice",
    boundary="periodic",
    scheme="spectral",
    modes=64,
    pattern="waves",
    wavenumbers=(15, 17),
    viscosity=1e-4,
    end_time=0.25,
    steps=4,
    samples=32,  # with 200 waves each, the noise's work then scatters by 2%
    observables="budget",
)
DUE = SHORT_WAVES.amplitude**2 / 33075 * SHORT_WAVES.end_time


def work_of_the_noise(result):
    return float(result.budget.sel(term="noise").isel(time=-1).mean())


def test_long_steps_lose_power_and_those_that_the_warning_names_do_not():
    with pytest.warns(ResultWarning, match="sweeps past") as caught:
        result = run(SHORT_WAVES)
    assert work_of_the_noise(result) < 0.7 * DUE
    assert overviews(result)["additive"].notes == [str(caught[0].message)]

    steps = int(re.search(r"steps to (\d+)", str(caught[0].message))[1])
    with warnings.catch_warnings(action="error"):
        finer = run(SHORT_WAVES.replace(steps=steps))
    assert work_of_the_noise(finer) == pytest.approx(DUE, rel=0.1)


def test_stokes_flow_sweeps_nothing():
    with warnings.catch_warnings(action="error"):
        result = run(SHORT_WAVES.replace(equation="stokes"))
    assert work_of_the_noise(result) == pytest.approx(DUE, rel=0.1)


@pytest.mark.parametrize(
    ("changes", "warns"),
    [
        ({}, False),
        ({"scheme": "crank_nicolson"}, True),
        ({"steps": 4, "correlation_time": 1e-3}, True),
        ({"steps": 4, "correlation_time": 1}, False),
        ({"steps": 4, "amplitude": 0}, False),
    ],
    ids=str,
)
def test_the_note_goes_by_the_scheme_and_by_the_noises_memory(changes, warns):
    # At this energy, 16 steps have x² = 0.74: a loss of 6%, or 16% with Crank-Nicolson.
    settings = SHORT_WAVES.to_dict() | {"steps": 16} | changes
    assert bool(sweeping_note(xr.Dataset({"energy": 0.3}), settings)) == warns
