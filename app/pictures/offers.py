"""The pictures that the Explore tab offers: the flows, the chosen chart and the densities."""

import functools
from typing import Any

from sns_core.noise import COMPARED
from sns_core.views.player.film_data import film_data_of

from ..computing.request import Request
from ..markup import parts
from ..state.view import chart_kind
from .charts import chosen_chart, probe_densities
from .embedding import chart_plot, packed, sketch_plot
from .scene import Scene
from .shared import Drawing, Offer, name_of

# The seconds between two versions of a picture whose runs are growing. Making and drawing each
# takes its time from the solver.
FLOWS_SECONDS = 0.7
WHOLE_FILM_SECONDS = 4  # once it has every frame, and so is large
DENSITIES_SECONDS = 2.5
CHART_SECONDS = 4
MOST_PANEL_CHARACTERS = 160  # of a refusal
MOST_JOINTS_IN_ONE_ROW = 3  # as in static/styles/pictures.css


def _name_of_runs(scene: Scene, *choices: object) -> str:
    """The name of the settings of a scene's runs, with some choices of view."""
    state = scene.state
    return name_of(state.experiment, state.view.pin, state.view.noises, *choices)


def refusals_beyond_panels(scene: Scene) -> dict[str, str]:
    """The refusals that have no room in their noise's panel, and so stand above the flows."""
    layout = scene.layout
    has_small_panels = len(layout.fields) > 1 or len(layout.noises) > len(COMPARED) + 1
    return {
        noise: reason
        for noise, reason in layout.refusals.items()
        if has_small_panels or len(reason) > MOST_PANEL_CHARACTERS or noise not in layout.noises
    }


def flows_offer(scene: Scene, request: Request) -> Offer:
    """The flows: first the frame on show, then the stored snapshots, and then every frame."""
    pointers = dict.fromkeys(refusals_beyond_panels(scene), "Cannot run: see above.")
    layout = scene.layout._replace(refusals=scene.layout.refusals | pointers)
    of = _name_of_runs(scene, "flows", layout.fields, layout.path, layout.shared, layout.lattice)
    if request.is_loading:
        # Stored runs come in a moment, and empty panels in between would only flicker.
        return Offer(of, is_awaited=True)
    has_replays = bool(layout.replays or layout.pin_replays)
    edition = request.edition(WHOLE_FILM_SECONDS if has_replays else FLOWS_SECONDS)
    name = functools.partial(name_of, of, edition, layout.placeholder, layout.refusals)
    stored = layout.without_replays()
    drawings = [
        Drawing(name(scene.snapshot), lambda: film_data_of(layout, scene.snapshot)),
        Drawing(name("snapshots"), lambda: film_data_of(stored)),
    ]
    if has_replays:
        replayed = list(layout.replays), list(layout.pin_replays)
        drawings.append(Drawing(name("every frame", replayed), lambda: film_data_of(layout)))
    return Offer(of, drawings)


def _has_charts(scene: Scene, request: Request) -> bool:
    """Whether there is something to chart. Growing runs must all have left their start."""
    if request.running and not (request.has_every_result and scene.layout.reached() > 0):
        return False
    return bool(scene.runs)


def _packed_chart(scene: Scene) -> bytes:
    chart = chosen_chart(scene)
    above, below = parts.heading(chart.title, chart.key), parts.boxes(chart.messages)
    if chart.view is None:
        return packed(above=above + below)
    if chart.sizes:
        panels = enumerate(zip(chart.view, chart.sizes, strict=True))
        plots = [chart_plot(f"budget_{k}", panel) | {"size": size} for k, (panel, size) in panels]
    else:
        plots = [chart_plot("chart", chart.view)]
    is_over_time = chart_kind(scene.state.view.chart) in ("over_time", "gap")
    return packed(plots, above, parts.cases(chart.legend) + below, isOverTime=is_over_time)


def _awaited_budget(scene: Scene, of: str) -> Offer:
    """The words that stand in a budget's place until it is there."""
    if scene.budgets.is_loading:
        return Offer(of, is_awaited=True)
    name = name_of(of, scene.budgets.awaited, list(scene.pins))
    return Offer(of, [Drawing(name, lambda: _packed_chart(scene))])


def chart_offer(scene: Scene, request: Request) -> Offer:
    """The chart that the Chart menu names."""
    view = scene.state.view
    kind = chart_kind(view.chart)
    depends_on = {"over_time": view.log, "long_times": view.probe, "gap": None}
    of = _name_of_runs(scene, "chart", view.chart, depends_on.get(kind, view.window))
    if scene.budgets.awaited and (scene.runs or request.running):
        return _awaited_budget(scene, of)
    if not _has_charts(scene, request):
        return Offer(of, is_awaited=request.running)
    # The snapshot of growing runs moves on all the time, unless the visitor has chosen one.
    moment = view.time if request.running else scene.snapshot
    if kind in ("long_times", "gap"):
        moment = None
    budgets = scene.budgets.edition, scene.budgets.refusals
    name = name_of(of, request.edition(CHART_SECONDS), moment, budgets)
    return Offer(of, [Drawing(name, lambda: _packed_chart(scene), is_slow=True)])


def _packed_densities(scene: Scene) -> bytes:
    title, key, sketches = probe_densities(scene)
    plots = []
    joints = [name for name in sketches if name in scene.runs]
    for name, sketch in sketches.items():
        style: dict[str, Any] = {"row": "marginals", "yaxis": None, "border": 9}
        if name in joints:
            shares_an_axis = name != joints[0] and len(joints) <= MOST_JOINTS_IN_ONE_ROW
            yaxis = "bare" if shares_an_axis else "left"
            style = {"row": "joints", "yaxis": yaxis, "yticks": 3, "border": 6}
        plots.append(sketch_plot(f"density_{name}", sketch=sketch, xticks=3, **style))
    return packed(plots, parts.heading(title, f"{key} Click a flow to move the probe."))


def densities_offer(scene: Scene, request: Request) -> Offer:
    """The densities of the velocity at the probe."""
    view = scene.state.view
    of = _name_of_runs(scene, "densities", view.probe, view.window)
    if not _has_charts(scene, request):
        return Offer(of, is_awaited=request.running)
    moment = view.time if request.running else scene.snapshot
    name = name_of(of, request.edition(DENSITIES_SECONDS), moment)
    return Offer(of, [Drawing(name, lambda: _packed_densities(scene))])
