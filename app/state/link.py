"""Everything that a visitor has chosen, and its form as a URL."""

import dataclasses
import difflib
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any
from urllib.parse import parse_qsl, urlencode

from sns_core.analysis.error_curves import MEASURES
from sns_core.analysis.shown_fields import FIELDS
from sns_core.engines.firedrake import NOT_INSTALLED, installed
from sns_core.noise import NOISES
from sns_core.problems import BENCHMARKS, EXPERIMENTS, PROBLEMS, comparable
from sns_core.registry import plain_name, suggestion
from sns_core.schemes import SCHEMES, resolved_by
from sns_core.settings.experiment import (
    SETTINGS,
    Experiment,
    default,
    first_steps,
    original,
    problem_of,
    read_settings,
)
from sns_core.settings.formats import as_text, to_query
from sns_core.settings.hints import hint
from sns_core.settings.kinds import read_count, read_real, refusal
from sns_core.settings.presets import PRESETS, preset, resolution

TABS = ("explore", "sweep", "convergence", "equations")
SWEEPS = {  # the quickest value first
    "viscosity": (1 / 50, 1 / 100, 1 / 200, 1 / 500, 1 / 1000),
    "scale": (3, 2, 1, 0),
    "amplitude": (10.0, 25.0, 50.0, 75.0, 100.0),
}
ON_A_MESH = (
    " That is said of the equations. This link has a coarse mesh, which may be far from them."
)
Reader = Callable[[str, str], Any]


def _one_of(options: Collection[str]) -> Reader:
    def read(name: str, text: str) -> str:
        if (plain := plain_name(text)) not in options:
            raise refusal(name, text, f"is unknown: {suggestion(plain, options)}")
        return plain

    return read


def _some_of(options: Collection[str]) -> Reader:
    def read(name: str, text: str) -> tuple[str, ...]:
        chosen = {_one_of(options)(name, part) for part in text.split(",") if part.strip()}
        return tuple(option for option in options if option in chosen)

    return read


def _from_zero(read_number: Reader) -> Reader:
    def read(name: str, text: str) -> Any:
        if (number := read_number(name, text)) < 0:
            raise refusal(name, text, "is negative: choose 0 or more")
        return number

    return read


def _flag(name: str, text: str) -> bool:
    return _one_of(("yes", "no", "true", "false", "1", "0"))(name, text) in ("yes", "true", "1")


def _point(name: str, text: str) -> Any:
    try:
        (point,) = SETTINGS["probes"].read(text)
    except ValueError:
        raise refusal(name, text, "is not a point in the box: write it like 0.5,0.75") from None
    return point


def _zoom(name: str, text: str) -> tuple[float, ...]:
    box = tuple(read_real(name, part) for part in text.split(","))
    if len(box) != 3 or min(box) < 0 or not 0 < box[2] <= 1.001 - max(box[:2]):
        raise refusal(
            name, text, "is not a square in the box: give left,bottom,side like 0.5,0,0.5"
        )
    return box


def _pin(name: str, text: str) -> Experiment:
    try:
        pinned = Experiment(**dict(parse_qsl(text, strict_parsing=True)))
        _one_of(comparable())("problem", pinned.problem)
    except ValueError as error:
        raise refusal(name, text, f"is not an experiment: {error}") from None
    return pinned


def _setting(value: Any, read: Reader) -> Any:
    return dataclasses.field(default=value, metadata={"read": read})


