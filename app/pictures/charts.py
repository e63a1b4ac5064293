"""The charts below the flows, with their titles and keys. The page and its PNG both draw these."""

from typing import Any, NamedTuple

from sns_core.analysis.stats.settling import settling_of
from sns_core.analysis.stats.spectra import spectrum_of
from sns_core.noise import NOISES
from sns_core.observables import charted
from sns_core.views.charts import density, settling, spectrum
from sns_core.views.charts.over_time import how_to_read, observable_chart
from sns_core.views.charts.styling import Sketch, styled

from ..state.view import charts
from .scene import Scene

MOST_TIMES = 200  # of a curve


class TitledChart(NamedTuple):
    """A HoloViews chart, with the words that stand above it."""

    title: str
    key: str
    view: Any


class TitledDensities(NamedTuple):
    """The densities at the probe, as `density_sketches` gives them, with the words above them."""

    title: str
    key: str
    sketches: dict[str, Sketch]


def pooled_time(scene: Scene) -> float:
    """The length of the time that the densities and the spectrum pool."""
    first = next(iter(scene.runs.values()))
    return density.pooled_time(float(first.snapshots[scene.snapshot]), scene.state.view.window)


def _draws_pin(scene: Scene) -> bool:
    """Whether the chosen chart has dashed curves: it is one over time, and the pin has its data."""
    observable = charted().get(scene.state.view.chart)
    if observable is None:
        return False
    return any(not observable.why_not_recorded(pin.settings) for pin in scene.pins.values())


def _over_time(scene: Scene) -> TitledChart:
    view = scene.state.view
    shown = {noise: run.observed(view.chart) for noise, run in scene.runs.items()}
    key = how_to_read(shown)
    heaviest = max(shown, key=lambda noise: shown[noise].heavy_share)
    if share := shown[heaviest].heavy_share:
        several_skewed = sum(series.skewed for series in shown.values()) > 1
        which = f" ({NOISES[heaviest].label})" if several_skewed else ""
        key += f" A tenth of the paths carry {share:.0%} of its mean{which}."
    if key:  # there are several paths
        now = next(iter(scene.runs.values())).snapshots[scene.snapshot]
        key += f" Histograms: t = {now:.3g}."
    if _draws_pin(scene):
        key = f"Dashed: pinned. {key}"
    chart = observable_chart(
        view.chart, scene.runs, scene.pins, view.log, MOST_TIMES, scene.snapshot
    )
    return TitledChart(charts()[view.chart], key, chart)


def _long_times(scene: Scene) -> TitledChart:
    count = min(4, *(len(run.snapshots) - 1 for run in scene.runs.values()))
    probe = scene.state.view.probe
    found = {noise: settling_of(run, probe, count) for noise, run in scene.runs.items()}
    sentences = [settling.KEY, *settling.verdicts(found, "energy")]
    sentences += ["For u at the probe:", *settling.verdicts(found, "u")]
    chart = settling.settling_chart(found, "energy")
    return TitledChart("Energy over long times", " ".join(sentences), chart)


def _spectrum(scene: Scene) -> TitledChart:
    window = pooled_time(scene)
    found = {noise: spectrum_of(run, scene.snapshot, window) for noise, run in scene.runs.items()}
    times = density.pooled_caption(next(iter(scene.runs.values())), scene.snapshot, window)
    return TitledChart(f"Spectrum, {times}", spectrum.KEY, spectrum.spectrum_chart(found))


def chosen_chart(scene: Scene) -> TitledChart:
    """The chart that the Chart menu names. The scene must have a run.

    Only Matplotlib gives it a legend. On the page, the flows above it tell the noises' colours.
    """
    make = {"long_times": _long_times, "spectrum": _spectrum}.get(
        scene.state.view.chart, _over_time
    )
    title, key, view = make(scene)
    if scene.pins and not _draws_pin(scene):
        key = f"The pin is not drawn here. {key}"
    return TitledChart(title, key, styled(view, {"show_legend": False}, title=""))


def probe_densities(scene: Scene) -> TitledDensities:
    """The densities of the velocity at the probe. The scene must have a run."""
    probe, window = scene.state.view.probe, pooled_time(scene)
    first = next(iter(scene.runs.values()))
    now = float(first.snapshots[scene.snapshot])
    found = {noise: run.density(probe, scene.snapshot, window) for noise, run in scene.runs.items()}
    pinned = {
        noise: pin.density(probe, pin.nearest(now), window)
        for noise, pin in scene.pins.items()
        if now <= pin.time[-1]
    }
    times = density.pooled_caption(first, scene.snapshot, window)
    key = density.KEY
    if "none" in scene.runs:
        key += " Black: no noise."
    key += " Curves are scaled to one height."
    if pinned:
        key += " Dashed: pinned."
    title = f"Velocity at probe ({probe[0]:g}, {probe[1]:g}), {times}"
    return TitledDensities(title, key, density.density_sketches(found, pinned))
