"""What the browser needs of a problem and its noises. A *variant* has one pattern at one scale.

Nothing here depends on the amplitude or the viscosity, which the browser applies itself.
browser/live/types.d.ts describes the result as `FlowRecipe`.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from ....arrays import Array
from ....engines.model import Model
from ....engines.spectral import SpectralEngine
from ....engines.spectral.system import modes_of, workload_of
from ....ensemble.api import with_noise
from ....noise.matched import OVERSHOOT
from ....problems.own import OwnProblem
from ....settings.experiment import Experiment, formulation_of
from ....spectral.terms import SpectralTerm
from ....spectral.workload import spare_tries, substeps_for_motion
from ...geometry.overlays import stirring
from ...geometry.shown_fields import FIELDS
from ...geometry.streamlines import joined
from ..film_data import FilmData, Header, playing_rate
from .basis import basis_recipe, grid_rule
from .sums import with_arrays_in
from .terms import stratonovich_term, term_recipe

# Up to so many modes the Stokes operator's eigenvectors take under 1 MB, and are always sent.
MOST_MODES_WITH_EIGENVECTORS = 32
_SLOWER_IN_A_BROWSER = 20  # times the kernel, which has vectors of float32
_MOST_SECONDS = 20  # of a step, in a browser


def check_covered(experiment: Experiment) -> None:
    """Raise ValueError for a fluid or walls that the spectral scheme does not cover."""
    formulation = formulation_of(experiment)
    if formulation.power_law:
        raise ValueError(
            f"live flows are Newtonian, and power={experiment.power:g} needs Firedrake: set "
            "power=2, or run it and watch its film"
        )
    if formulation.problem.lid() is None:
        raise ValueError(
            f"live flows take still walls or a steady lid, and problem={experiment.problem!r} "
            "moves its walls otherwise: run it on the elements, and watch its film"
        )


def check_watchable(experiment: Experiment) -> None:
    """Raise ValueError for one noise's settings whose steps a browser cannot take in good time."""
    SpectralEngine.check(experiment)
    seconds = _SLOWER_IN_A_BROWSER * SpectralEngine.step_cost(experiment, 1).seconds
    if seconds > _MOST_SECONDS:
        raise ValueError(
            f"one step would take up to {seconds:,.0f} s, which is too slow to watch: "
            "lower modes, amplitude or end_time, or raise steps"
        )


def reads_viscosity(experiment: Experiment) -> bool:
    """Whether a user's start, forcing or walls take the viscosity, which then cannot slide."""
    problem = formulation_of(experiment).problem
    if not isinstance(problem, OwnProblem):
        return False
    return any(
        problem.takes[part].takes("viscosity") for part in problem.takes.keys() - {"solution"}
    )


def _has_changing_forcing(model: Model) -> bool:
    """Whether a model has a forcing that may depend on time, and so needs Python in each step."""
    if not model.problem.is_forced():
        return False
    return not isinstance(model.problem, OwnProblem) or model.problem.takes["forcing"].takes("t")


def why_python_is_needed(model: Model, term: SpectralTerm | None = None) -> str:
    """The part of a model that only Python can compute in each step, in words; "" if there is none.

    `term` is its `stratonovich_term`, if that is at hand.
    """
    if _has_changing_forcing(model):
        return f"The forcing of problem={model.experiment.problem!r}"
    term = term or stratonovich_term(model)
    if term.force is not None or term.ito is not None:
        return f"The force of noise={model.experiment.noise!r}"
    return ""


def _steady_load(model: Model) -> Array | None:
    """(f, v), if there is a forcing f that does not change."""
    if not model.problem.is_forced() or _has_changing_forcing(model):
        return None
    basis = modes_of(model).basis
    points, weights = grid_rule(basis)
    x, y = (z.reshape(-1, 1) for z in np.meshgrid(points, points))
    values = np.asarray(model.problem.forcing(x, y, 0.0, np.zeros(1))).reshape(2, len(points), -1)
    return basis.tested(model.series.projected(values, points, weights, basis.count))


def _noise(data: FilmData, model: Model) -> Header:
    """Add one noise of a variant: its term, unless that needs Python, and what moves tracers."""
    term = stratonovich_term(model)
    in_python = why_python_is_needed(model, term)
    modes, tolerance = model.experiment.modes, model.experiment.tolerance
    strength = model.pattern.relative_strength if model.noise.stirs else 0.0
    calm, stirred = (substeps_for_motion(modes, model.tau, s, tolerance) for s in (0, strength))
    recipe = {
        "term": None if in_python else term_recipe(model, term),
        "motions": model.motions,
        "overshoot": OVERSHOOT if model.is_matched else 0,
        "parts": 2 if term.relaxation else 1,
        "substeps": {"calm": calm, "perAmplitude": stirred - calm},
        "drift": model.noise.drift(model.discretisation, model.fields),
    }
    one_step = np.zeros((1, model.motions))  # the browser puts in its own increments
    return {"stirring": data.stirring(stirring(model, one_step)), **with_arrays_in(data, recipe)}


