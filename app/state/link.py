"""Everything that a visitor has chosen, and its form as a URL."""

import dataclasses
import difflib
import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode

from sns_core.engines.firedrake import NOT_INSTALLED, installed
from sns_core.noise import NOISES
from sns_core.problems import EXPERIMENTS, PROBLEMS, comparable
from sns_core.registry import plain_name
from sns_core.schemes import resolved_by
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
from sns_core.settings.kinds import refusal
from sns_core.settings.presets import PRESETS, preset, resolution

from .view import OF_THE_TORUS, READERS, View, one_of, some_of

ON_A_MESH = (
    " That is said of the equations. This link has a coarse mesh, which may be far from them."
)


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
    one_of(comparable())("problem", settings.get("problem", "cavity"))
    return Experiment(**settings)


def _implied(changes: Mapping[str, Any], now: Experiment) -> dict[str, Any]:
    """What has to change with these settings, where there is only one way."""
    found = {}
    if changes.get("boundary") == "periodic" and now.problem == "cavity":
        found["problem"] = "vortex_lattice"
    if changes.get("problem") == "cavity":
        found["boundary"] = "walls"
    if changes.get("element") == "scott_vogelius":
        found["engine"] = "firedrake"
    if changes.get("engine") == "native":
        found["element"] = "taylor_hood"
    return found


@dataclass(frozen=True)
class PageState:
    """An experiment, a view of it, and the preset that both started from, if any."""

    experiment: Experiment
    view: View = dataclasses.field(default_factory=View)
    preset: str | None = None

    @classmethod
    @functools.lru_cache(64)
    def of_preset(cls, name: str, spectral: bool = True) -> "PageState":
        """The state that a preset opens, on the spectral scheme if it is not about another."""
        chosen = preset(name)
        view = View(**{key: READERS[key](key, text) for key, text in chosen.view.items()})
        start = _start("cavity", spectral and not chosen.settings)
        return cls(start.replace(**chosen.settings_for(spectral)), view, plain_name(name))

    @classmethod
    def from_query(cls, query: Mapping[str, Any]) -> tuple["PageState", list[str]]:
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
                    view["noises"] = some_of(NOISES)(name, f"none,{text}")
                elif name in READERS:
                    view[name] = (
                        None
                        if not text and name in ("pin", "time", "window")
                        else READERS[name](name, text)
                    )
                elif name == "problem":
                    settings[name] = one_of(comparable())(name, text)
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
        if settings.get("boundary") == "periodic" and base.problem == "cavity":
            settings.setdefault("problem", "vortex_lattice")
        if settings.get("problem", base.problem) != base.problem:
            try:
                base = _start(settings["problem"], spectral)
            except ValueError:  # its walls do not suit the scheme, as is said below
                base = _start(settings["problem"], False)
        experiment, clashes = _as_many_as_fit(base, settings)
        if view.get("chart", state.view.chart) in OF_THE_TORUS and experiment.boundary == "walls":
            clashes += (
                [f"chart={view['chart']!r} needs the torus: add boundary=periodic"]
                if "chart" in view
                else []
            )
            view["chart"] = "energy"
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
            start, query = PageState.of_preset(self.preset, spectral), {"preset": self.preset}
        else:  # spelt out, so that a link outlives any change to what a start is
            start, spelt = PageState(_start(e.problem, spectral)), ["problem", "cells", "steps"]
            query = {name: _text(getattr(e, name)) for name in spelt + ["modes"] * spectral}
        if spectral or e.modes != start.experiment.modes:
            query["scheme"] = e.scheme
        ours = self.experiment.to_dict() | vars(self.view)
        theirs = start.experiment.to_dict() | vars(start.view)
        changes = {name: value for name, value in ours.items() if value != theirs[name]}
        return query | {name: "" if v is None else _text(v) for name, v in changes.items()}

    def with_settings(self, changes: Mapping[str, Any]) -> "PageState":
        """Raises ValueError. A preset's note may no longer hold, so the preset is dropped."""
        changes = {**_implied(changes, self.experiment), **changes}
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
        if view.chart in OF_THE_TORUS and experiment.boundary == "walls":
            view = dataclasses.replace(view, chart="energy")
        return PageState(experiment, view, self.preset if same_flow else None)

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
        for name in sorted(settings, key=lambda name: name not in ("cells", "modes", "engine")):
            try:
                base = base.replace(**{name: settings[name]})
            except ValueError as error:
                problems.append(str(error))
        return base, problems
