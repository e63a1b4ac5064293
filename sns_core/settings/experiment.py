"""The settings of a run: the one declaration of their defaults, bounds and help."""

from collections.abc import Iterable
from typing import Any

import param

from ..noise import NOISES
from ..noise.patterns.shapes import SHAPES, name_of_shape
from ..problems import PROBLEMS, Problem
from ..registry import plain_name, suggestion
from ..schemes import SCHEMES, SPECIALISED, resolved_by
from ..spectral.bases.boundaries import SERIES
from ..spectral.workload import USUAL_TOLERANCE
from .hints import hint
from .kinds import Choice, Count, Direction, Points, Real, refusal
from .rounding import whole

_POSITIVE = {"inclusive_bounds": (False, True)}


class Experiment(param.Parameterized):
    """Everything that decides a result. Immutable: `replace` gives a changed copy.

    Values may be written as people type them ("1/500", "Crank-Nicolson", 16.0). A setting that is
    left out takes the default of the chosen `problem`, `scheme` and `noise`. A bad setting raises
    ValueError.
    """

    problem: Any = Choice("cavity", PROBLEMS, doc="The flow: an experiment or a benchmark.")
    equation: Any = Choice(
        "navier_stokes", ("navier_stokes", "stokes"), doc="Stokes drops the advection (u·∇)u."
    )
    boundary: Any = Choice(
        "walls", tuple(SERIES), doc="periodic joins opposite walls, which makes the square a torus."
    )
    noise: Any = Choice("additive", NOISES, doc="How the noise enters the equation.")
    calculus: Any = Choice(
        "stratonovich",
        ("stratonovich", "ito"),
        doc="The stochastic integral. It matters for multiplicative and stretching noise.",
    )
    scale: Any = Count(
        2, bounds=(0, None), softbounds=(0, 7), doc="The noise has (scale + 1)² vortices."
    )
    amplitude: Any = Real(
        100.0, bounds=(0, None), softbounds=(0, 300), doc="The strength of each noise vortex."
    )
    shape: Any = Choice(
        "vortex", SHAPES, name_of_shape, doc="The field that the noise's lattice repeats."
    )
    epsilon: Any = Real(
        1 / 16, bounds=(0, None), doc="two_scale: ε. Its eddies forget within ε². 0 is the limit."
    )
    viscosity: Any = Real(
        1 / 500,
        bounds=(0, None),
        softbounds=(2e-4, 0.1),
        doc="μ. In the cavity, 1/μ is the Reynolds number.",
        **_POSITIVE,
    )
    scheme: Any = Choice("crank_nicolson", SCHEMES, doc="The time-stepping scheme.")
    cells: Any = Count(
        16,
        bounds=(2, None),
        doc="Squares along each side of the mesh. The spectral scheme only reports on it.",
    )
    modes: Any = Count(
        24, bounds=(2, None), doc="The spectral scheme's polynomials or waves along each side."
    )
    end_time: Any = Real(20.0, bounds=(0, None), doc="The time at which the run ends.", **_POSITIVE)
    steps: Any = Count(512, bounds=(1, None), doc="Time steps. Doubling refines the same paths.")
    extended_from: Any = Real(
        0.0, bounds=(0, None), doc="The end_time of the run that this one carries on; 0 for none."
    )
    initial_scale: Any = Count(
        1,
        bounds=(0, None),
        softbounds=(0, 3),
        doc="vortex_lattice starts from (initial_scale + 1)² vortices.",
    )
    samples: Any = Count(32, bounds=(1, None), doc="The number of Monte-Carlo paths.")
    seed: Any = Count(0, bounds=(0, None), doc="With a path's number, it decides the path's noise.")
    snapshots: Any = Count(
        65,
        bounds=(2, None),
        doc="The most times at which fields are stored, first and last included.",
    )
    probes: Any = Points(
        ((0.875, 0.875), (0.5, 0.75), (0.125, 0.125)),
        doc="The points at which the velocity is stored in every step.",
    )
    tolerance: Any = Real(
        1e-6,
        bounds=(1e-13, 1e-2),
        doc="The error left in a step's velocity, relative to its size.",
    )
    engine: Any = Choice(
        "native", ("native", "firedrake"), doc="The program that solves the steps."
    )
    element: Any = Choice(
        "taylor_hood",
        ("taylor_hood", "scott_vogelius"),
        doc="Firedrake's elements. Scott-Vogelius are exactly free of divergence.",
    )
    pressure_exponent: Any = Real(
        1.0, bounds=(0, 1), doc="Benchmarks: γ, the pressure grows like t^γ.", **_POSITIVE
    )
    noise_strength: Any = Real(1.0, doc="The linear benchmarks and taylor_green_multiplicative: λ.")
    transport_direction: Any = Direction(
        (1.0, 1.0), doc="transport_constant and two Taylor-Green benchmarks: Γ."
    )
    regularity: Any = Real(
        2.1, bounds=(0, None), doc="multiplicative_nonlinear: r, the decay of the modes."
    )
    truncation: Any = Count(
        3, bounds=(1, None), doc="multiplicative_nonlinear: the highest wave number."
    )

    def __init__(self, /, **settings: Any) -> None:
        given = read_settings(settings.items())
        problem = PROBLEMS[given.get("problem", "cavity")]
        super().__init__(
            **(_defaults(problem.name, given.get("scheme"), given.get("noise")) | given)
        )
        self._given = given
        for name in problem.fixed:
            if getattr(self, name) != (own := default(name, problem.name)):
                problem_is = f"does not fit problem={problem.name!r}, which has {own!r}"
                raise refusal(name, getattr(self, name), f"{problem_is}: leave {name} out")
        flow = problem_of(self)
        if self.calculus not in (calculi := flow.noise_term().calculi):
            cause = " (it is ill-posed once it outweighs the viscosity)" * (self.calculus == "ito")
            raise refusal(
                "calculus",
                self.calculus,
                f"is not offered for this {self.noise} noise{cause}: use {calculi[0]}",
            )
        term = flow.noise_term()
        explicit = self.calculus == "ito" or not term.uses_velocity
        if cause := SCHEMES[self.scheme].objection(term, explicit, flow.mode_count()):
            raise refusal(
                "scheme", self.scheme, f"does not take this {self.noise} noise, as {cause}"
            )
        if resolved_by(self.scheme) == "modes" and flow.lid() is None:
            others = ", ".join(
                name
                for name, scheme in SCHEMES.items()
                if resolved_by(name) == "cells" and scheme not in SPECIALISED
            )
            cause = f"does not cover problem={problem.name!r}, whose walls move"
            cause += " otherwise than as a steady lid"
            raise refusal("scheme", self.scheme, f"{cause}: use one of {others}")
        if self.extended_from and not (self.extended_from < self.end_time and self._first_steps()):
            raise refusal(
                "extended_from",
                self.extended_from,
                f"is not the end of one of the {self.steps} steps before end_time="
                f"{self.end_time:g}: leave it out, and let `extend` set it",
            )
        self._check_element()
        flow.check()

    def _check_element(self) -> None:
        if self.element == "taylor_hood":
            return
        if resolved_by(self.scheme) == "modes":
            cause = "does not fit the spectral scheme, which is free of divergence without elements"
            raise refusal("element", self.element, f"{cause}: leave element out")
        if SCHEMES[self.scheme].continuous_pressure:
            cause = f"has a pressure with jumps, and {self.scheme} takes its gradient"
            raise refusal("element", self.element, f"{cause}: use implicit_euler")
        if self.engine != "firedrake":
            raise refusal("element", self.element, "is Firedrake's alone: set engine=firedrake")

    def _first_steps(self) -> int | None:
        return whole(self.steps * self.extended_from / self.end_time)

    def replace(self, /, **changes: Any) -> "Experiment":
        """A copy with these changes. Settings never given follow the defaults of a new problem."""
        return Experiment(**(self._given | read_settings(changes.items())))

    def to_dict(self) -> dict[str, Any]:
        """Every setting, such that ``Experiment(**experiment.to_dict()) == experiment``."""
        return {name: getattr(self, name) for name in SETTINGS}

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_") and hasattr(self, "_given"):
            raise TypeError(f"an Experiment cannot be changed: use experiment.replace({name}=...)")
        super().__setattr__(name, value)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Experiment) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash(tuple(self.to_dict().values()))

    def __repr__(self) -> str:
        return f"Experiment({', '.join(f'{k}={v!r}' for k, v in changed(self).items())})"

    __str__ = __repr__


