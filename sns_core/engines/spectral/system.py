"""From a model to the spectral scheme's system of equations, and to its first state."""

import numpy as np

from ...arrays import Array
from ...discretisations.modes import Modes
from ...schemes.spectral import Spectral
from ...settings.formulation import Formulation
from ...spectral.batch import GalerkinSystem
from ...spectral.terms import SpectralTerm
from ...spectral.workload import Workload, workload
from ..base import INITIAL, Start
from ..model import Model


def modes_of(formulation: Formulation) -> Modes:
    """The discretisation of a spectral experiment."""
    assert isinstance(formulation.discretisation, Modes)
    return formulation.discretisation


def workload_of(formulation: Formulation) -> Workload:
    """What a step is expected to take."""
    settings, noise, modes = formulation.settings, formulation.noise, modes_of(formulation)
    tau = settings["end_time"] / settings["steps"]
    stirring = 0.0
    if noise.stirs:
        stirring = settings["amplitude"] * formulation.pattern.relative_strength
    return workload(
        float(modes.size),
        formulation.linear,
        tau,
        stirring,
        settings["tolerance"],
        modes.series.periodic,
        noise.relaxation,
    )


def term_of(model: Model) -> SpectralTerm:
    """The noise's term, on the model's modes and with its fields."""
    return model.noise.spectral(modes_of(model), model.fields, model.ito)


def system_of(model: Model, term: SpectralTerm) -> GalerkinSystem:
    """All that the kernel needs of a model with this noise term."""
    return Spectral.system(
        modes_of(model).basis,
        model.linear,
        term,
        advects=model.advects,
        forced=model.problem.is_forced(),
        lid=model.problem.lid() or 0.0,
        tau=model.tau,
        tolerance=model.experiment.tolerance,
        expected=workload_of(model),
        probes=np.array(model.experiment.probes),
        waves=model.wave_layers,
        takes_work=bool(model.budgets),
    )


def nudged(model: Model, system: GalerkinSystem, state: Array) -> Array:
    """The problem's first state, with the model's nudge."""
    if not model.experiment.nudge:
        return state
    (nudge,) = modes_of(model).discretise(lambda x, y: [model.nudge(x, y)], 1)
    return state + system.nearest_state(nudge)


def starting_states(model: Model, system: GalerkinSystem, start: Start) -> Array:
    """(path, class, slot): the states nearest to the flows of a start at step 0."""
    states = system.least_energy_state + system.nearest_state(start.stored[INITIAL])
    small = start.stored.get("small_stream_coefficients")
    if small is not None and system.plan.parts > 1:
        states[:, 4:] = system.nearest_state(model.series.curl(small))[:, :4]
    return states


def initial_state(model: Model, system: GalerkinSystem) -> Array:
    """The state nearest to the problem's initial velocity."""
    problem = model.problem
    if problem.initial_velocity(np.zeros(1), np.zeros(1)) is None:
        return system.least_energy_state

    def given(x: Array, y: Array) -> list[Array]:
        return [np.asarray(problem.initial_velocity(x, y))]

    (velocity,) = modes_of(model).discretise(given, problem.initial_tiles())
    return system.least_energy_state + system.nearest_state(velocity)
