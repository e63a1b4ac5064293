"""The charts of the Explore tab: the energy, and the densities at the probe."""

import functools
import time
from typing import Any

import panel as pn
import panel_material_ui as pmui
from bokeh.models import Span

from sns_core.analysis.stats.overview import Runs
from sns_core.analysis.stats.settling import settling_of
from sns_core.analysis.stats.spectra import spectrum_of
from sns_core.noise import NOISES
from sns_core.observables import charted
from sns_core.settings.experiment import Experiment
from sns_core.settings.formats import as_text
from sns_core.views.charts import density as density_view
from sns_core.views.charts import spectrum as spectrum_view
from sns_core.views.charts.over_time import how_to_read, observable_chart
from sns_core.views.charts.settling import KEY, settling_chart, verdicts

from ..pictures.exports import Scene
from ..state.session import Session
from ..state.view import charts, has_chart
from ..widgets.chart import Chart
from ..widgets.static import parts
from ..widgets.text import SMALL, Text

MOST_TIMES = 200  # of a curve
BUSY_SHARE = 0.15  # of the time that charts of a growing result may take


def _differences(pinned: Experiment, current: Experiment) -> str:
    """The settings in which a pinned experiment differs from the current one, for people."""
    ours = current.to_dict()
    changes = [f"{k}={as_text(v)}" for k, v in pinned.to_dict().items() if v != ours[k]]
    return ", ".join(changes) or "these settings; now change one"


def _over_time_key(scene: Scene) -> str:
    """How to read the chart of an observable over time."""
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
    if view.pin:
        return f"Dashed: {_differences(view.pin, scene.state.experiment)}. {key}"
    return key


def _window_of(typed: float | None) -> float | None:
    """The time to pool, from its input. An empty one means the default."""
    return None if typed is None else max(float(typed), 0.0)


def _on_top(plot: Any, _view: Any) -> None:
    """Put a plot's glyphs on the overlay level, where Bokeh paints them without the axes."""
    for renderer in plot.state.renderers:
        renderer.level = "overlay"


def _choices(session: Session) -> Any:
    """The Log switch, and the Chart menu, which shows on the torus and with More settings."""
    log = session.bind(pmui.Switch(label="Log", **SMALL), "log")
    place = pn.Row(log, margin=0)

    @functools.cache
    def menu() -> Any:
        options = {label: name for name, label in charts().items()}
        return session.bind(
            pmui.Select(label="Chart", options=options, width=130, **SMALL), "chart"
        )

    def follow() -> None:
        experiment, chart = session.state.experiment, session.state.view.chart
        shown = [log] if chart in charted() else []
        if session.more or experiment.boundary == "periodic" or chart != "energy":
            lacking = [name for name in charts() if not has_chart(experiment, name)]
            menu().param.update(value=chart, disabled_options=lacking)
            shown.append(menu())
        if place.objects != shown:
            place.objects = shown

    session.follow(follow)
    return place


