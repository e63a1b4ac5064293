"""The charts of the Explore tab: the energy, and the densities at the probe."""

import functools
import time
from typing import Any

import panel as pn
import panel_material_ui as pmui
from bokeh.models import Span

from sns_core.analysis.stats.settling import settling_of
from sns_core.analysis.stats.spectra import spectrum_of
from sns_core.noise import NOISES
from sns_core.settings.experiment import Experiment
from sns_core.settings.formats import as_text
from sns_core.views.charts import density as density_view
from sns_core.views.charts import energy as energy_view
from sns_core.views.charts import spectrum as spectrum_view
from sns_core.views.charts.settling import KEY, settling_chart, verdicts

from ..computing.exports import Scene
from ..state.session import Session
from ..state.view import CHARTS, OF_THE_TORUS
from ..widgets.chart import Chart
from ..widgets.static import parts
from ..widgets.text import SMALL, Text

MOST_TIMES = 200  # of a curve
OVER_TIME: dict[str, Any] = {
    "energy": energy_view.energy_chart,
    "enstrophy": energy_view.enstrophy_chart,
}
BUSY_SHARE = 0.15  # of the time that charts of a growing result may take


def _differences(pinned: Experiment, current: Experiment) -> str:
    ours = current.to_dict()
    changes = [f"{k}={as_text(v)}" for k, v in pinned.to_dict().items() if v != ours[k]]
    return ", ".join(changes) or "these settings; now change one"


def _on_top(plot: Any, _view: Any) -> None:
    """There Bokeh paints new data without painting the axes again."""
    for renderer in plot.state.renderers:
        renderer.level = "overlay"


def _choices(session: Session) -> Any:
    """The other charts are offered on the torus, and with More settings."""
    log = session.bind(pmui.Switch(label="Log", **SMALL), "log")
    place = pn.Row(log, margin=0)

    @functools.cache
    def menu() -> Any:
        options = {label: name for name, label in CHARTS.items()}
        return session.bind(
            pmui.Select(label="Chart", options=options, width=130, **SMALL), "chart"
        )

    def follow() -> None:
        walls, chart = session.state.experiment.boundary == "walls", session.state.view.chart
        shown = [log] if chart in OVER_TIME else []
        if session.more or not walls or chart != "energy":
            menu().param.update(value=chart, disabled_options=list(OF_THE_TORUS) * walls)
            shown.append(menu())
        if place.objects != shown:
            place.objects = shown

    session.follow(follow)
    return place


