"""The Explore tab as one Matplotlib figure, and the caption that its films share."""

import math
from typing import Any

import holoviews as hv
from matplotlib.lines import Line2D

from sns_core.ensemble.api import with_noise
from sns_core.noise import NOISES
from sns_core.settings.cautions import cautions
from sns_core.settings.experiment import Experiment, changed, formulation_of
from sns_core.views.charts.flow import Stills
from sns_core.views.charts.look.labels import setting_label, value_label
from sns_core.views.charts.look.styling import LEGEND_BELOW
from sns_core.views.colours import MUTED
from sns_core.views.geometry.flow_layout import FlowLayout
from sns_core.views.geometry.shown_fields import FIELDS
from sns_core.views.geometry.zoom import WHOLE
from sns_core.views.matplotlib import Picture, add_caption, draw, wrapped

from ..state.cases import bearing_settings
from ..state.view import chart_kind
from ..state.wording import for_pattern, in_words
from .charts import TitledChart, chosen_chart, probe_densities
from .scene import Scene

WIDTH = 13  # inches, as are all lengths here
CHARTS_HEIGHT = 5.2
PIXELS = 80  # of the page, that an inch stands for
HEADING_POINTS = 11
MOST_JOINTS = 3  # in a row of densities


def _named_values(experiment: Experiment, names: list[str]) -> str:
    """Some settings of an experiment, with their values."""
    values = experiment.to_dict()
    return ", ".join(f"{setting_label(name)} {value_label(name, values[name])}" for name in names)


def _pin_in_words(scene: Scene, pin: Experiment) -> str:
    """The settings in which the pinned runs differ from the others, and that bear on them."""
    deciding = {"samples"}
    for noise in scene.pins:
        deciding.update(bearing_settings(with_noise(pin, noise)))
        deciding.update(bearing_settings(with_noise(scene.state.experiment, noise)))
    deciding -= {"noise", "extended_from"}
    ours = scene.state.experiment.to_dict()
    names = [name for name, value in pin.to_dict().items() if value != ours[name]]
    return _named_values(pin, [name for name in names if name in deciding]) or "the same settings"


def caption(scene: Scene) -> str:
    """What the flows alone do not tell: the pin's settings, the zoom, refusals and warnings."""
    view = scene.state.view
    sentences = []
    if view.pin is not None and scene.pins:
        sentences.append(f"Dashed: pinned, with {_pin_in_words(scene, view.pin)}.")
    if view.zoom != WHOLE:
        left, bottom, side = view.zoom
        across = f"{left:.3g} ≤ x ≤ {left + side:.3g}"
        sentences.append(f"Zoomed to {across}, {bottom:.3g} ≤ y ≤ {bottom + side:.3g}.")
    for noise, reason in scene.layout.refusals.items():
        sentences.append(f"{NOISES[noise].label} is left out: {reason.rstrip('.')}.")
    warnings = []
    for noise, run in scene.runs.items():
        warnings += [*cautions(with_noise(scene.state.experiment, noise)), *run.notes]
    return " ".join([*sentences, *dict.fromkeys(map(in_words, warnings))])


def drawn_layout(scene: Scene) -> FlowLayout:
    """The scene's flows, without the panels of refused noises."""
    layout = scene.layout._replace(noises=scene.noises)
    if "difference" in layout.fields and "none" not in layout.pins:
        return layout._replace(pins={})
    return layout


def _heading(scene: Scene) -> str:
    """The fields on show, and the experiment's main settings."""
    experiment, layout = scene.state.experiment, scene.layout
    pattern = formulation_of(experiment).named_pattern()
    fields = for_pattern(", ".join(FIELDS[name].label for name in layout.fields), pattern)
    if layout.of_a_path:
        fields += f" (path {layout.path})"
    in_space = formulation_of(experiment).discretisation.setting
    rarer = ("pattern", "wavenumbers", "slope", "correlation_time", "drag", "hyperviscosity")
    names = ["problem", "viscosity", "amplitude"]
    if "scale" in pattern.parameters:
        names.append("scale")
    names += [
        name
        for name in (*rarer, "power", "regularisation", "element", "nudge", "interpolation")
        if name in changed(experiment)
    ]
    names += ["scheme", in_space, "steps", "samples"]
    return wrapped(f"{fields}: {_named_values(experiment, names)}", WIDTH * 9 / HEADING_POINTS)