class Statistics:
    """The charts below the flows. Their `slots` are for the tab's layout.

    The player moves the time cursor, in the browser.
    """

    def __init__(self, session: Session) -> None:
        cursor = Span(name="time_cursor", dimension="height", location=0, line_color="#7a8591")
        cursor.update(level="overlay", syncable=False)  # it moves without painting any curve

        def add_cursor(plot: Any, _view: Any) -> None:
            if cursor not in plot.state.center and session.state.view.chart in charted():
                plot.state.add_layout(cursor)

        self._left = Chart("energy", add_cursor, title="", show_legend=False)
        self._densities: dict[str, Chart] = {}
        self._joints, self._marginals = (pn.Row(sizing_mode="stretch_both") for _ in range(2))
        self._left_title, self._density_title = Text(), Text()
        self._drawn: dict[str, Any] = {}
        self._axes: density_view.Axes | None = None
        self._next_draw_at = 0.0
        self._window = pmui.FloatInput(label="Pool time", start=0, step=1, width=110, **SMALL)
        session.on(self._window, lambda typed: session.change(window=_window_of(typed)))
        self.slots = {
            "energy_title": self._left_title,
            "log": session.when_there_is_time(lambda: _choices(session)),
            "energy": self._left.panel,
            "density_title": self._density_title,
            "window": session.when_there_is_time(lambda: self._window),
            "joints": self._joints,
            "marginals": self._marginals,
        }

    def _is_new(self, chart: str, *made_from: Any) -> bool:
        """Whether a chart was last drawn from something else. Notes that it is drawn from this."""
        is_new = self._drawn.get(chart) != made_from
        self._drawn[chart] = made_from
        return is_new

    def _draw_settling(self, scene: Scene) -> None:
        """Draw the distributions over long times, on the left."""
        runs, probe = scene.runs, scene.state.view.probe
        if self._is_new("left", runs, probe):
            count = min(4, *(len(run.snapshots) - 1 for run in runs.values()))
            found = {noise: settling_of(run, probe, count) for noise, run in runs.items()}
            self._left.show(settling_chart(found, "energy"), "settling")
            said = [*verdicts(found, "energy"), "For u at the probe:", *verdicts(found, "u")]
            key = " ".join([KEY, *said])
            self._left_title.write(parts.heading("Energy over long times", key))

    def _draw_spectrum(self, scene: Scene) -> None:
        """Draw the spectrum on the left, pooled over the same times as the densities."""
        runs, view, snapshot = scene.runs, scene.state.view, scene.snapshot
        if self._is_new("left", runs, view.window, snapshot):
            first = next(iter(runs.values()))
            window = density_view.pooled_time(float(first.snapshots[snapshot]), view.window)
            found = {noise: spectrum_of(run, snapshot, window) for noise, run in runs.items()}
            self._left.show(spectrum_view.spectrum_chart(found), "spectrum")
            title = f"Spectrum, {density_view.pooled_caption(first, snapshot, window)}"
            self._left_title.write(parts.heading(title, spectrum_view.KEY))

    def _draw_over_time(self, scene: Scene) -> None:
        """Draw the chosen observable over time, on the left."""
        view, runs = scene.state.view, scene.runs
        pins = {noise: run for noise, run in scene.layout.pins.items() if noise in runs}
        if self._is_new("left", runs, pins, view.log, scene.snapshot, view.chart):
            chart = observable_chart(view.chart, runs, pins, view.log, MOST_TIMES, scene.snapshot)
            self._left.show(chart, (view.log, view.chart))
            self._left_title.write(parts.heading(charts()[view.chart], _over_time_key(scene)))

    def draw_densities(self, scene: Scene) -> None:
        """Draw the densities at the probe, unless they show this scene already."""
        view, runs = scene.state.view, scene.runs
        if not self._is_new(
            "density", runs, scene.layout.pins, view.probe, view.window, scene.snapshot
        ):
            return
        first = next(iter(runs.values()))
        now = float(first.snapshots[scene.snapshot])
        window = density_view.pooled_time(now, view.window)
        pins = {
            noise: pin.density(view.probe, pin.nearest(now), window)
            for noise, pin in scene.layout.pins.items()
            if noise in runs and now <= pin.time[-1]
        }
        found = {n: run.density(view.probe, scene.snapshot, window) for n, run in runs.items()}
        views = density_view.density_sketches(found, pins, self._axes)
        self._axes = [views[name].xlim for name in "uv"]
        self._show_densities(views, runs)
        times = density_view.pooled_caption(first, scene.snapshot, window)
        title = f"Velocity at probe ({view.probe[0]:g}, {view.probe[1]:g}), {times}"
        key = density_view.KEY
        if "none" in runs:
            key += " Black: no noise."
        key += " Curves are scaled to one height. Click a flow to move the probe."
        self._density_title.write(parts.heading(title, key))
        self._window.value = float(f"{window:.3g}")

    def _show_densities(self, sketches: dict[str, Any], runs: Runs) -> None:
        """Put each run's joint density in the first row, and those of u and v in the second."""
        if list(sketches) != list(self._densities):
            self._densities = {
                name: Chart(f"density_{name}", _on_top, xticks=3, border=3) for name in sketches
            }
            first = next(iter(self._densities.values()))
            first.panel.styles = {"flex": "1 0 42px"}  # it has the v axis as well
        for place, (name, chart) in enumerate(self._densities.items()):
            if name in runs:
                chart.sketch(sketches[name], yaxis="bare" if place else "left", yticks=3)
            else:
                chart.sketch(sketches[name], yaxis=None)
        panels = [chart.panel for chart in self._densities.values()]
        for row, shown in ((self._joints, panels[:-2]), (self._marginals, panels[-2:])):
            if row.objects != shown:
                row.objects = shown

    @property
    def built(self) -> bool:
        """Whether the charts are on the page, and need only data."""
        return bool(self._densities)

    def draw(self, scene: Scene, growing: bool) -> bool:
        """Draw all charts, and say whether it did. While runs grow, it skips most calls."""
        if growing and time.monotonic() < self._next_draw_at:
            return False
        began = time.monotonic()
        others = {"long_times": self._draw_settling, "spectrum": self._draw_spectrum}
        others.get(scene.state.view.chart, self._draw_over_time)(scene)
        self.draw_densities(scene)
        self._next_draw_at = began + min(max((time.monotonic() - began) / BUSY_SHARE, 1), 3)
        return True

    def forget(self) -> None:
        """Let go of the runs. This touches no widget, so it is safe when the browser has gone."""
        self._drawn = {}

    def clear(self) -> None:
        """Show nothing."""
        self._left.clear()
        self._drawn, self._densities = {}, {}
        self._joints.objects, self._marginals.objects = [], []
        for title in (self._left_title, self._density_title):
            title.write("")
