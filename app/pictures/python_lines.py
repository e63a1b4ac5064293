"""The lines of Python that compute the numbers on show."""

import json
import textwrap

import numpy as np

from sns_core.analysis.stats.overview import Runs
from sns_core.arrays import Array
from sns_core.engines import engine_of
from sns_core.ensemble.api import with_noise
from sns_core.settings.definitions import REGISTRIES
from sns_core.settings.experiment import Experiment
from sns_core.settings.formats import to_python

from .scene import Scene


def _comment(text: str) -> list[str]:
    return textwrap.wrap(text, 88, initial_indent="# ", subsequent_indent="# ")


def _path_numbers(paths: Array) -> str:
    """Rising numbers as Python source: a list, with a range for each unbroken stretch."""
    stretches = np.split(paths, np.flatnonzero(np.diff(paths) > 1) + 1)
    return "[" + ", ".join(f"*range({one[0]}, {one[-1] + 1})" for one in stretches) + "]"


def _unregistered(experiment: Experiment) -> list[str]:
    """A comment for each name in an experiment that only this server's plugin knows."""
    lines = []
    for setting, registry in REGISTRIES.items():
        name = getattr(experiment, setting)
        if name not in registry.built_in:
            lines += _comment(f"First register the {setting} {name}, as the page's plugin does.")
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


def _comparison(prefix: str, experiment: Experiment, noises: list[str], runs: Runs) -> list[str]:
    """The lines that compute the finished paths of these runs, or all paths if none is finished.

    The names of their variables begin with `prefix`.
    """
    noises, lines = _accepted(experiment, noises)
    lines += _unregistered(experiment)
    # The run without noise has one path, which stands for any number.
    ensembles = {noise: run for noise, run in runs.items() if noise != "none"}
    finished = {noise: np.flatnonzero(run.done == 1) for noise, run in ensembles.items()}
    finished = {noise: paths for noise, paths in finished.items() if len(paths)}
    samples = max((int(paths[-1]) + 1 for paths in finished.values()), default=experiment.samples)
    if samples < experiment.samples:
        lines += _comment(f"The page has come to path {samples} of {experiment.samples}.")
    if any(((run.done > 0) & (run.done < 1)).any() for run in ensembles.values()):
        lines += _comment("It also counts unfinished paths, up to the time that each has reached.")

    call = to_python(experiment.replace(samples=samples), noises)
    lines.append(f"{prefix}experiment = {call}")
    if not noises:
        return [*lines, *_comment("The page shows no noise, so there is nothing to compare.")]
    lines.append(f"{prefix}result = compare({prefix}experiment, noises={json.dumps(noises)})")

    if any(len(paths) < samples for paths in finished.values()):
        lines += _comment("Of those paths, the page has finished these.")
        lines.append(f"{prefix}finished = {{")
        for noise, paths in finished.items():
            selection = f'noise="{noise}", sample={_path_numbers(paths)}'
            lines.append(f'    "{noise}": {prefix}result.sel({selection}),')
        lines.append("}")
    return lines


def python_lines(scene: Scene) -> str:
    """A program that leaves the runs on show in `result`, and pinned ones in `pinned_result`."""
    view, layout = scene.state.view, scene.layout
    noises = list(view.noises)
    if noises and view.field == "difference" and "none" not in noises:
        noises.append("none")
    lines = ["from sns_core import Experiment, compare", ""]
    lines += _comparison("", scene.state.experiment, noises, layout.runs)
    if view.pin is not None:
        lines += ["", *_comparison("pinned_", view.pin, noises, layout.pins)]
    return "\n".join(lines) + "\n"
