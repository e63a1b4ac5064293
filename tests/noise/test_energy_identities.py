"""What each noise does to the energy on the finite elements, against exact identities."""

import numpy as np
import pytest
from helpers import uncached

from sns_core import Experiment, run
from sns_core.engines.model import Model
from sns_core.engines.native import NativeEngine
from sns_core.fem.space import taylor_hood
from sns_core.noise.brownian import brownian_increments

pytestmark = uncached


def all_states(experiment, increments):
    return list(NativeEngine(Model(experiment)).states(increments))


@pytest.mark.parametrize("equation", ["stokes", "navier_stokes"])
def test_transport_noise_keeps_the_energy_identity_on_every_path(equation):
    e = Experiment(
        problem="vortex_lattice", noise="transport", equation=equation, cells=12, tolerance=1e-12
    ).replace(steps=32, end_time=1.25)
    states = all_states(e, brownian_increments(0, range(NativeEngine.batch_size()), 32, 9, 1.25))
    u, stiffness = np.array([s.flow for s in states]), taylor_hood(12).stiffness
    dissipation = [sum((c * (stiffness @ c)).sum(axis=0) for c in m) for m in (u[1:] + u[:-1]) / 2]
    change = np.diff([s.energy for s in states], axis=0)
    assert change.std(axis=1).max() > 1e-4  # the noise does act
    np.testing.assert_allclose(change, -1.25 / 32 * e.viscosity * np.array(dissipation), rtol=1e-9)


@pytest.mark.slow
def test_additive_noise_feeds_energy_at_the_rate_of_the_ito_isometry():
    """dE/dt = ½ Σ‖g‖² = ½ amplitude² · 2/33075, at any scale."""
    e = Experiment(cells=18, end_time=1e-4, steps=1, samples=1024, snapshots=2)
    still = run(e.replace(noise="none", samples=1)).energy[0, -1]
    rate = (run(e).energy[:, -1] - still) / e.end_time
    error = float(rate.std()) / 32
    assert error < 0.01
    assert float(rate.mean()) == pytest.approx(100**2 / 33075, abs=3 * error)


def test_the_isometry_holds_mode_by_mode():
    """With ±Δβ on each mode in turn, the expectation is a finite sum: no Monte-Carlo error."""
    e = Experiment(scale=1, cells=32, end_time=1e-6, steps=1, tolerance=1e-12)
    increments = 1e-3 * np.vstack([np.eye(4), -np.eye(4), np.zeros(4)])[:, None]
    energy = run(e, increments=increments).energy[:, -1].values
    assert (energy[:8] - energy[8]).sum() / 2 / 1e-6 == pytest.approx(100**2 / 33075, rel=2e-3)