@dataclass(frozen=True)
class View:
    """The choices that are not settings of the experiment. Each is a URL parameter."""

    tab: str = _setting("explore", _one_of(TABS))
    noises: tuple[str, ...] = _setting(tuple(NOISES), _some_of(NOISES))
    field: str = _setting("path", _one_of([*FIELDS, "overview"]))
    path: int = _setting(0, _from_zero(read_count))
    time: float | None = _setting(None, _from_zero(read_real))  # None follows the computation
    probe: tuple[float, float] = _setting((0.875, 0.875), _point)
    window: float = _setting(0.0, _from_zero(read_real))
    log: bool = _setting(False, _flag)
    shared: bool = _setting(True, _flag)
    zoom: tuple[float, float, float] = _setting((0.0, 0.0, 1.0), _zoom)
    pin: Experiment | None = _setting(None, _pin)  # noqa: RUF009 (it is a dataclasses.field)
    sweep: str = _setting("viscosity", _one_of(SWEEPS))
    benchmark: str = _setting("additive_general", _one_of(BENCHMARKS))
    schemes: tuple[str, ...] = _setting(("chorin", "corrected_chorin"), _some_of(SCHEMES))
    measure: str = _setting("velocity", _one_of(MEASURES))

    @property
    def fields(self) -> tuple[str, ...]:
        """A field for each row of panels."""
        return ("path", "mean", "deviation") if self.field == "overview" else (self.field,)


READERS: dict[str, Reader] = {f.name: f.metadata["read"] for f in dataclasses.fields(View)}


def _text(value: Any) -> str:
    if isinstance(value, Experiment):
        return urlencode({"problem": value.problem} | to_query(value))
    return ("no", "yes")[value] if isinstance(value, bool) else as_text(value)


def _start(problem: str, spectral: bool) -> Experiment:
    """What a link means by the settings that it leaves out."""
    if problem not in EXPERIMENTS:  # a user's own has its own resolution
        return Experiment(problem=problem, **{"scheme": "spectral"} if spectral else {})
    return Experiment(problem=problem, **resolution("spectral" if spectral else "draft", problem))


def _is_spectral(scheme: str) -> bool:
    return resolved_by(plain_name(scheme)) == "modes"


def _checked(settings: Mapping[str, Any]) -> Experiment:
    _one_of(comparable())("problem", settings.get("problem", "cavity"))
    return Experiment(**settings)


