"""The charts below the flows, with their titles and keys. The page and its PNG both draw these."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

import holoviews as hv
import numpy as np
import xarray as xr

from sns_core.analysis.stats.density import Density
from sns_core.analysis.stats.overview import Runs
from sns_core.analysis.stats.settling import settling_of
from sns_core.analysis.stats.time_series import TimeSeries
from sns_core.arrays import Array
from sns_core.ensemble.notes import not_run_as_ito
from sns_core.noise import NOISES
from sns_core.observables import charted
from sns_core.views.charts import budget, density, flux, gap, settling, spectrum
from sns_core.views.charts.look.labels import listed
from sns_core.views.charts.look.styling import Line, Sketch, styled
from sns_core.views.charts.over_time import MARGIN, how_to_read, observable_chart

from ..state.cases import Case, cases_of
from ..state.view import BUDGETS, chart_kind, charts
from ..state.wording import differences, in_words, label_of
from . import findings
from .scene import Scene

MOST_TIMES = 200  # of a curve
MOST_COLUMNS = 4  # in one panel of a budget, which has to fit a phone
Part = TypeVar("Part")


class LegendEntry(NamedTuple):
    """A case's curve in a legend."""

    label: str
    colour: str
    is_dashed: bool


class TitledChart(NamedTuple):
    """A HoloViews chart, with the words that stand around it.

    Attributes
    ----------
    view
        None if nothing can be drawn. A budget is a layout of panels.
    legend
        Of the cases whose name and colour the flows above the chart do not tell.
    messages : list of (kind, text)
        Why the chart, or some of its cases, are not there.
    sizes : list of (width, height)
        The least pixels of each panel of a layout.
    """

    title: str
    key: str
    view: Any
    legend: Sequence[LegendEntry] = ()
    messages: Sequence[tuple[str, str]] = ()
    sizes: Sequence[tuple[int, int]] = ()


class TitledDensities(NamedTuple):
    """The densities at the probe, as `density_sketches` gives them, with the words above them."""

    title: str
    key: str
    sketches: dict[str, Sketch]


def _by_name(scene: Scene, found: Mapping[Case, Part]) -> dict[str, Part]:
    """What was found for some cases, under the names that the core's charts expect."""
    return {scene.name_of(case): part for case, part in found.items()}


def _legend(drawn: Collection[Case], dashes_pins: bool = True) -> list[LegendEntry]:
    """An entry for each pinned case, and for a present one beside it that names its calculus."""
    pinned = {case.noise for case in drawn if case.is_pinned}
    return [
        LegendEntry(case.label, case.colour, dashes_pins and case.is_pinned)
        for case in drawn
        if case.noise in pinned and case.label != NOISES[case.noise].label
    ]


def _refusals(reasons: Mapping[Case, str]) -> list[tuple[str, str]]:
    """A message for each distinct reason, with the cases that it leaves out."""
    messages = []
    for reason in dict.fromkeys(reasons.values()):
        labels = listed(case.label for case in reasons if reasons[case] == reason)
        messages.append(("warning", f"Not in this chart: {labels}. {in_words(reason)}"))
    return messages


def _unchanged_by_pin(scene: Scene) -> str:
    """Sentences on the noises whose pinned run is the present one again; "" if there are none."""
    experiment, pin = scene.state.experiment, scene.state.view.pin
    cases = cases_of(scene.state, scene.pins)
    changed = {case.noise for case in cases if case.is_pinned}
    # To call these the same would say that their two calculi agree.
    without_ito = []
    if pin and pin.calculus != experiment.calculus:
        without_ito = not_run_as_ito("ito", scene.pins)
    same = [case.label for case in cases if case.noise not in {*changed, *without_ito}]
    sentences = []
    if same:
        sentences.append(
            f"The same when pinned: {listed(same) if changed or without_ito else 'all'}."
        )
    if without_ito:
        has, stays = ("has", "stays") if len(without_ito) == 1 else ("have", "stay")
        names = listed(NOISES[noise].label for noise in without_ito)
        sentences.append(f"{names} {has} no Itô form here and {stays} Stratonovich.")
    return " ".join(sentences)


def _with_dashed_pins(view: Any, drawn: Iterable[Case]) -> Any:
    """A chart that has a labelled curve for each case, with those of pinned cases dashed."""
    pinned = {case.label for case in drawn if case.is_pinned}
    for curve in view.traverse(specs=[hv.Curve]):
        if curve.label in pinned:
            styled(curve, line_dash="dashed")
    return view


def _is_zero(values: Array) -> bool:
    """Whether there are values, and all are 0. Those not computed, or failed, do not count."""
    known = values[np.isfinite(values)]
    return len(known) > 0 and not known.any()


def _stays_zero(paths: Array) -> bool:
    """Whether paths (path, time) have come beyond their start, and have been 0 all along."""
    return _is_zero(paths) and _is_zero(paths[:, 1:])


