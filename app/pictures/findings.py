"""The numbers of the spectrum, the budget and the gap. Their charts and their CSV share them."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from sns_core.analysis.stats.budgets import SAME_PATH, VARIABLES, budget_of
from sns_core.analysis.stats.gaps import gap_of, why_no_gap
from sns_core.analysis.stats.overview import RunOverview
from sns_core.analysis.stats.spectra import spectrum_of
from sns_core.settings.rounding import ROUNDING

from ..state.cases import Case
from ..state.view import BUDGETS
from .scene import Scene


class Findings(NamedTuple):
    """For each case, its part of an analysis; or else why it has none."""

    found: dict[Case, Any]
    refusals: dict[Case, str]


def why_no_spectrum(run: RunOverview, time: float) -> str:
    """Why a pinned run has no spectrum at this time; "" if it has one."""
    if not run.series.periodic:
        return "a spectrum needs the torus"
    if time > run.snapshots[-1] * (1 + ROUNDING):
        return f"it ends at t = {run.snapshots[-1]:g}: go back to that time"
    return ""


def spectra(scene: Scene) -> Findings:
    """Each case's spectrum and flux, over the pooled time."""
    findings = Findings({}, {})
    for case, run in scene.cases().items():
        if reason := why_no_spectrum(run, scene.time):
            findings.refusals[case] = reason
        else:
            findings.found[case] = spectrum_of(run, run.nearest(scene.time), scene.pooled_time)
    return findings


def has_strayed(run: RunOverview, again: RunOverview) -> bool:
    """Whether some of a run's paths came out otherwise when they were computed again."""
    shown = run.energy.values
    allowed = SAME_PATH * np.fmax.reduce(shown, axis=1, keepdims=True)
    return bool((abs(again.energy.values - shown) > allowed).any())


def _budget_so_far(scene: Scene, run: RunOverview, recorded: xr.Dataset) -> xr.Dataset:
    """One run's budget up to the scene's time. Raises ValueError."""
    of, window = BUDGETS[scene.state.view.chart], scene.state.view.window
    so_far = recorded[[VARIABLES[of]]].sel(time=slice(0, scene.time * (1 + ROUNDING)))
    if so_far.sizes["time"] < 2:
        raise ValueError("a rate needs a step at least: choose a later time")
    # The page has warned of failed paths already, and `budget_of` would do so in the server's log.
    is_sound = so_far[VARIABLES[of]].isel(time=-1).notnull().all("term").values
    if not is_sound.any():
        raise ValueError("all its paths have failed by this time: choose an earlier one")
    return budget_of(run, so_far.isel(sample=is_sound), of, window)


def budgets(scene: Scene) -> Findings:
    """Each case's budget over the pooled time. A pinned case follows the present one."""
    findings, recorded, cases = Findings({}, {}), scene.budgets, scene.cases()
    for case in sorted(cases, key=lambda case: scene.layout.noises.index(case.noise)):
        key = case.role, case.noise
        if key in recorded.refusals:
            findings.refusals[case] = recorded.refusals[key]
        elif key in recorded.runs:
            try:
                findings.found[case] = _budget_so_far(scene, cases[case], recorded.runs[key].result)
            except ValueError as error:
                findings.refusals[case] = str(error)
    return findings


def twins(scene: Scene) -> list[tuple[Case, Case]]:
    """Each present case that has a pinned one beside it, with that."""
    cases = scene.cases()
    pinned = {case.noise: case for case in cases if case.is_pinned}
    return [(one, pinned[one.noise]) for one in cases if not one.is_pinned and one.noise in pinned]


def gaps(scene: Scene) -> Findings:
    """The gap between each present case and its pinned one."""
    findings, runs = Findings({}, {}), scene.cases()
    for case, twin in twins(scene):
        if reason := why_no_gap(runs[case], runs[twin]):
            findings.refusals[case] = reason
        else:
            findings.found[case] = gap_of(runs[case], runs[twin])
    return findings
