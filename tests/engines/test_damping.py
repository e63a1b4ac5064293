"""Drag and hyperviscosity, against the decay that they give to Stokes flow."""

import numpy as np
import pytest
from every_engine import SPECTRAL
from helpers import SCHEMES, small, uncached

from sns_core import Experiment, register_problem, register_scheme, run
from sns_core.schemes import Scheme, State, mass, viscous
from sns_core.settings.experiment import formulation_of

pytestmark = uncached
DRAG = 2.0
DECAYING = {"problem": "vortex_lattice", "equation": "stokes", "noise": "none", "samples": 1}
DECAYING |= {"steps": 128, "end_time": 0.25}
TORUS = SPECTRAL | {"boundary": "periodic"}


@pytest.mark.parametrize(
    ("settings", "accuracy"),
    [({"scheme": scheme}, 1e-2) for scheme in SCHEMES]  # at order 1, τt(α² + 2αλ) is 0.6%
    + [(SPECTRAL, 1e-5), (TORUS, 1e-5)]
    + [pytest.param({"engine": "firedrake"}, 1e-4, marks=pytest.mark.firedrake)],
    ids=[*SCHEMES, "spectral", "spectral-torus", "firedrake"],
)
def test_a_drag_damps_the_flow_exponentially(settings, accuracy):
    experiment = small(**DECAYING | settings)
    ratio = run(experiment.replace(drag=DRAG)).energy[0, -1] / run(experiment).energy[0, -1]
    assert float(ratio) == pytest.approx(np.exp(-2 * DRAG * 0.25), rel=accuracy)


@pytest.mark.parametrize("equation", ["stokes", "navier_stokes"])
def test_under_a_lid_the_modes_agree_with_the_elements(equation):
    cavity = {"equation": equation, "noise": "none", "probes": (0.5, 0.85), "viscosity": 0.02}
    experiment = small(**cavity, cells=16, steps=32, scheme="modified_crank_nicolson", drag=DRAG)
    spectral = experiment.replace(**SPECTRAL)
    elements, modes, free = (
        float(run(one).probe_velocity[0, -1, 0, 0])
        for one in (experiment, spectral, spectral.replace(drag=0))
    )
    assert abs(modes - elements) < 0.1 * abs(modes - free)


@pytest.mark.parametrize("hyperviscosity", [1e-7, 1e-4], ids=["explicit", "exponential"])
def test_a_wave_and_a_mean_flow_decay_at_their_own_rates(hyperviscosity):
    register_problem("wave", start=lambda x, y: (np.sin(4 * np.pi * y), 1), boundary="periodic")
    damping = {"viscosity": 1e-3, "drag": 0.3, "hyperviscosity": hyperviscosity}
    result = run(small(problem="wave", noise="none", **TORUS, **damping))
    eigenvalue, t = (4 * np.pi) ** 2, result.time.values
    rate = 1e-3 * eigenvalue + 0.3 + hyperviscosity * eigenvalue**2
    expected = np.exp(-2 * rate * t) / 4 + np.exp(-2 * 0.3 * t) / 2
    np.testing.assert_allclose(result.energy[0], expected, rtol=1e-5)


@pytest.mark.parametrize(
    ("settings", "missing"),
    [
        ({"problem": "rest"}, "scheme=spectral"),
        ({"problem": "vortex_lattice"}, "scheme=spectral and boundary=periodic"),
        ({"scheme": "spectral"}, "a problem without moving walls, such as problem=rest"),
    ],
)
def test_hyperviscosity_needs_the_waves_of_the_torus(settings, missing):
    with pytest.raises(ValueError, match=f"hyperviscosity.*: set {missing}, or"):
        Experiment(hyperviscosity=1e-6, **settings)


def test_no_exact_solution_is_claimed_under_another_drag():
    with pytest.raises(ValueError, match="leave drag out"):
        Experiment(problem="additive_general", drag=1)
    register_problem("still", solution=lambda x, y, t: (0, 0), noise="none")
    is_exact = [
        formulation_of(Experiment(problem="still", drag=a)).problem.is_exact() for a in (0, 1)
    ]
    assert is_exact == [True, False]


def test_a_users_scheme_that_would_leave_the_drag_out_is_refused():
    @register_scheme
    class ViscousOnly(Scheme):
        name = "viscous_only"

        def advance(self, step):
            new = step.unknown
            form = mass(new - step.velocity) + step.tau * step.viscosity * viscous(new)
            return State(*step.solve(form))

    with pytest.raises(ValueError, match=r"would leave the drag out: write step\.linear"):
        run(small(scheme="viscous_only", drag=1))