def _spread_key(scene: Scene, shown: Mapping[str, TimeSeries], runs: Runs) -> str:
    """What the bands of a chart over time are; "" if each run is a single path."""
    key = how_to_read(shown, runs if scene.state.view.pin else None)
    heaviest = max(shown, key=lambda name: shown[name].heavy_share)
    if share := shown[heaviest].heavy_share:
        several_skewed = sum(series.skewed for series in shown.values()) > 1
        which = f" ({runs[heaviest].label})" if several_skewed else ""
        key += f" A tenth of the paths carry {share:.0%} of its mean{which}."
    return key


def _over_time(scene: Scene) -> TitledChart:
    view, cases = scene.state.view, scene.cases()
    reasons = {case: charted()[view.chart].why_not_recorded(cases[case].settings) for case in cases}
    drawn = {case: run for case, run in cases.items() if not reasons[case]}
    present = {case: run for case, run in drawn.items() if not case.is_pinned}
    # No logarithmic axis holds these, and their histograms would stand at its lower end.
    zero = [case for case, run in present.items() if _stays_zero(run.observed(view.chart).values)]
    if len(zero) < len(present):
        present = {case: run for case, run in present.items() if case not in zero}
    runs = _by_name(scene, present)
    pins = _by_name(scene, {case: run for case, run in drawn.items() if case.is_pinned})
    shown = {name: run.observed(view.chart) for name, run in runs.items()}
    step = next(iter(runs.values())).snapshot_steps[scene.snapshot]
    is_zero_now = all(_is_zero(series.values[:, step]) for series in shown.values())

    sentences = ["Dashed: pinned."] if pins else []
    if key := _spread_key(scene, shown, runs):  # there are several paths
        sentences.append(key)
        if not is_zero_now:
            sentences.append(f"Histograms: t = {scene.time:.3g}.")
    if zero:
        sentences.append(f"Always 0: {listed(case.label for case in zero)}.")
    snapshot = None if is_zero_now else scene.snapshot
    chart = observable_chart(view.chart, runs, pins, view.log, MOST_TIMES, snapshot)
    # The room for the histograms stays, so that the axis holds still as the clock moves.
    chart = styled(chart, xlim=(0, scene.state.experiment.end_time * (1 + MARGIN)))
    messages = _refusals({case: reason for case, reason in reasons.items() if reason})
    return TitledChart(charts()[view.chart], " ".join(sentences), chart, _legend(drawn), messages)


def _long_times(scene: Scene) -> TitledChart:
    cases, probe = scene.cases(), scene.state.view.probe
    count = min(4, *(len(run.snapshots) - 1 for run in cases.values()))
    found = _by_name(scene, {case: settling_of(run, probe, count) for case, run in cases.items()})
    sentences = [settling.KEY, *settling.verdicts(found, "energy")]
    sentences += ["For u at the probe:", *settling.verdicts(found, "u")]
    chart = settling.settling_chart(found, "energy")
    legend = _legend(cases, dashes_pins=False)
    return TitledChart("Energy over long times", " ".join(sentences), chart, legend)


def _by_wave_number(
    scene: Scene, title: str, key: str, draw: Callable[[dict[str, xr.Dataset]], Any]
) -> TitledChart:
    found, refusals = findings.spectra(scene)
    first = next(iter(scene.runs.values()))
    times = density.pooled_caption(first, scene.snapshot, scene.pooled_time)
    chart = _with_dashed_pins(draw(_by_name(scene, found)), found)
    return TitledChart(f"{title}, {times}", key, chart, _legend(found), _refusals(refusals))


def _spectrum(scene: Scene) -> TitledChart:
    return _by_wave_number(scene, "Spectrum", spectrum.KEY, spectrum.spectrum_chart)


def _flux(scene: Scene) -> TitledChart:
    return _by_wave_number(scene, "Flux", " ".join(flux.KEY.split()), flux.flux_chart)


def _in_panels(cases: Sequence[Case]) -> list[list[Case]]:
    """Cases in about equal groups of at most MOST_COLUMNS. Those of one noise stay together."""
    most = math.ceil(len(cases) / math.ceil(len(cases) / MOST_COLUMNS))
    panels: list[list[Case]] = [[]]
    for noise in dict.fromkeys(case.noise for case in cases):
        together = [case for case in cases if case.noise == noise]
        if len(panels[-1]) > 1 and len(panels[-1]) + len(together) > most:
            panels.append([])
        panels[-1] += together
    return panels


def _strayed_budgets(scene: Scene) -> list[tuple[str, str]]:
    """A warning if the paths behind a budget are not those on show."""
    again = scene.budgets.runs
    labels = listed(
        case.label
        for case, run in scene.cases().items()
        if (case.role, case.noise) in again
        and findings.has_strayed(run, again[case.role, case.noise])
    )
    if not labels:
        return []
    text = (
        f"{labels}: some paths came out otherwise when they were computed again, and the budget is "
        "that of the new ones. Their file was edited, or a chaotic flow has magnified rounding."
    )
    return [("warning", text)]