@dataclass(frozen=True)
class State:
    """An experiment, a view of it, and the preset that both started from, if any."""

    experiment: Experiment
    view: View = View()
    preset: str | None = None

    @classmethod
    def of_preset(cls, name: str, spectral: bool = True) -> "State":
        """The state that a preset opens, on the spectral scheme if it is not about another."""
        chosen = preset(name)
        view = View(**{key: READERS[key](key, text) for key, text in chosen.view.items()})
        start = _start("cavity", spectral and not chosen.settings)
        return cls(start.replace(**chosen.settings_for(spectral)), view, plain_name(name))

    @classmethod
    def from_query(cls, query: Mapping[str, Any]) -> tuple["State", list[str]]:
        """The state of a link, without its bad values, and a message for each of those.

        A link with parameters means the elements, unless it asks for the spectral scheme or modes.
        """
        texts = {plain_name(k): _text(v) for k, v in query.items() if not k.startswith("bokeh-")}
        if not texts:
            return cls.of_preset("three_noises"), []
        spectral = _is_spectral(texts["scheme"]) if "scheme" in texts else "modes" in texts
        state, problems, settings, view = cls(_start("cavity", spectral)), [], {}, {}
        for name, text in texts.items():
            try:
                if name == "preset":
                    state = cls.of_preset(text, spectral)
                elif name == "noise":  # the dashboard compares, so this means: beside no noise
                    view["noises"] = _some_of(NOISES)(name, f"none,{text}")
                elif name in READERS:
                    view[name] = (
                        None if not text and name in ("pin", "time") else READERS[name](name, text)
                    )
                elif name == "problem":
                    settings[name] = _one_of(comparable())(name, text)
                elif name == "engine" and plain_name(text) == "firedrake" and not installed():
                    raise ValueError(NOT_INSTALLED)
                elif name in SETTINGS:
                    settings |= read_settings([(name, text)])
                else:
                    nearest = difflib.get_close_matches(name, [*SETTINGS, *READERS, "preset"], n=1)
                    remedy = f"did you mean {nearest[0]}?" if nearest else "remove it"
                    remedy = hint(name) or remedy
                    raise refusal(name[:40], text, f"is not a parameter: {remedy}")
            except ValueError as error:
                problems.append(str(error))
        base = state.experiment
        if settings.get("problem", base.problem) != base.problem:
            try:
                base = _start(settings["problem"], spectral)
            except ValueError:  # its walls do not suit the scheme, as is said below
                base = _start(settings["problem"], False)
        experiment, clashes = _as_many_as_fit(base, settings)
        return cls(
            experiment, dataclasses.replace(state.view, **view), state.preset
        ), problems + clashes

    def to_search(self) -> str:
        """The end of the link, from its question mark on."""
        return "?" + urlencode(self.to_query(), safe=",")

    def to_query(self) -> dict[str, str]:
        """The URL parameters that differ from where the state started."""
        e, spectral = self.experiment, self.spectral
        if self.preset:
            start, query = State.of_preset(self.preset, spectral), {"preset": self.preset}
        else:  # spelt out, so that a link outlives any change to what a start is
            start, spelt = State(_start(e.problem, spectral)), ["problem", "cells", "steps"]
            query = {name: _text(getattr(e, name)) for name in spelt + ["modes"] * spectral}
        if spectral or e.modes != start.experiment.modes:
            query["scheme"] = e.scheme
        ours = self.experiment.to_dict() | vars(self.view)
        theirs = start.experiment.to_dict() | vars(start.view)
        changes = {name: value for name, value in ours.items() if value != theirs[name]}
        return query | {name: "" if v is None else _text(v) for name, v in changes.items()}

    def with_settings(self, changes: Mapping[str, Any]) -> "State":
        """Raises ValueError. A preset's note may no longer hold, so the preset is dropped."""
        anew = {"problem", "end_time", "steps"} & changes.keys() and "extended_from" not in changes
        settings = (original(self.experiment) if anew else self.experiment).to_dict()
        if (problem := changes.get("problem", settings["problem"])) != settings["problem"]:
            own = PROBLEMS[problem].defaults.keys() | PROBLEMS[settings["problem"]].defaults.keys()
            settings |= {
                name: default(name, problem, settings["scheme"]) for name in own | {"end_time"}
            }
            if problem in EXPERIMENTS:
                settings |= resolution(
                    "spectral" if self.spectral else self.quality or "draft", problem
                )
            elif self.spectral and problem_of(Experiment(problem=problem)).lid() is None:
                changes = {"scheme": "crank_nicolson", **changes}
        if _is_spectral(changes.get("scheme", settings["scheme"])) != self.spectral:
            del settings["tolerance"], settings["modes"]  # they suit the other kind of scheme
        experiment = _checked(settings | dict(changes))
        same_flow = experiment.replace(samples=self.experiment.samples) == self.experiment
        view = self.view
        if experiment.end_time != self.experiment.end_time:
            view = dataclasses.replace(view, time=None)
        return State(experiment, view, self.preset if same_flow else None)

    @property
    def spectral(self) -> bool:
        """Whether the scheme is the spectral one."""
        return _is_spectral(self.experiment.scheme)

    @property
    def quality(self) -> str | None:
        """ "draft" or "paper", if the elements have one of those resolutions."""
        e = self.experiment
        own = None if self.spectral else {"cells": e.cells, "steps": first_steps(e)}
        return next((q for q in ("draft", "paper") if resolution(q, e.problem) == own), None)

    @property
    def note(self) -> str:
        """The preset's note, on the tab that it is about."""
        chosen = PRESETS.get(self.preset or "")
        if chosen is None or chosen.view.get("tab", "explore") != self.view.tab:
            return ""
        return chosen.note + ON_A_MESH * bool(chosen.spectral and not self.spectral)


def _as_many_as_fit(base: Experiment, settings: dict[str, Any]) -> tuple[Experiment, list[str]]:
    """Settings that are fine alone may clash, like a fine scale on a coarse mesh."""
    try:
        return base.replace(**settings), []
    except ValueError:
        problems = []
        for name in sorted(settings, key=lambda name: name not in ("cells", "modes")):
            try:
                base = base.replace(**{name: settings[name]})
            except ValueError as error:
                problems.append(str(error))
        return base, problems
