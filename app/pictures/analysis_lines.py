"""The lines of Python that give the numbers of the chart on show, from a `result` of its cases."""

import json
from typing import Any

from sns_core.analysis.stats.budgets import with_budget
from sns_core.analysis.stats.gaps import why_no_gap
from sns_core.settings.rounding import ROUNDING

from ..state.cases import Case
from ..state.view import BUDGETS, chart_kind
from . import findings
from .scene import Scene

LAST_STEP = 1e-12  # a window that holds the last step alone, as Pool time 0 does on the page


def quoted(value: Any) -> str:
    """A text, a number or a list of them, as Python source."""
    return json.dumps(value, ensure_ascii=False)


def _selected(scene: Scene, cases: list[Case], wanted: list[Case]) -> str:
    """Source for the part of `result` that has the `wanted` ones of its cases."""
    if wanted == cases:
        return "result"
    dim = "case" if scene.state.view.pin else "noise"
    return f"result.sel({dim}={quoted([scene.name_of(case) for case in wanted])})"


def _has_budget(case: Case, of: str, time: float) -> bool:
    """Whether a case can record this budget, and has taken a step by this time."""
    try:
        with_budget(case.experiment, of)
    except ValueError:
        return False
    return case.experiment.end_time / case.experiment.steps <= time * (1 + ROUNDING)


def _budget_lines(scene: Scene, cases: list[Case]) -> list[str]:
    of, window = BUDGETS[scene.state.view.chart], scene.state.view.window
    wanted = [case for case in cases if _has_budget(case, of, scene.time)]
    if not wanted:
        return []
    arguments = f"so_far, of={quoted(of)}"
    if window is not None:
        arguments += f", window={window or LAST_STEP!r}"
    return [
        f"so_far = {_selected(scene, cases, wanted)}.sel(time=slice(0, {scene.time!r}))",
        f"budget = analysis.budget({arguments})",
    ]


def _spectrum_lines(scene: Scene, cases: list[Case]) -> list[str]:
    runs = scene.cases()
    lacking = [case for case in runs if findings.why_no_spectrum(runs[case], scene.time)]
    wanted = [case for case in cases if case in runs and case not in lacking]
    times = f"time={scene.time!r}, window={scene.pooled_time!r}"
    return [f"spectrum = analysis.spectrum({_selected(scene, cases, wanted)}, {times})"]


def _gap_lines(scene: Scene, _cases: list[Case]) -> list[str]:
    runs, lines = scene.cases(), []
    for case, twin in findings.twins(scene):
        if not why_no_gap(runs[case], runs[twin]):
            both = ", ".join(f"result.sel(case={quoted(one.label)})" for one in (case, twin))
            lines.append(f"    {quoted(case.label)}: analysis.gap({both}),")
    return ["gaps = {", *lines, "}"] if lines else []


_WRITERS = {"spectrum": _spectrum_lines, "flux": _spectrum_lines, "gap": _gap_lines}
_WRITERS |= dict.fromkeys(BUDGETS, _budget_lines)


def analysis_lines(scene: Scene, cases: list[Case]) -> list[str]:
    """The lines that leave the chart's numbers in `budget`, `spectrum` or `gaps`.

    There are none for another chart, or while the chart is empty.
    """
    write = _WRITERS.get(chart_kind(scene.state.view.chart))
    if write is None or not (cases and scene.runs):
        return []
    return write(scene, cases)
