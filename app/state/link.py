"""Everything that a visitor has chosen, and its form as a URL.

A link gives only what differs from its start. One that asks for `scheme=spectral` or for `modes`
starts from the spectral settings of its preset or problem, and any other from those on a mesh.
"""

import dataclasses
import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode

from sns_core.engines.firedrake import NOT_INSTALLED, installed
from sns_core.noise import NOISES
from sns_core.problems import comparable, experiments
from sns_core.registry import misspelt, plain_name
from sns_core.settings.experiment import (
    SETTINGS,
    Experiment,
    first_steps,
    original,
    read_settings,
    with_all_given,
)
from sns_core.settings.formats import as_text, to_query
from sns_core.settings.hints import hint
from sns_core.settings.kinds import refusal
from sns_core.settings.presets import PRESETS, preset, resolution

from ..computing.opened import has_firedrake_run
from .changes import changed_experiment, usual_experiment
from .view import READERS, View, chart_needs, has_chart, one_of, some_of, sweeps

ON_A_MESH = (
    " That is said of the equations. This link has a coarse mesh, which may be far from them."
)
_MAY_BE_EMPTY = ("pin", "time", "window")


def _text(value: Any) -> str:
    """A value of a setting or of the view, as a link holds it."""
    if value is None:
        return ""
    if isinstance(value, Experiment):
        return urlencode({"problem": value.problem} | to_query(value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return as_text(value)


def _may_name_firedrake() -> bool:
    return installed() or has_firedrake_run()


def _asks_for_spectral(texts: Mapping[str, str]) -> bool:
    """Whether a link with these parameters starts from the spectral settings."""
    if "scheme" in texts:
        return plain_name(texts["scheme"]) == "spectral"
    return "modes" in texts


def _problem_start(problem: str, spectral: bool) -> Experiment:
    """What a link without a preset means by the settings that it leaves out."""
    if problem in experiments():
        return Experiment(
            problem=problem, **resolution("spectral" if spectral else "draft", problem)
        )
    if spectral:  # a user's problem has its own resolution
        return Experiment(problem=problem, scheme="spectral")
    return usual_experiment(problem)


@functools.lru_cache(64)
def _preset_start(name: str, spectral: bool) -> tuple[Experiment, View]:
    """What a link with this preset means by all that it leaves out."""
    chosen = preset(name)
    view = View(**{key: READERS[key](key, text) for key, text in chosen.view.items()})
    start = _problem_start("cavity", spectral and not chosen.settings)
    return start.replace(**chosen.settings_for(spectral)), view


def _as_many_as_fit(base: Experiment, settings: dict[str, Any]) -> tuple[Experiment, list[str]]:
    """The base with these settings, but for those that clash; and a message for each of those."""
    try:
        return base.replace(**settings), []
    except ValueError:
        problems = []
        # These go first, since they make room for others, as a fine mesh does for a fine scale.
        for name in sorted(settings, key=lambda name: name not in ("cells", "modes", "engine")):
            try:
                base = base.replace(**{name: settings[name]})
            except ValueError as error:
                problems.append(str(error))
        return base, problems


def _unknown_parameter(name: str, text: str) -> ValueError:
    meant = misspelt(name, [*SETTINGS, *READERS, "preset"])
    remedy = f"did you mean {meant}?" if meant else "remove it"
    return refusal(name[:40], text, f"is not a parameter: {hint(name) or remedy}")


class _LinkReader:
    """Reads a link's parameters one by one, so that a bad one does not spoil the others."""

    def __init__(self, texts: Mapping[str, str]) -> None:
        self._spectral = _asks_for_spectral(texts)
        self._start, self._start_view = _problem_start("cavity", self._spectral), View()
        self._preset: str | None = None
        self._settings: dict[str, Any] = {}
        self._view: dict[str, Any] = {}
        self._problems: list[str] = []
        for name, text in texts.items():
            try:
                self._read(name, text)
            except ValueError as error:
                self._problems.append(str(error))

    def _read(self, name: str, text: str) -> None:
        if name == "preset":
            self._start, self._start_view = _preset_start(text, self._spectral)
            self._preset = plain_name(text)
        elif name == "noise":  # the dashboard compares, so this means: beside no noise
            self._view["noises"] = some_of(NOISES)(name, f"none,{text}")
        elif name in _MAY_BE_EMPTY and not text:
            self._view[name] = None
        elif name in READERS:
            self._view[name] = READERS[name](name, text)
        elif name == "problem":
            self._settings[name] = one_of(comparable())(name, text)
        elif name == "engine" and plain_name(text) == "firedrake" and not _may_name_firedrake():
            raise ValueError(NOT_INSTALLED)
        elif name in SETTINGS:
            self._settings |= read_settings([(name, text)])
        else:
            raise _unknown_parameter(name, text)

    def _experiment(self) -> tuple[Experiment, list[str]]:
        start, settings = self._start, dict(self._settings)
        if settings.get("boundary") == "periodic" and start.problem == "cavity":
            settings.setdefault("problem", "vortex_lattice")
        if settings.get("problem", start.problem) != start.problem:
            try:
                start = _problem_start(settings["problem"], self._spectral)
            except ValueError:  # its walls do not suit the scheme, which `_as_many_as_fit` says
                start = _problem_start(settings["problem"], False)
        return _as_many_as_fit(start, settings)

    def state(self) -> tuple["PageState", list[str]]:
        """The state without the link's bad values, and a message for each of those."""
        experiment, clashes = self._experiment()
        view = dataclasses.replace(self._start_view, **self._view)
        if not has_chart(experiment, view.chart):
            if "chart" in self._view:
                needs = f"chart={view.chart!r} {chart_needs(view.chart)}"
                clashes.append(f"{needs}. The energy is shown in its place")
            view = dataclasses.replace(view, chart="energy")
        if view.sweep not in sweeps(experiment):
            clashes.append(f"sweep={view.sweep!r} has no effect on this pattern: choose another")
            view = dataclasses.replace(view, sweep="viscosity")
        return PageState(experiment, view, self._preset), self._problems + clashes


@dataclass(frozen=True)
class PageState:
    """An experiment, a view of it, and the preset that both started from, if any."""

    experiment: Experiment
    view: View = dataclasses.field(default_factory=View)
    preset: str | None = None

    def __post_init__(self) -> None:
        # The page shows a value for every setting, so none counts as left out.
        object.__setattr__(self, "experiment", with_all_given(self.experiment))

    @classmethod
    def of_preset(cls, name: str, spectral: bool = True) -> "PageState":
        """The state that the menu opens, on the spectral scheme if it is not about another."""
        experiment, view = _preset_start(name, spectral)
        if spectral:
            experiment = experiment.replace(**preset(name).menu or {})
        return cls(experiment, view, plain_name(name))

    @classmethod
    def from_query(cls, query: Mapping[str, Any]) -> tuple["PageState", list[str]]:
        """The state of a link, without its bad values, and a message for each of those."""
        texts = {plain_name(k): _text(v) for k, v in query.items() if not k.startswith("bokeh-")}
        if not texts:
            return cls.of_preset("three_noises"), []
        return _LinkReader(texts).state()

    def to_search(self) -> str:
        """The end of the link, from its question mark on."""
        return "?" + urlencode(self.to_query(), safe=",")

    def to_query(self) -> dict[str, str]:
        """The URL parameters that differ from the link's start."""
        experiment, spectral = self.experiment, self._has_spectral_start
        if self.preset:
            start, start_view = _preset_start(self.preset, spectral)
            query = {"preset": self.preset}
        else:
            start, start_view = _problem_start(experiment.problem, spectral), View()
            # These are spelt out, so that a link outlives any change to what a start is.
            spelt = ["problem", "cells", "steps"]
            if spectral:
                spelt.append("modes")
            query = {name: _text(getattr(experiment, name)) for name in spelt}
        if spectral or experiment.modes != start.modes:  # `modes` alone would ask for spectral
            query["scheme"] = experiment.scheme
        ours, theirs = experiment.to_dict() | vars(self.view), start.to_dict() | vars(start_view)
        return query | {name: _text(value) for name, value in ours.items() if value != theirs[name]}

    def with_settings(self, changes: Mapping[str, Any]) -> "PageState":
        """The state after a visitor has changed these settings. Raises ValueError."""
        quality = "fine" if self._has_spectral_start else self.quality or "draft"
        experiment = with_all_given(changed_experiment(self.experiment, changes, quality))
        view = self.view
        if experiment.end_time != self.experiment.end_time:
            view = dataclasses.replace(view, time=None)
        if not has_chart(experiment, view.chart):
            view = dataclasses.replace(view, chart="energy")
        if view.sweep not in sweeps(experiment):
            view = dataclasses.replace(view, sweep="viscosity")
        return PageState(experiment, view, self.preset if self._note_holds(experiment) else None)

    def _note_holds(self, experiment: Experiment) -> bool:
        """Whether the preset's note is true of another experiment.

        It holds for any number of paths, and for the changes that it invites.
        """
        if self.preset is None:
            return False
        invited = PRESETS[self.preset].invites
        old, new = self.experiment, experiment
        if "extended_from" in invited:
            old, new = original(old), original(new)
        others = old.to_dict()
        differing = {name for name, value in new.to_dict().items() if value != others[name]}
        return differing <= {"samples", *invited}

    @property
    def _has_spectral_start(self) -> bool:
        return _asks_for_spectral({"scheme": self.experiment.scheme})

    @property
    def quality(self) -> str | None:
        """The name of the mesh's resolution, if it is the "draft" or the "paper" one."""
        if self._has_spectral_start:
            return None
        own = {"cells": self.experiment.cells, "steps": first_steps(self.experiment)}
        for quality in ("draft", "paper"):
            if resolution(quality, self.experiment.problem) == own:
                return quality
        return None

    @property
    def note(self) -> str:
        """The preset's note, on the tab that it is about."""
        chosen = PRESETS.get(self.preset or "")
        if chosen is None or chosen.view.get("tab", "explore") != self.view.tab:
            return ""
        if chosen.spectral and not self._has_spectral_start:
            return chosen.note + ON_A_MESH
        return chosen.note