def _clock(scene: Scene) -> float:
    """The time of the flows. With a replay, it may lie between two of the stored snapshots."""
    snapshots = next(iter(scene.runs.values())).snapshots
    if scene.state.view.time is None:
        return float(snapshots[scene.snapshot])
    return min(scene.state.view.time, float(snapshots[scene.layout.reached()]))


def _draw_flows(scene: Scene, place: Any) -> None:
    layout, view = drawn_layout(scene), scene.state.view
    stills = Stills(layout, view.zoom, view.probe)
    panels = [
        stills.panel(name, noise, _clock(scene), layout.path)
        for name in layout.fields
        for noise in layout.noises
    ]
    draw(hv.Layout(panels).cols(len(layout.noises)), place)
    place.suptitle(_heading(scene), fontsize=HEADING_POINTS)


def _write_above(place: Any, title: str, key: str) -> None:
    """Write a chart's title and key above its half of the figure."""
    place.suptitle(f"{title}\n{wrapped(key, WIDTH / 2 - 0.3)}".strip(), fontsize=9)


def _draw_legend(scene: Scene, chart: TitledChart, axes: Any) -> None:
    """Give a chart with pinned cases a legend of them, and of the other noises, below it."""
    named = {entry.label for entry in chart.legend}
    others = [case for case in scene.cases() if not case.is_pinned and case.label not in named]
    entries = [*((case.label, case.colour, False) for case in others), *chart.legend]
    lines = [
        Line2D([], [], label=label, color=colour, linestyle="--" if is_dashed else "-")
        for label, colour, is_dashed in entries
    ]
    axes.legend(handles=lines, ncols=2, fontsize=9, **LEGEND_BELOW["legend_opts"])


def _draw_chosen_chart(scene: Scene, chart: TitledChart, place: Any) -> None:
    if chart.view is not None:
        draw(chart.view, place)
        if chart_kind(scene.state.view.chart) in ("over_time", "gap"):
            place.axes[0].axvline(_clock(scene), color=MUTED, linewidth=0.8)
        if chart.legend:
            _draw_legend(scene, chart, place.axes[0])
    _write_above(place, chart.title, " ".join([chart.key, *(text for _, text in chart.messages)]))


def _draw_densities(scene: Scene, place: Any) -> None:
    title, key, sketches = probe_densities(scene)
    *joints, u, v = (sketch.view() for sketch in sketches.values())
    rows = math.ceil(len(joints) / MOST_JOINTS)
    above, below = place.subfigures(2, 1, height_ratios=(rows, 1))
    draw(hv.Layout(joints).cols(MOST_JOINTS), above)
    draw(u + v, below)
    for axes in (*above.axes, *below.axes):
        axes.locator_params(nbins=3)
        axes.tick_params(labelsize=8)
        axes.title.set_fontsize(9)
    _write_above(place, title, key)


def _chart_height(chart: TitledChart) -> float:
    return max(CHARTS_HEIGHT, 1 + sum(height for _, height in chart.sizes) / PIXELS)


def chart_figure(scene: Scene) -> Picture:
    """The chosen chart alone, as in the left half of `figure_of`."""
    chart = chosen_chart(scene)
    picture: Any = Picture(WIDTH / 2, _chart_height(chart))
    _draw_chosen_chart(scene, chart, picture.subfigures())
    return picture


def densities_figure(scene: Scene) -> Picture:
    """The densities alone, as in the right half of `figure_of`."""
    picture: Any = Picture(WIDTH / 2, CHARTS_HEIGHT)
    _draw_densities(scene, picture.subfigures())
    return picture


def figure_of(scene: Scene) -> Picture:
    """The flows, the chosen chart and the densities. Each of `scene.noises` must have a run."""
    panel_height = min(2.7, WIDTH / len(scene.noises))
    chart = chosen_chart(scene)
    heights = (panel_height * len(scene.layout.fields) + 0.7, _chart_height(chart))
    picture: Any = Picture(WIDTH, sum(heights))
    top, bottom = picture.subfigures(2, 1, height_ratios=heights)
    left, right = bottom.subfigures(1, 2)
    _draw_flows(scene, top)
    _draw_chosen_chart(scene, chart, left)
    _draw_densities(scene, right)
    add_caption(picture, caption(scene))
    return picture
