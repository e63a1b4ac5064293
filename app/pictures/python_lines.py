"""The lines of Python that compute the numbers on show."""

import textwrap
from typing import Any, NamedTuple

import numpy as np

from sns_core.analysis.stats.overview import Runs
from sns_core.arrays import Array
from sns_core.engines import engine_of
from sns_core.ensemble.api import with_noise
from sns_core.noise import NOISES
from sns_core.observables import OBSERVABLES
from sns_core.settings.definitions import REGISTRIES
from sns_core.settings.experiment import Experiment
from sns_core.settings.formats import to_python

from ..state.cases import Case, cases_of
from .analysis_lines import analysis_lines, quoted
from .scene import Scene


def _comment(text: str) -> list[str]:
    return textwrap.wrap(text, 88, initial_indent="# ", subsequent_indent="# ")


def _path_numbers(paths: Array) -> str:
    """Rising numbers as Python source: a list, with a range for each unbroken stretch."""
    stretches = np.split(paths, np.flatnonzero(np.diff(paths) > 1) + 1)
    return "[" + ", ".join(f"*range({one[0]}, {one[-1] + 1})" for one in stretches) + "]"


def _unregistered(experiments: list[Experiment], noises: list[str]) -> list[str]:
    """A comment for each name that only this server's plugin knows."""
    names = [("noise", noise) for noise in noises]
    for experiment in experiments:
        names += [(setting, getattr(experiment, setting)) for setting in REGISTRIES]
        names += [("observable", name) for name in experiment.observables]
    registries = REGISTRIES | {"observable": OBSERVABLES}
    lines = []
    for kind, name in dict.fromkeys(names):
        if name not in registries[kind].built_in:
            lines += _comment(f"First register the {kind} {name}, as the page's plugin does.")
    return lines


def _accepted(experiment: Experiment, noises: list[str]) -> tuple[list[str], list[str]]:
    """The noises that an experiment and its engine take, and a comment for each other one.

    A noise that is only beyond the server's limits stays, since Python has none of those.
    """
    accepted, lines = [], []
    for noise in noises:
        try:
            with_this_noise = with_noise(experiment, noise)
            engine_of(with_this_noise).check(with_this_noise)
            accepted.append(noise)
        except ValueError as error:
            lines += _comment(f"The noise {noise} is left out: {error}.")
    return accepted, lines


def _finished_paths(runs: Runs) -> dict[str, Array]:
    """The numbers of the finished paths, for each noise that has some."""
    # The run without noise has one path, which stands for any number.
    found = {noise: np.flatnonzero(run.done == 1) for noise, run in runs.items() if noise != "none"}
    return {noise: paths for noise, paths in found.items() if len(paths)}


class _Side(NamedTuple):
    """The present settings or the pinned ones, in the lines."""

    lines: list[str]  # that give the experiment
    noises: list[str]  # that it takes
    finished: dict[str, Array]  # by noise: its finished paths, if some runs lack others' paths


def _side(variable: str, experiment: Experiment, noises: list[str], runs: Runs) -> _Side:
    """An experiment with the finished paths of these runs, or with all if none is finished."""
    noises, lines = _accepted(experiment, noises)
    finished = _finished_paths(runs)
    samples = max((int(paths[-1]) + 1 for paths in finished.values()), default=experiment.samples)
    if samples < experiment.samples:
        lines += _comment(f"The page has come to path {samples} of {experiment.samples}.")
    ensembles = [run for noise, run in runs.items() if noise != "none"]
    if any(((run.done > 0) & (run.done < 1)).any() for run in ensembles):
        lines += _comment("It also counts unfinished paths, up to the time that each has reached.")
    lines.append(f"{variable} = {to_python(experiment.replace(samples=samples), noises)}")
    has_holes = any(len(paths) < samples for paths in finished.values())
    return _Side(lines, noises, finished if has_holes else {})


def _case_line(case: Case, experiment: Experiment) -> str:
    """A case's entry in the mapping for `compare`, made from the experiment of its side."""
    changes: dict[str, Any] = {"noise": case.noise}
    if case.experiment.calculus != experiment.calculus:
        changes["calculus"] = case.experiment.calculus
    # What is left out for the experiment's own noise would follow the new noise's default.
    changes |= {name: getattr(experiment, name) for name in NOISES[experiment.noise].defaults}
    if case.noise == "none":
        changes["samples"] = 1
    arguments = ", ".join(f"{name}={quoted(value)}" for name, value in changes.items())
    variable = "pinned" if case.is_pinned else "experiment"
    return f"    {quoted(case.label)}: {variable}.replace({arguments}),"


def _selections(dim: str, finished: dict[str, Array]) -> list[str]:
    """The lines that select each run's finished paths."""
    if not finished:
        return []
    lines = [*_comment("Of those paths, the page has finished these."), "finished = {"]
    for name, paths in finished.items():
        selection = f"{dim}={quoted(name)}, sample={_path_numbers(paths)}"
        lines.append(f"    {quoted(name)}: result.sel({selection}),")
    return [*lines, "}"]


def _comparison(scene: Scene, noises: list[str]) -> tuple[list[str], list[Case]]:
    """The lines that leave the runs on show in `result`, and the cases that it has."""
    state, layout, pin = scene.state, scene.layout, scene.state.view.pin
    sides = {"now": _side("experiment", state.experiment, noises, layout.runs)}
    if pin is not None:
        sides["pin"] = _side("pinned", pin, noises, layout.pins)
    experiments = [state.experiment] if pin is None else [state.experiment, pin]
    lines = _unregistered(experiments, sides["now"].noises)
    lines += [line for side in sides.values() for line in side.lines]
    cases = cases_of(state, sides["now"].noises)
    cases = [case for case in cases if case.noise in sides[case.role].noises]
    if not cases:
        return lines + _comment("The page shows no noise, so there is nothing to compare."), []
    if pin is None:
        lines.append(f"result = compare(experiment, noises={quoted(sides['now'].noises)})")
    else:
        if len(cases) < sum(len(side.noises) for side in sides.values()):
            lines += _comment("A pinned run is a case only if it differs from the present one.")
        entries = [_case_line(case, pin if case.is_pinned else state.experiment) for case in cases]
        lines += ["cases = {", *entries, "}", "result = compare(cases)"]
    finished = {
        scene.name_of(case): sides[case.role].finished[case.noise]
        for case in cases
        if case.noise in sides[case.role].finished
    }
    return lines + _selections("case" if pin else "noise", finished), cases


def python_lines(scene: Scene) -> str:
    """A program that leaves the runs on show in `result`, and then analyses them as the chart does.

    With a pin, `result` is a comparison of cases.
    """
    view = scene.state.view
    noises = list(view.noises)
    if noises and view.field == "difference" and "none" not in noises:
        noises.append("none")
    lines, cases = _comparison(scene, noises)
    of_the_chart = analysis_lines(scene, cases)
    names = "Experiment, analysis, compare" if of_the_chart else "Experiment, compare"
    return "\n".join([f"from sns_core import {names}", "", *lines, *of_the_chart]) + "\n"
