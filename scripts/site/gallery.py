"""A page for each preset, with a film that needs no Python; and the first screen's live flows."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import jinja2

from sns_app.computing.budgets import Recorded
from sns_app.pictures.figure import chart_figure, densities_figure
from sns_app.pictures.scene import scene_of
from sns_app.state.link import PageState
from sns_app.state.view import BUDGETS, charts
from sns_core import Experiment, ResultWarning, compare, convergence, plots, run, views
from sns_core.analysis.stats.budgets import with_budget
from sns_core.analysis.stats.overview import overviews
from sns_core.analysis.studies.error_curves import MEASURES
from sns_core.settings.presets import PRESETS, study_settings
from sns_core.views.charts.flow import Stills
from sns_core.views.geometry.flow_layout import FlowLayout
from sns_core.views.matplotlib import render
from sns_core.views.player.film_files import page_of, with_replays

from .. import ROOT

FIRST_PATHS = 32  # of the paper's 1000
_TEMPLATES = ROOT / "docs" / "site" / "templates"
# A preset's card shows its last noise. Presets that share a run would then look alike.
_CARD_NOISES = {"three_noises": "additive", "long_times": "multiplicative", "spectrum": "additive"}
# The charts that a preset's note speaks of beside its own, where that is not just the energy.
_MORE_CHARTS = {
    "inverse_cascade": ["spectrum"],
    "rough_pressure": ["pressure_norm", "pressure_integral_norm"],
}


class Exhibit(NamedTuple):
    """What the page of one preset shows."""

    layout: FlowLayout  # of the film
    figures: dict[str, Any]  # of Matplotlib, by title
    remark: str = ""  # how the film differs from the preset


def _film_layout(result: Any, fields: tuple[str, ...], pinned: Any = None) -> FlowLayout:
    """The layout of a film of path 0 under each noise of a result, on a shared colour scale."""
    runs = overviews(result)
    pins = {} if pinned is None else overviews(pinned)
    layout = FlowLayout(
        list(runs), fields, path=0, shared=True, lattice=False, runs=runs, pins=pins
    )
    return with_replays(layout)


def _budgets(state: PageState) -> Recorded:
    """The runs that record the budget of a preset whose chart that is."""
    if state.view.chart not in BUDGETS:
        return Recorded()
    recording = with_budget(state.experiment, BUDGETS[state.view.chart])
    runs = overviews(compare(recording, noises=state.view.noises))
    return Recorded({("now", noise): one for noise, one in runs.items()})


def _charts(state: PageState, layout: FlowLayout) -> dict[str, Any]:
    """A preset's own chart, the energy and the densities, as the dashboard draws them."""
    scene = scene_of(state, layout)._replace(budgets=_budgets(state))
    figures = {}
    for chart in dict.fromkeys([state.view.chart, *_MORE_CHARTS.get(state.preset, ["energy"])]):
        chosen = replace(state, view=replace(state.view, chart=chart))
        figures[charts()[chart]] = chart_figure(scene._replace(state=chosen))
    return figures | {"Densities": densities_figure(scene)}


def _comparison(state: PageState) -> Exhibit:
    """Compute the exhibit of a preset that compares noises."""
    experiment, view = state.experiment, state.view
    paths = FIRST_PATHS if state.preset == "paper" else experiment.samples
    result = compare(experiment.replace(samples=paths), noises=view.noises)
    pinned = compare(view.pin, noises=view.noises) if view.pin else None
    layout = _film_layout(result, view.fields, pinned)
    remark = f"These are its first {paths} paths." if paths < experiment.samples else ""
    return Exhibit(layout, _charts(state, layout), remark)


def _study(state: PageState) -> Exhibit:
    """Compute the exhibit of a preset that is a convergence study."""
    problem, schemes = state.view.benchmark, state.view.schemes
    settings = study_settings(problem)
    studies = [convergence(problem, scheme=scheme, **settings) for scheme in schemes]
    finest = settings | {"steps": settings["steps"][-1], "samples": 1}
    finest.pop("reference", None)
    path = run(Experiment(problem=problem, scheme=schemes[-1], **finest))
    remark = f"The film is one path of `{problem}`, at the study's finest step."
    figures = {
        MEASURES[measure][0]: plots.convergence(*studies, measure=measure)
        for measure in [state.view.measure, *_MORE_CHARTS.get(state.preset, [])]
    }
    return Exhibit(_film_layout(path, ("path",)), figures, remark)


def _write_film(layout: FlowLayout, file: Path) -> None:
    """Write a film as a web page, with the site's own style sheet after the player's."""
    link = (_TEMPLATES / "film_head.html").read_text("utf-8")
    page = page_of(layout).replace("<body", f'{link}<body id="{file.stem}"', 1)
    file.write_text(page, "utf-8")


def _write_card(layout: FlowLayout, noise: str, time: float | None, file: Path) -> None:
    """Write the picture of a preset's card: one flow, without a title or a colour bar."""
    if not time:
        time = next(iter(layout.runs.values())).snapshots[-1]
    panel = Stills(layout).panel(layout.fields[-1], noise, time, path=0)
    figure: Any = render(panel, (2.6, 2.6))
    figure.axes[0].set_title("")
    for bar in figure.axes[0].child_axes:
        bar.set_visible(False)
    figure.savefig(file, dpi=130, bbox_inches="tight", pad_inches=0)


def _write_preset(name: str, pages: Path, films: Path, template: jinja2.Template) -> None:
    """Compute a preset, and write its film, its charts, its card and its page."""
    preset = PRESETS[name]
    state = PageState.of_preset(name)
    compute = _study if "benchmark" in preset.view else _comparison
    with warnings.catch_warnings(record=True, action="always") as caught:
        layout, figures, remark = compute(state)
    messages = [str(warning.message) for warning in caught if warning.category is ResultWarning]
    _write_film(layout, films / f"{name}.html")
    files = {title: f"{name}_chart_{number}.png" for number, title in enumerate(figures, 1)}
    for title, figure in figures.items():
        figure.savefig(pages / files[title], dpi=130)
    noise = _CARD_NOISES.get(name, layout.noises[-1])
    _write_card(layout, noise, state.view.time, pages / f"{name}.png")
    page = template.render(
        name=name,
        preset=preset,
        remark=remark,
        charts=files,
        cautions=dict.fromkeys(messages),
        link=state.to_search(),
    )
    (pages / f"{name}.md").write_text(page, "utf-8")


def write_gallery(source: Path) -> None:
    """Write the gallery into the folders gallery and static of Sphinx's source."""
    pages = source / "gallery"
    films = source / "static" / "films"
    pages.mkdir()
    films.mkdir()
    templates = jinja2.Environment(loader=jinja2.FileSystemLoader(_TEMPLATES))
    for name in PRESETS:
        print(f"Computing {name}", flush=True)
        _write_preset(name, pages, films, templates.get_template("preset.md"))
    index = templates.get_template("gallery.md").render(presets=PRESETS)
    (pages / "index.md").write_text(index, "utf-8")
    views.live(Experiment(), source / "static" / "live.html")