def _variant(
    data: FilmData, experiment: Experiment, noises: Sequence[str], outlined: bool
) -> Header:
    """Add the noises on an experiment's pattern and scale."""
    formulation = formulation_of(experiment)
    pattern, scale = formulation.named_pattern(), experiment.scale
    fields, recipes = None, {}
    for noise in noises:
        one = with_noise(experiment, noise).replace(amplitude=1.0)
        model = Model(one, None if noise == "none" else fields)
        if model.random:
            fields = model.fields
        recipes[noise] = _noise(data, model)
    has_scale = "scale" in pattern.parameters
    return {
        "pattern": experiment.pattern,
        "label": experiment.pattern.replace("_", " ").capitalize(),
        "scale": scale if has_scale else None,
        "words": pattern.scale_in_words(scale) if has_scale else "",
        "isDoubtful": bool(pattern.cautions(formulation.discretisation)),
        "outline": data.array(joined(pattern.outline())) if outlined else None,
        "noises": recipes,
    }


def at_scales(
    experiment: Experiment, noises: Sequence[str], pattern: str, scales: Iterable[int]
) -> list[Experiment]:
    """The experiment with a pattern at each of these scales that it can have.

    A pattern without a scale keeps the experiment's.
    """
    # Naming its own pattern again would take what is registered under that name now.
    other_pattern = {} if pattern == experiment.pattern else {"pattern": pattern}
    found = []
    for scale in scales:
        try:
            variant = experiment.replace(scale=scale, **other_pattern)
            for noise in noises:
                with_noise(variant, noise)
        except ValueError:  # the modes cannot hold it
            continue
        if "scale" not in formulation_of(variant).named_pattern().parameters:
            return [variant.replace(scale=experiment.scale)]
        found.append(variant)
    return found


def is_stiff(experiment: Experiment, noises: Iterable[str]) -> bool:
    """Whether viscosity would set the substeps of the classical method, under some noise."""
    return any(workload_of(formulation_of(with_noise(experiment, n))).stiff for n in noises)


def has_eigenvectors(experiment: Experiment, noises: Iterable[str]) -> bool:
    """Whether the recipe of the basis is to have the Stokes operator's, which only walls need."""
    return experiment.modes <= MOST_MODES_WITH_EIGENVECTORS or is_stiff(experiment, noises)


def packed_basis(experiment: Experiment, noises: Iterable[str]) -> bytes:
    """The recipe of the basis for an experiment under some noises, as film data."""
    data, basis = FilmData(), modes_of(formulation_of(experiment)).basis
    return data.packed(**basis_recipe(data, basis, has_eigenvectors(experiment, noises)))


def packed_flows(
    variants: Sequence[Experiment],
    noises: Sequence[str],
    outlined: bool = False,
    most_bytes: float = math.inf,
) -> bytes:
    """The recipe of some noises as film data, for experiments that differ in the pattern alone.

    It has as many of the `variants` as fit into `most_bytes`, and at least the first. If it is
    `outlined`, each has its pattern's outline.
    """
    data, experiment, field = FilmData(), variants[0], FIELDS["path"]
    # In double precision, since the browser's states have that.
    model = Model(with_noise(experiment, "none").replace(tolerance=1e-6))
    fluid = {
        "tau": model.tau,
        "tolerance": experiment.tolerance,
        "spareTries": spare_tries(experiment.modes, model.tau, experiment.tolerance),
        "advects": model.advects,
        "drag": experiment.drag,
        "hyperviscosity": experiment.hyperviscosity,
        "lid": model.problem.lid() or 0.0,
        "forcing": _steady_load(model),
    }
    header: Header = {
        "fluid": with_arrays_in(data, fluid),
        "start": data.array(SpectralEngine(model).initial_psi(), "float64"),
        "seed": experiment.seed % 2**32,
        "correlationTime": experiment.correlation_time,
        "rate": playing_rate(experiment.to_dict()),
        "label": field.label,
        "quantity": field.quantity,
        "palette": data.palette(field.colours),
        "variants": [],
    }
    packed = b""
    for variant in variants:
        header["variants"].append(_variant(data, variant, noises, outlined))
        with_one_more = data.packed(**header)
        if packed and len(with_one_more) > most_bytes:
            break
        packed = with_one_more
    return packed
