"""The choices that are not settings of the experiment, and how a link gives them."""

import dataclasses
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any
from urllib.parse import parse_qsl

from sns_core.analysis.studies.error_curves import MEASURES
from sns_core.noise import COMPARED, NOISES
from sns_core.observables import charted
from sns_core.problems import BENCHMARKS, comparable
from sns_core.registry import plain_name, suggestion
from sns_core.schemes import SCHEMES
from sns_core.settings.experiment import SETTINGS, Experiment, formulation_of, with_all_given
from sns_core.settings.kinds import read_count, read_real, refusal
from sns_core.views.geometry.shown_fields import FIELDS

TABS = ("explore", "live", "sweep", "convergence", "equations")
SWEEPS = {  # the quickest value first
    "viscosity": (1 / 50, 1 / 100, 1 / 200, 1 / 500, 1 / 1000),
    "scale": (3, 2, 1, 0),
    "amplitude": (10.0, 25.0, 50.0, 75.0, 100.0),
}
BUDGETS = {"budget": "energy", "enstrophy_budget": "enstrophy"}  # by chart: what it is a budget of
_OF_THE_TORUS = {
    "enstrophy": "Enstrophy",
    "enstrophy_budget": "Enstrophy budget",
    "spectrum": "Spectrum",
    "flux": "Flux",
}
_CHARTS = {"energy": "Energy", "budget": "Budget", "long_times": "Long times", "gap": "Gap"}
_CHARTS |= _OF_THE_TORUS
# Gives the value of a parameter from its name and its text in a link, or raises ValueError.
Reader = Callable[[str, str], Any]


def charts() -> dict[str, str]:
    """The titles of the charts that can stand below the flows on the left, by name."""
    over_time = {name: observable.title for name, observable in charted().items()}
    return _CHARTS | over_time


def chart_kind(chart: str) -> str:
    """A chart's name; or "over_time" for an observable's, even if a user has called it "flux"."""
    return "over_time" if chart in charted() else chart


def has_chart(experiment: Experiment, chart: str) -> bool:
    """Whether the chart of this name can be drawn of an experiment."""
    if chart in charted():
        return not charted()[chart].why_not_recorded(experiment.to_dict())
    return chart not in _OF_THE_TORUS or experiment.boundary == "periodic"


def sweeps(experiment: Experiment) -> list[str]:
    """The settings that the Sweep tab can vary. A user's own pattern has no scale."""
    has_scale = formulation_of(experiment).named_pattern().scale_in_words(0) != ""
    return [name for name in SWEEPS if name != "scale" or has_scale]


def chart_needs(chart: str) -> str:
    """What a link must add for a chart that its experiment does not have."""
    if chart in charted() and not charted()[chart].by_default:
        return f"needs its observable: add `observables={chart}`"
    return "needs the torus: add `boundary=periodic`"


def one_of(options: Collection[str]) -> Reader:
    """A reader of one of these names."""

    def read(name: str, text: str) -> str:
        plain = plain_name(text)
        if plain not in options:
            raise refusal(name, text, f"is unknown: {suggestion(plain, options)}")
        return plain

    return read


def some_of(options: Collection[str]) -> Reader:
    """A reader of several of these names, with commas between. It gives them in this order."""

    def read(name: str, text: str) -> tuple[str, ...]:
        chosen = {one_of(options)(name, part) for part in text.split(",") if part.strip()}
        return tuple(option for option in options if option in chosen)

    return read


def _not_negative(read_number: Reader) -> Reader:
    def read(name: str, text: str) -> Any:
        number = read_number(name, text)
        if number < 0:
            raise refusal(name, text, "is negative: choose 0 or more")
        return number

    return read


def _flag(name: str, text: str) -> bool:
    word = one_of(("yes", "no", "true", "false", "1", "0"))(name, text)
    return word in ("yes", "true", "1")


def _point(name: str, text: str) -> Any:
    try:
        (point,) = SETTINGS["probes"].read(text)
    except ValueError:
        raise refusal(name, text, "is not a point in the box: write it like 0.5,0.75") from None
    return point


def _is_square_in_the_box(left: float, bottom: float, side: float) -> bool:
    # A link has three digits of each number, so their sum may be a little above 1.
    return min(left, bottom) >= 0 and 0 < side <= 1.001 - max(left, bottom)


def _zoom(name: str, text: str) -> tuple[float, ...]:
    square = tuple(read_real(name, part) for part in text.split(","))
    if len(square) != 3 or not _is_square_in_the_box(*square):
        raise refusal(
            name, text, "is not a square in the box: give left,bottom,side like 0.5,0,0.5"
        )
    return square


def _pin(name: str, text: str) -> Experiment:
    try:
        pinned = Experiment(**dict(parse_qsl(text, strict_parsing=True)))
        one_of(comparable())("problem", pinned.problem)
    except ValueError as error:
        raise refusal(name, text, f"is not an experiment: {error}") from None
    return pinned


def _chart(name: str, text: str) -> str:
    return one_of(charts())(name, text)


def _choice(default: Any, read: Reader) -> Any:
    """A field of `View`, with the reader of its parameter in a link."""
    return dataclasses.field(default=default, metadata={"read": read})


@dataclass(frozen=True)
class View:
    """The choices that are not settings of the experiment. Each is a URL parameter."""

    tab: str = _choice("explore", one_of(TABS))
    noises: tuple[str, ...] = _choice(COMPARED, some_of(NOISES))
    field: str = _choice("path", one_of([*FIELDS, "overview"]))
    path: int = _choice(0, _not_negative(read_count))
    time: float | None = _choice(None, _not_negative(read_real))  # None follows the computation
    probe: tuple[float, float] = _choice((0.875, 0.875), _point)
    window: float | None = _choice(None, _not_negative(read_real))  # None: half of the time
    log: bool = _choice(True, _flag)
    shared: bool = _choice(True, _flag)
    lattice: bool = _choice(False, _flag)
    chart: str = _choice("energy", _chart)
    zoom: tuple[float, float, float] = _choice((0.0, 0.0, 1.0), _zoom)
    pin: Experiment | None = _choice(None, _pin)  # noqa: RUF009 (it is a dataclasses.field)
    sweep: str = _choice("viscosity", one_of(SWEEPS))
    benchmark: str = _choice("additive_general", one_of(BENCHMARKS))
    schemes: tuple[str, ...] = _choice(("chorin", "corrected_chorin"), some_of(SCHEMES))
    measure: str = _choice("velocity", one_of([*MEASURES, "probability"]))

    def __post_init__(self) -> None:
        if self.pin is not None:  # so that equal values make equal views
            object.__setattr__(self, "pin", with_all_given(self.pin))

    @property
    def fields(self) -> tuple[str, ...]:
        """The name of the field in each row of panels."""
        if self.field == "overview":
            return ("path", "mean", "deviation")
        return (self.field,)


READERS: dict[str, Reader] = {
    choice.name: choice.metadata["read"] for choice in dataclasses.fields(View)
}