SETTINGS: dict[str, Any] = {
    name: setting for name, setting in Experiment.param.objects().items() if name != "name"
}


def problem_of(experiment: Experiment) -> Problem:
    """Its flow."""
    return PROBLEMS[experiment.problem].of(experiment.to_dict(), resolved_by(experiment.scheme))


def first_steps(experiment: Experiment) -> int:
    """The steps of the run that this one carries on, or else its own."""
    return int(experiment._first_steps() or experiment.steps)


def original(experiment: Experiment) -> Experiment:
    """The run that this one carries on, or else itself."""
    if not experiment.extended_from:
        return experiment
    steps, end_time = first_steps(experiment), experiment.extended_from
    return experiment.replace(steps=steps, end_time=end_time, extended_from=0)


def read_settings(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """Clean names and values, each checked on its own."""
    settings: dict[str, Any] = {}
    for key, value in pairs:
        name = plain_name(key)
        if name not in SETTINGS:
            raise ValueError(
                f"{key[:60]!r} is not a setting: {hint(key) or suggestion(name, SETTINGS)}"
            )
        clean = SETTINGS[name].read(value)
        if settings.setdefault(name, clean) != clean:
            raise refusal(name, value, f"contradicts {name}={settings[name]!r}: give it once")
    return settings


def _defaults(problem: str, scheme: str | None, noise: str | None) -> dict[str, Any]:
    spectral = scheme is not None and resolved_by(scheme) == "modes"
    own = PROBLEMS[problem].defaults
    of_noise = NOISES[noise or own.get("noise", "none")].defaults
    return ({"tolerance": USUAL_TOLERANCE} if spectral else {}) | of_noise | own


def default(name: str, problem: str, scheme: str | None = None, noise: str | None = None) -> Any:
    """The value that a setting takes for this problem, scheme and noise when it is left out."""
    return _defaults(problem, scheme, noise).get(name, SETTINGS[name].default)


def changed(experiment: Experiment) -> dict[str, Any]:
    """The fewest settings that give this experiment."""
    e = experiment
    usual = {name: default(name, e.problem, e.scheme, e.noise) for name in SETTINGS}
    return {name: value for name, value in e.to_dict().items() if value != usual[name]}
