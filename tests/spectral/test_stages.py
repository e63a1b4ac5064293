"""The torus' transforms in two stages, against the dense ones and an exact flow."""

import numpy as np
import pytest
from helpers import ignore_cautions, uncached

from sns_core import Experiment, register_problem, run
from sns_core.spectral.bases import stages
from sns_core.spectral.bases.fourier import fourier
from sns_core.spectral.bases.torus import torus

pytestmark = [uncached, ignore_cautions]


@pytest.mark.parametrize("shifts", [4, 7, 12])
def test_two_stages_give_each_wave_and_its_slope_on_the_midpoint_rule(shifts):
    basis = torus(50)
    both = stages.Stages(basis, shifts)
    np.testing.assert_allclose(np.sort(both.points), fourier.rule(2 * both.count)[0][: both.count])
    for parity, order in np.ndindex(2, 3):
        first = np.zeros((both.count, basis.half))
        for block in both.first(parity, order):
            first[block.rows, block.waves] = block.matrix
        second = np.kron(both.second((parity + order) % 2 == 1), np.eye(both.count // shifts))
        dense = (fourier.at(both.points, basis.count, order) @ basis.functions[parity])[
            :, both.order
        ]
        periodic = slice(1 if (parity, order) == (1, 0) else 0, None)  # all but x − ½ itself
        np.testing.assert_allclose((second @ first)[:, periodic], dense[:, periodic], atol=1e-8)


@pytest.mark.parametrize(
    "settings",
    [
        {"noise": "additive", "pattern": "waves", "observables": ["budget"]},
        {"noise": "additive", "viscosity": 1, "drag": 1, "observables": ["budget"]},
        {"noise": "multiplicative"},
        {"noise": "multiplicative", "calculus": "ito"},
        {"noise": "salt", "pattern": "waves"},
        {"noise": "two_scale", "epsilon": 0.25},
    ],
    ids=lambda settings: "-".join(map(str, settings.values())),
)
def test_a_run_is_that_of_the_dense_transforms(settings, monkeypatch):
    lattice = {"problem": "vortex_lattice", "boundary": "periodic", "scheme": "spectral"}
    e = Experiment(**lattice, modes=42, steps=2, end_time=0.01, samples=1, cells=4, **settings)
    staged = run(e)
    monkeypatch.setattr(stages, "FEWEST_MODES", 100)
    dense = run(e)
    for name in ("velocity", "pressure_integral", "energy", "probe_velocity", *e.observables):
        size = float(abs(dense[name]).max())
        np.testing.assert_allclose(staged[name], dense[name], rtol=0, atol=1e-4 * size)


def test_at_256_modes_a_mean_flow_carries_the_finest_vortices_as_they_decay():
    def flow(x, y, t):
        x, y = 2 * np.pi * 128 * (x - 0.3 * t), 2 * np.pi * 128 * (y + 0.2 * t)
        strength = 0.1 * np.exp(-2 * (2 * np.pi * 128) ** 2 * 1e-4 * t)
        return 0.3 + strength * np.sin(x) * np.cos(y), -0.2 - strength * np.cos(x) * np.sin(y)

    register_problem("fine", start=lambda x, y: flow(x, y, 0), boundary="periodic", noise="none")
    e = Experiment(problem="fine", scheme="spectral", modes=256, viscosity=1e-4, samples=1)
    last = run(e.replace(steps=4, end_time=0.004, snapshots=2, cells=7)).velocity[0, -1]
    np.testing.assert_allclose(last, flow(*np.meshgrid(last.x, last.y), 0.004), atol=1e-4)


def test_more_modes_than_that_are_refused():
    with pytest.raises(ValueError, match="modes=258 is beyond the limit of 256"):
        run(Experiment(problem="rest", scheme="spectral", modes=258))
