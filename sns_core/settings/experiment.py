"""The settings of a run: the one declaration of their defaults, bounds and help."""

from collections.abc import Iterable, Mapping
from typing import Any

import param

from ..noise import NOISES
from ..noise.base import NoiseTerm
from ..noise.patterns import PATTERNS, name_of_pattern
from ..noise.patterns.shapes import SHAPES, name_of_shape
from ..power_law import NEWTONIAN
from ..problems import PROBLEMS, Problem
from ..registry import plain_name, suggestion
from ..schemes import SCHEMES, Scheme
from ..spectral.bases.boundaries import SERIES
from .definitions import (
    REGISTRIES,
    Definitions,
    definition,
    observable_key,
    packed,
    setting_of,
    unpacked,
)
from .formulation import Formulation
from .hints import hint
from .kinds import Band, Choice, Count, Direction, Points, Real, refusal
from .observed import Observed
from .rounding import whole

# No problem, scheme or noise has a default of its own for these.
SAME_DEFAULT_EVERYWHERE = ("problem", "scheme", "engine", "element", "extended_from")
_POSITIVE = {"inclusive_bounds": (False, True)}


class Experiment(param.Parameterized):
    """Everything that decides a result. Immutable: `replace` gives a changed copy.

    Values may be written as people type them ("1/500", "Crank-Nicolson", 16.0). A setting that is
    left out takes the default of the chosen `problem`, `scheme` and `noise`. A bad setting raises
    ValueError.

    An experiment keeps the functions that its names stood for when it was made. Equal experiments
    have the same functions, were given the same settings, and so behave alike in every way.
    """

    problem: Any = Choice(
        "cavity", PROBLEMS, label="Experiment", doc="The flow: an experiment or a benchmark."
    )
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
    pattern: Any = Choice("lattice", PATTERNS, name_of_pattern, doc="The noise's fields in space.")
    scale: Any = Count(
        2,
        bounds=(0, None),
        softbounds=(0, 7),
        doc="The noise has (scale + 1)² vortices, or waves of a number near scale + 1.",
    )
    amplitude: Any = Real(
        100.0, bounds=(0, None), softbounds=(0, 300), doc="The strength of the noise's fields."
    )
    shape: Any = Choice(
        "vortex", SHAPES, name_of_shape, doc="The field that the noise's lattice repeats."
    )
    wavenumbers: Any = Band(
        label="Wave numbers", doc="waves: the least and the largest wave number, in place of scale."
    )
    slope: Any = Real(
        0.0, bounds=(-100, 100), doc="waves: each one's variance goes with k^(−slope)."
    )
    correlation_time: Any = Real(
        0.0, bounds=(0, 1e12), doc="θ, the time for which the noise remembers. 0 is white noise."
    )
    epsilon: Any = Real(
        1 / 16,
        bounds=(0, None),
        label="Two-scale ε",
        doc="two_scale: ε. Its eddies forget within ε². 0 is the limit.",
    )
    viscosity: Any = Real(
        1 / 500,
        bounds=(0, None),
        softbounds=(2e-4, 0.1),
        doc="μ. In the cavity, 1/μ is the Reynolds number.",
        **_POSITIVE,
    )
    drag: Any = Real(0.0, bounds=(0, None), doc="α, in a friction −αu on the whole fluid.")
    hyperviscosity: Any = Real(
        0.0, bounds=(0, None), doc="ν, in −νΔ²u. It needs the spectral scheme on the torus."
    )
    power: Any = Real(
        NEWTONIAN,
        bounds=(1, 10),
        doc="p of a power-law fluid, on Firedrake. Shear thins it below 2, and thickens it above.",
        **_POSITIVE,
    )
    regularisation: Any = Real(
        0.1,
        bounds=(0, None),
        doc="δ, in a power-law fluid's viscosity μ(δ + |εu|²)^((p−2)/2).",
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
    interpolation: Any = Choice(
        "linear",
        ("linear", "matched"),
        doc="spectral: how a Stratonovich noise is joined. matched gives truer means.",
    )
    extended_from: Any = Real(
        0.0,
        bounds=(0, None),
        label="Carried on from",
        doc="The end_time of the run that this one carries on; 0 for none.",
    )
    initial_scale: Any = Count(
        1,
        bounds=(0, None),
        softbounds=(0, 3),
        doc="vortex_lattice starts from (initial_scale + 1)² vortices.",
    )
    nudge: Any = Real(
        0.0,
        bounds=(-1e6, 1e6),
        doc="The L² norm of a smooth flow that is added to the start, to make a twin.",
    )
    samples: Any = Count(
        32, bounds=(1, None), label="Paths", doc="The number of Monte-Carlo paths."
    )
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
    observables: Any = Observed(
        doc="What to record in every step, beside the energy and the probes: budget, or your own."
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
        ("taylor_hood", "scott_vogelius", "equal_order"),
        label="Elements",
        doc="Firedrake's elements. Scott-Vogelius are exactly free of divergence, and equal-order "
        "ones are linear.",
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
        self._fill(read_settings(settings.items()), {})
        self._check()

    def _fill(self, given: Mapping[str, Any], kept: Definitions) -> None:
        """Take settings that have been read, and look up the names that are not among `kept`."""

        def entry(setting: str, name: str) -> Any:
            return definition(setting, name, kept).entry

        problem = entry("problem", given.get("problem", SETTINGS["problem"].default))
        scheme = entry("scheme", given.get("scheme", SETTINGS["scheme"].default))
        noise = entry("noise", given.get("noise", _usual_noise(problem)))
        defaults = _defaults(problem, scheme, noise)
        values = defaults | dict(given)
        # param takes time for each value that it is given, so it gets only those that it lacks.
        super().__init__(**{n: v for n, v in values.items() if v != SETTINGS[n].default})
        names = {name: getattr(self, name) for name in REGISTRIES}
        names |= {observable_key(name): name for name in self.observables}
        self._definitions = {key: definition(key, name, kept) for key, name in names.items()}
        self._defaults = defaults
        self._given = dict(given)

    def _check(self) -> None:
        """Raise ValueError if the settings do not fit together."""
        for name in self._definitions["problem"].entry.fixed:
            value, own = getattr(self, name), self._defaults[name]
            if value != own:
                cause = f"does not fit problem={self.problem!r}, which has {own!r}"
                raise refusal(name, value, f"{cause}: leave {name} out")
        if self.extended_from and not (self.extended_from < self.end_time and _first_lap(self)):
            raise refusal(
                "extended_from",
                self.extended_from,
                f"is not the end of one of the {self.steps} steps before end_time="
                f"{self.end_time:g}: leave it out, and let `extend` set it",
            )
        formulation_of(self).check()

    def replace(self, /, **changes: Any) -> "Experiment":
        """A copy with these changes.

        Settings that were left out follow the defaults of a new problem, scheme or noise. A name
        among the changes stands for what is registered now.
        """
        changes = read_settings(changes.items())
        kept = {
            key: held for key, held in self._definitions.items() if setting_of(key) not in changes
        }
        return _checked(self._given | changes, kept)

    def to_dict(self) -> dict[str, Any]:
        """Every setting. ``Experiment(**experiment.to_dict())`` gives the same paths."""
        return {name: getattr(self, name) for name in SETTINGS}

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_") and hasattr(self, "_given"):
            raise TypeError(f"an Experiment cannot be changed: use experiment.replace({name}=...)")
        super().__setattr__(name, value)

    def __eq__(self, other: object) -> bool:
        # A setting that is left out follows a new default, and one that is given does not. So the
        # two are not equal, even where they have one value for now.
        return (
            isinstance(other, Experiment)
            and self.to_dict() == other.to_dict()
            and set(self._given) ^ set(other._given) <= set(SAME_DEFAULT_EVERYWHERE)
            and self._definitions == other._definitions
        )

    def __hash__(self) -> int:
        return hash(tuple(self.to_dict().values()))

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (self._given, packed(self._definitions))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Read a pickle of an earlier release, which has names but not what they stood for."""
        self._fill(read_settings(state["_given"].items()), {})

    def __copy__(self) -> "Experiment":
        return self

    def __deepcopy__(self, _memo: Any) -> "Experiment":
        return self

    def __repr__(self) -> str:
        return _as_call(given_settings(self))

    def __str__(self) -> str:
        return _as_call(changed(self))


SETTINGS: dict[str, Any] = {
    name: setting for name, setting in Experiment.param.objects().items() if name != "name"
}


def _unchecked(given: Mapping[str, Any], kept: Definitions) -> Experiment:
    experiment = Experiment.__new__(Experiment)
    experiment._fill(given, kept)
    return experiment


def _checked(given: Mapping[str, Any], kept: Definitions) -> Experiment:
    experiment = _unchecked(given, kept)
    experiment._check()
    return experiment


def _unpickled(given: Mapping[str, Any], packs: Mapping[str, Any]) -> Experiment:
    return _unchecked(given, unpacked(packs))


def _as_call(settings: Mapping[str, Any]) -> str:
    return f"Experiment({', '.join(f'{name}={value!r}' for name, value in settings.items())})"


def definitions_of(experiment: Experiment) -> Definitions:
    """The classes and functions that an experiment was made with."""
    return experiment._definitions


def formulation_of(experiment: Experiment) -> Formulation:
    """An experiment's problem, noise, pattern, scheme and discretisation, as objects."""
    return Formulation(experiment.to_dict(), definitions_of(experiment))


def given_settings(experiment: Experiment) -> dict[str, Any]:
    """The settings that were not left out, in the order of their declaration."""
    return {name: experiment._given[name] for name in SETTINGS if name in experiment._given}


def with_all_given(experiment: Experiment) -> Experiment:
    """The experiment with no setting left out. Two of these are equal if their values are."""
    if len(experiment._given) == len(SETTINGS):
        return experiment
    return _unchecked(experiment.to_dict(), definitions_of(experiment))


def with_functions_of(experiment: Experiment, /, **settings: Any) -> Experiment:
    """An experiment of these settings alone. Names that `experiment` has too keep its functions."""
    return _checked(read_settings(settings.items()), definitions_of(experiment))


def _first_lap(experiment: Experiment) -> int | None:
    """The steps up to `extended_from`, if that is a whole number."""
    return whole(experiment.steps * (experiment.extended_from / experiment.end_time))


def first_steps(experiment: Experiment) -> int:
    """The steps of the run that an experiment carries on, or else its own."""
    return int(_first_lap(experiment) or experiment.steps)


def original(experiment: Experiment) -> Experiment:
    """The run that an experiment carries on, or else the experiment itself."""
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


def _usual_noise(problem: type[Problem]) -> str:
    return str(problem.defaults.get("noise", SETTINGS["noise"].default))


def _defaults(problem: type[Problem], scheme: type[Scheme], noise: NoiseTerm) -> dict[str, Any]:
    """Every setting's value where it is left out. The problem has the last word."""
    declared = {name: setting.default for name, setting in SETTINGS.items()}
    return declared | scheme.discretisation.defaults | noise.defaults | problem.defaults


def default(name: str, problem: str, scheme: str = "", noise: str = "") -> Any:
    """The value that a setting takes for this problem, scheme and noise when it is left out."""
    flow = PROBLEMS[problem]
    return _defaults(flow, SCHEMES.get(scheme, Scheme), NOISES[noise or _usual_noise(flow)])[name]


def default_under(experiment: Experiment, name: str, noise: str) -> Any:
    """The value that a setting takes when it is left out, for an experiment under another noise."""
    definitions = definitions_of(experiment)
    return _defaults(definitions["problem"].entry, definitions["scheme"].entry, NOISES[noise])[name]


def changed(experiment: Experiment) -> dict[str, Any]:
    """The fewest settings that give an experiment's values."""
    values, defaults = experiment.to_dict(), experiment._defaults
    return {name: value for name, value in values.items() if value != defaults[name]}
