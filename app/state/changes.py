"""What a change to some settings does to the others, on the page."""

import dataclasses
from collections.abc import Collection, Mapping
from typing import Any

from sns_core.engines import engine_of
from sns_core.noise.patterns import PATTERNS, Lattice
from sns_core.observables import OBSERVABLES
from sns_core.power_law import NEWTONIAN
from sns_core.problems import PROBLEMS, comparable, experiments
from sns_core.registry import plain_name
from sns_core.schemes import SCHEMES, Scheme
from sns_core.settings.cautions import PATTERN_SETTINGS
from sns_core.settings.experiment import (
    SETTINGS,
    Experiment,
    changed,
    default,
    formulation_of,
    original,
)
from sns_core.settings.presets import resolution
from sns_core.spectral.bases.boundaries import SERIES

from .view import one_of
from .wording import differences, label_of


def _implied(changes: Mapping[str, Any], now: Experiment) -> dict[str, Any]:
    """The settings that have to change with these, where there is only one way."""
    found: dict[str, Any] = {}
    if changes.get("boundary") == "periodic" and now.problem == "cavity":
        found["problem"] = "vortex_lattice"
    if changes.get("problem") == "cavity":
        found["boundary"] = "walls"
    if "scale" in changes:
        found["wavenumbers"] = ()
    if changes.get("wavenumbers"):
        found["scale"] = SETTINGS["scale"].default
    if changes.get("engine") == "native":
        found |= {name: SETTINGS[name].default for name in ("element", "power", "regularisation")}
    return found | _implied_by_firedrakes_own(changes, now)


def _implied_by_firedrakes_own(changes: Mapping[str, Any], now: Experiment) -> dict[str, Any]:
    """The engine, and a scheme if need be, for elements or a fluid that only Firedrake has."""
    asked = dict(changes)
    if changes.get("problem") in PROBLEMS and changes["problem"] != now.problem:
        asked.setdefault("power", default("power", changes["problem"]))
    names = asked.keys() & {"element", "power"}
    if all(SETTINGS[name].read(asked[name]) == SETTINGS[name].default for name in names):
        return {}
    if formulation_of(now).scheme.is_coupled:
        return {"engine": "firedrake"}
    return {"engine": "firedrake", "scheme": "crank_nicolson"}


def usual_experiment(problem: str) -> Experiment:
    """A problem with its own defaults, on the engine that takes them."""
    is_newtonian = default("power", problem) == NEWTONIAN
    return Experiment(problem=problem, engine="native" if is_newtonian else "firedrake")


def _tied_to_discretisation(scheme: str, other: str) -> list[str]:
    """The settings that start anew from one scheme to another: none, on one discretisation."""
    both = [SCHEMES.get(plain_name(name), Scheme).discretisation for name in (scheme, other)]
    if both[0] is both[1]:
        return []
    return [name for one in both for name in (*one.defaults, *one.ignored_settings)]


def for_scheme(settings: Mapping[str, Any], scheme: str) -> dict[str, Any]:
    """The settings with this scheme. Those that suit only another discretisation are left out."""
    left_out = _tied_to_discretisation(settings["scheme"], scheme)
    kept = {name: value for name, value in settings.items() if name not in left_out}
    return kept | {"scheme": scheme}


def discretisation_settings(before: Experiment, after: Experiment) -> dict[str, Any]:
    """The settings of `before` that start anew with the scheme of `after`."""
    names = [*_tied_to_discretisation(before.scheme, after.scheme), "hyperviscosity"]
    return {name: getattr(before, name) for name in names}


def _defaults_of_new_problem(now: Experiment, problem: str, quality: str) -> dict[str, Any]:
    """The settings that start anew with a problem: any of which it or the last has its own."""
    names = {"end_time", *PROBLEMS[problem].defaults, *PROBLEMS[now.problem].defaults}
    found = {name: default(name, problem, now.scheme) for name in names}
    if problem in experiments():
        found |= resolution(quality, problem)
    return found


def _covers_walls(now: Experiment, problem: str) -> bool:
    """Whether an experiment's scheme can compute with the walls of this problem."""
    if formulation_of(now).discretisation.takes_any_walls:
        return True
    return formulation_of(usual_experiment(problem)).problem.lid() is not None


def side_effects(before: Experiment, after: Experiment, entered: Collection[str]) -> str:
    """A sentence on the settings that have changed along with those `entered`; "" for none.

    One that was at its default, and has only followed that, is not named.
    """
    chosen = changed(before).keys() | changed(after).keys()
    parts = [
        f"{label_of(name)} from {old} to {new}"
        for name, (old, new) in differences(before, after).items()
        if name in chosen and name not in entered
    ]
    return f"This has also changed {', '.join(parts)}." if parts else ""


def _no_longer_possible(settings: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that a new pattern, scheme or boundary cannot use, as they have to be now."""
    after, names = {**settings, **changes}, []
    if "pattern" in changes:
        pattern = PATTERNS.get(changes["pattern"], Lattice)
        read = {field.name for field in dataclasses.fields(pattern)}
        names += [name for name in PATTERN_SETTINGS if name not in read]
    discretisation = SCHEMES.get(plain_name(after["scheme"]), Scheme).discretisation
    if after["boundary"] in SERIES and not discretisation(2, 2, after["boundary"]).is_made_of_waves:
        names.append("hyperviscosity")
    found = {name: SETTINGS[name].default for name in names}
    recorded = after | {"observables": settings["observables"]}
    found["observables"] = [
        name for name in settings["observables"] if not OBSERVABLES[name].why_not_recorded(recorded)
    ]
    return found


def changed_experiment(now: Experiment, changes: Mapping[str, Any], quality: str) -> Experiment:
    """An experiment after a visitor's changes. Raises ValueError.

    A new problem gets the resolution of this `quality`. A new problem or span of time also ends an
    extension.
    """
    changes = _implied(changes, now) | dict(changes)
    starts_anew = {"problem", "end_time", "steps"} & changes.keys()
    if starts_anew and "extended_from" not in changes:
        now = original(now)
    settings = now.to_dict()
    problem = changes.get("problem", now.problem)
    one_of(comparable())("problem", problem)
    if problem != now.problem:
        settings |= _defaults_of_new_problem(now, problem, quality)
        if not _covers_walls(now, problem):
            changes.setdefault("scheme", "crank_nicolson")
    settings = for_scheme(settings, changes.get("scheme", now.scheme))
    experiment = Experiment(**settings | _no_longer_possible(settings, changes) | changes)
    if experiment.engine != now.engine:
        engine_of(experiment).check_installed(experiment)
    return experiment