def _budget(scene: Scene) -> TitledChart:
    of = BUDGETS[scene.state.view.chart]
    title = f"Budget of the {of}"
    if scene.budgets.awaited:
        return TitledChart(title, "", None, messages=[("note", scene.budgets.awaited)])
    found, refusals = findings.budgets(scene)
    if not found:
        return TitledChart(title, "", None, messages=_refusals(refusals))
    named = _by_name(scene, found)
    rows, panels, sizes = budget.budget_rows(named), [], []
    for cases in _in_panels(list(found)):
        columns = _by_name(scene, {case: found[case] for case in cases})
        panels.append(budget.budget_chart(columns, of, rows=rows))
        sizes.append((70 + 75 * len(cases), 50 + 40 * len(rows)))
    key = " ".join(budget.budget_key(named))
    messages = _refusals(refusals) + _strayed_budgets(scene)
    return TitledChart(title, key, hv.Layout(panels).cols(1), messages=messages, sizes=sizes)


def _no_twins(scene: Scene) -> list[tuple[str, str]]:
    """A note on how to get twins, if the pin differs in more than its start and its paths."""
    pin = scene.state.view.pin
    names = differences(pin, scene.state.experiment) if pin else {}
    labels = listed(label_of(name) for name in names if name not in ("nudge", "samples"))
    if not labels:
        return []
    remedy = "For twins, press Unpin and then Add twins."
    return [("note", f"These are not twins, as the pin differs in {labels}. {remedy}")]


def _gap(scene: Scene) -> TitledChart:
    title = "Gap to the pinned paths"
    found, refusals = findings.gaps(scene)
    same = [case for case in found if _stays_zero(found[case].values)]  # 0 has no logarithm
    refusals |= dict.fromkeys(same, "the gap is 0: a twin starts apart with a nudge")
    apart = {case: one for case, one in found.items() if case not in same}
    if apart:
        chart = gap.gap_chart(_by_name(scene, apart))
        return TitledChart(title, gap.KEY, chart, messages=_refusals(refusals) + _no_twins(scene))
    hint = "Change a setting, such as Nudge under More settings, to see how far the paths part."
    if scene.state.view.pin is None:
        hint = "Nothing is pinned. Twins have the same noise, and start a little apart."
    elif not scene.pins:
        hint = "The pin has no paths to measure against."
    messages = _refusals(refusals) or [("note", hint)]
    return TitledChart(title, "", None, messages=messages + _no_twins(scene))


_MAKERS = {
    "over_time": _over_time,
    "long_times": _long_times,
    "spectrum": _spectrum,
    "flux": _flux,
    "gap": _gap,
} | dict.fromkeys(BUDGETS, _budget)


def chosen_chart(scene: Scene) -> TitledChart:
    """The chart that the Chart menu names. The scene must have a run, or await a budget.

    Only Matplotlib gives it a legend of its own.
    """
    chart = _MAKERS[chart_kind(scene.state.view.chart)](scene)
    view = chart.view
    if view is not None and not chart.sizes:
        view = styled(view, {"show_legend": False}, title="")
    return chart._replace(key=f"{chart.key} {_unchanged_by_pin(scene)}".strip(), view=view)


def _pinned_marginals(pinned: Mapping[Case, Density], component: str) -> list[Line]:
    """The densities of "u" or "v" as thin lines of height 1. A single value has none."""
    curves = {case: getattr(one, component) for case, one in pinned.items()}
    return [
        (curve / [1, curve[:, 1].max()], case.colour, 1)
        for case, curve in curves.items()
        if len(curve)
    ]


def probe_densities(scene: Scene) -> TitledDensities:
    """The densities of the velocity at the probe. The scene must have a run."""
    probe, window, now = scene.state.view.probe, scene.pooled_time, scene.time
    first = next(iter(scene.runs.values()))
    found = {noise: run.density(probe, scene.snapshot, window) for noise, run in scene.runs.items()}
    pins = {
        case: run for case, run in scene.cases().items() if case.is_pinned and now <= run.time[-1]
    }
    pinned = {
        case.noise: scene.pins[case.noise].density(probe, run.nearest(now), window)
        for case, run in pins.items()
    }
    times = density.pooled_caption(first, scene.snapshot, window)
    key = density.KEY
    if "none" in scene.runs:
        key += " Black: no noise."
    key += " Curves are scaled to one height."
    sketches = density.density_sketches(found, pinned)
    for component in "uv":
        # The lines of one sketch share a dash, so these differ in width and colour instead.
        thin = _pinned_marginals({case: pinned[case.noise] for case in pins}, component)
        sketch = sketches[component]
        sketches[component] = sketch._replace(lines=[*(sketch.lines or ()), *thin])
    if pinned:
        key += " Dashed rings and thin curves: pinned."
    title = f"Velocity at probe ({probe[0]:g}, {probe[1]:g}), {times}"
    return TitledDensities(title, key, sketches)
