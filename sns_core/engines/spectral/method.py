"""From a model to the kernel's kind of term, precision and step."""

import numpy as np

from ...arrays import Array
from ...linear_part import LinearPart
from ...noise import NOISES
from ...settings.experiment import Experiment
from ...spectral import pointwise
from ...spectral.bases.boundaries import basis_of
from ...spectral.batch import GalerkinSystem
from ...spectral.plan import RatePlan
from ...spectral.stepper import Control
from ...spectral.terms import carriers, expanded
from ...spectral.two_scale import limit_streams
from ...spectral.workload import STABLE, Workload, workload
from ..model import Model

SINGLE_PRECISION = 1e-5  # the least tolerance that float32 serves


def workload_of(experiment: Experiment) -> Workload:
    """What a step of this experiment is expected to take."""
    e = experiment
    stirring = e.amplitude * NOISES[e.noise].carries
    more = e.tolerance, e.boundary == "periodic", NOISES[e.noise].at(e.epsilon).relaxation
    return workload(float(e.modes), e.viscosity, e.end_time / e.steps, stirring, *more)


def is_forced(model: Model) -> bool:
    """Whether there is an f."""
    return model.problem.forcing(np.zeros((1, 1)), np.zeros((1, 1)), 0.0, np.zeros(1)) is not None


def term(model: Model) -> tuple[int, Array]:
    """The kind of product that the kernel takes, and the fields of the noise that it applies."""
    e = model.experiment
    noise = model.noise
    if noise.relaxation:
        return pointwise.PAIRED, model.fields
    if noise.drifts:
        psi, drift = limit_streams(basis_of(e.boundary, e.modes), model.fields)
        return pointwise.CARRIED, model.series.curl(np.append(psi, -drift[None], axis=0))
    if (noise.carries or noise.stretches) and e.calculus == "stratonovich":
        fields = carriers(model.series, model.fields, e.modes, noise.carries, noise.stretches)
        return pointwise.CARRIED if fields.shape[1] == 2 else pointwise.DEFORMED, fields
    if model.noise.uses_velocity and e.calculus == "stratonovich":
        return model.noise.product, model.fields
    fields = model.fields[:0] if model.noise.uses_velocity else model.fields
    return pointwise.LINEAR if e.equation == "stokes" else pointwise.PLAIN, fields


def method_of(model: Model) -> GalerkinSystem:
    """All that the kernel needs of this model."""
    e, lid, relaxation = model.experiment, model.problem.lid() or 0.0, model.noise.relaxation
    basis = basis_of(e.boundary, e.modes)
    (kind, fields), expected = term(model), workload_of(e)
    dtype = np.float32 if e.tolerance >= SINGLE_PRECISION else np.float64
    # Without products, the exponential step is exact and nearly free.
    stiff = expected.stiff or kind == pointwise.LINEAR
    control = Control(
        tau=model.tau,
        advects=float(e.equation == "navier_stokes"),
        tolerance=e.tolerance / (4 if stiff else 1),  # its estimate can miss a layer in time
        rounding=float(2 * np.finfo(dtype).eps),
        least_square=lid**2 * basis.least_square,
        longest=np.inf
        if stiff
        else STABLE / ((e.viscosity * basis.fastest + relaxation) * model.tau),
        most_tries=float(expected.most),
        forced=float(is_forced(model)),
    )
    plan = RatePlan(basis, kind, LinearPart(e.viscosity), lid, stiff, dtype, relaxation)
    return GalerkinSystem(plan, control, fields, np.array(e.probes), model.noise.drifts)


def start_of(model: Model, method: GalerkinSystem) -> Array:
    """The state nearest to the initial velocity."""
    problem, basis = model.problem, method.basis
    if problem.initial_velocity(np.zeros(1), np.zeros(1)) is None:
        return method.least_energy_state

    def given(x: Array, y: Array) -> list[Array]:
        return [np.asarray(problem.initial_velocity(x, y))]

    (velocity,) = expanded(basis.series, given, problem.initial_tiles(), basis.modes)
    return method.least_energy_state + method.pushed(velocity)