class Statistics:
    """`slots` are for the tab's layout. The player moves the time cursor, in the browser."""

    def __init__(self, session: Session) -> None:
        cursor = Span(name="time_cursor", dimension="height", location=0, line_color="#7a8591")
        cursor.update(level="overlay", syncable=False)  # there it moves, and no curve is painted

        def add_cursor(plot: Any, _view: Any) -> None:
            if cursor not in plot.state.center and session.state.view.chart in OVER_TIME:
                plot.state.add_layout(cursor)

        self._energy = Chart("energy", add_cursor, title="", show_legend=False)
        self._densities: dict[str, Chart] = {}
        self._joints, self._marginals = (pn.Row(sizing_mode="stretch_both") for _ in range(2))
        self._energy_title, self._density_title = Text(), Text()
        self._drawn: dict[str, Any] = {}
        self._axes: density_view.Axes | None = None
        self._rested_at = 0.0
        self._window = pmui.FloatInput(label="Pool time", start=0, step=1, width=110, **SMALL)
        session.on(self._window, lambda time: session.change(window=time and max(float(time), 0.0)))
        self.slots = {
            "energy_title": self._energy_title,
            "log": session.when_there_is_time(lambda: _choices(session)),
            "energy": self._energy.panel,
            "density_title": self._density_title,
            "window": session.when_there_is_time(lambda: self._window),
            "joints": self._joints,
            "marginals": self._marginals,
        }

    def _is_new(self, chart: str, *made_from: Any) -> bool:
        new, self._drawn[chart] = self._drawn.get(chart) != made_from, made_from
        return new

    def _draw_settling(self, scene: Scene) -> None:
        """In the energy's place."""
        runs, probe = scene.runs, scene.state.view.probe
        if self._is_new("energy", runs, probe):
            count = min(4, *(len(run.snapshots) - 1 for run in runs.values()))
            found = {noise: settling_of(run, probe, count) for noise, run in runs.items()}
            self._energy.show(settling_chart(found, "energy"), "settling")
            said = [*verdicts(found, "energy"), "For u at the probe:", *verdicts(found, "u")]
            key = " ".join([KEY, *said])
            self._energy_title.write(parts.heading("Energy over long times", key))

    def _draw_spectrum(self, scene: Scene) -> None:
        """Likewise, and pooled over the same times as the densities."""
        runs, view, snapshot = scene.runs, scene.state.view, scene.snapshot
        if self._is_new("energy", runs, view.window, snapshot):
            first = next(iter(runs.values()))
            window = density_view.pooled_time(float(first.snapshots[snapshot]), view.window)
            found = {noise: spectrum_of(run, snapshot, window) for noise, run in runs.items()}
            self._energy.show(spectrum_view.spectrum_chart(found), "spectrum")
            title = f"Spectrum, {density_view.pooled_times(first, snapshot, window)}"
            self._energy_title.write(parts.heading(title, spectrum_view.KEY))

    def _draw_energy(self, scene: Scene) -> None:
        (experiment, view), runs = (scene.state.experiment, scene.state.view), scene.runs
        pins = {noise: run for noise, run in scene.layout.pins.items() if noise in runs}
        if not self._is_new("energy", runs, pins, view.log, scene.snapshot, view.chart):
            return
        chart = OVER_TIME[view.chart](runs, pins, view.log, MOST_TIMES, scene.snapshot)
        self._energy.show(chart, (view.log, view.chart))
        if view.chart == "enstrophy":
            runs = {noise: run.of_enstrophy for noise, run in runs.items()}
        title, key = CHARTS[view.chart], energy_view.key(runs)
        now = next(iter(runs.values())).snapshots[scene.snapshot]
        if heavy := {n: run.heavy_share for n, run in runs.items() if run.heavy_share}:
            noise = max(heavy, key=heavy.__getitem__)
            which = f" ({NOISES[noise].label})" * (sum(run.skewed for run in runs.values()) > 1)
            key += f" A tenth of the paths carry {heavy[noise]:.0%} of its mean{which}."
        key += f" Histograms: t = {now:.3g}." * bool(key)
        key = f"Dashed: {_differences(view.pin, experiment)}. {key}" if view.pin else key
        self._energy_title.write(parts.heading(title, key))

    def draw_densities(self, scene: Scene) -> None:
        """Unless they show this scene already."""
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
        if list(views) != list(self._densities):
            self._densities = {n: Chart(f"density_{n}", _on_top, xticks=3, border=3) for n in views}
            # The first has the v axis as well.
            next(iter(self._densities.values())).panel.styles = {"flex": "1 0 42px"}
        for place, (name, chart) in enumerate(self._densities.items()):
            options: dict[str, Any] = {"yaxis": "bare" if place else "left", "yticks": 3}
            chart.sketch(views[name], **options if name in runs else {"yaxis": None})
        panels = [chart.panel for chart in self._densities.values()]
        for row, shown in ((self._joints, panels[:-2]), (self._marginals, panels[-2:])):
            if row.objects != shown:
                row.objects = shown
        times = density_view.pooled_times(first, scene.snapshot, window)
        title = f"Velocity at probe ({view.probe[0]:g}, {view.probe[1]:g}), {times}"
        key = density_view.KEY + " Black: no noise." * ("none" in runs)
        key += " Curves are scaled to one height. Click a flow to move the probe."
        self._density_title.write(parts.heading(title, key))
        self._window.value = float(f"{window:.3g}")

    @property
    def built(self) -> bool:
        """Whether the charts are on the page, and need only data."""
        return bool(self._densities)

    def draw(self, scene: Scene, growing: bool) -> bool:
        """Says whether it did: while the runs grow, most of the time is left to them."""
        if growing and time.monotonic() < self._rested_at:
            return False
        began = time.monotonic()
        others = {"long_times": self._draw_settling, "spectrum": self._draw_spectrum}
        others.get(scene.state.view.chart, self._draw_energy)(scene)
        self.draw_densities(scene)
        self._rested_at = began + min(max((time.monotonic() - began) / BUSY_SHARE, 1), 3)
        return True

    def forget(self) -> None:
        """Hold no run. This touches no widget, so it is safe when the browser has gone."""
        self._drawn = {}

    def clear(self) -> None:
        """Show nothing."""
        self._energy.clear()
        self._drawn, self._densities = {}, {}
        self._joints.objects, self._marginals.objects = [], []
        for title in (self._energy_title, self._density_title):
            title.write("")
