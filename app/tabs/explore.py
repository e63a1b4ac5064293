"""The Explore tab: flows, energy and probe densities, side by side and growing."""

import time
from typing import Any

import panel as pn
import panel_material_ui as pmui
import param

from sns_core.analysis.moments import tail_note
from sns_core.analysis.refinement import Verdict
from sns_core.analysis.shown_fields import FIELDS
from sns_core.analysis.summary import Summary
from sns_core.ensemble.extending import extended
from sns_core.settings.experiment import Experiment, original
from sns_core.settings.formats import as_text
from sns_core.storage.layout import snapshot_count
from sns_core.views.colours import NOISE_LABELS

from ..computing.runner import Runner, paths_of
from ..density_plot import DensityPlot
from ..energy_plot import EnergyPlot
from ..flow_panels import FlowPanels
from ..pace import Pace
from ..state.link import View
from ..state.session import Session
from ..widgets import look
from ..widgets.downloads import Downloads, Scene

REDRAW_SECONDS = 0.4  # between pictures of a growing result
FRAME_SECONDS = 0.15  # between pictures of the film
# For when warnings take the room. The padding keeps the outer panels' frames in view.
_SCROLLS = {"min-height": "0", "overflow": "hidden auto", "padding": "0 1px"}
SMALL: dict[str, Any] = {"size": "small", "align": "center", "margin": (0, 6)}


def _differences(pinned: Experiment, current: Experiment) -> str:
    ours = current.to_dict()
    changes = [f"{k}={as_text(v)}" for k, v in pinned.to_dict().items() if v != ours[k]]
    return ", ".join(changes) or "these settings; now change one"


def _place(area: str) -> dict[str, str]:
    return {"grid-area": area, "min-width": "0", "min-height": "0"}


def _arrangement(view: View) -> dict[str, str]:
    """A CSS grid in which the square panels, however many, leave no hole."""
    count, rest = max(len(view.noises), 1), "minmax(190px, 1fr)"
    if len(view.fields) > 1:
        width = f"min(68%, {count} * (33vh - 100px))"
        template = f'"flow energy" {rest} "flow density" {rest} / {width} 1fr'
    elif count <= 2:
        template = (
            f'"flow density" auto "energy energy" {rest} / min(62%, {count} * (50vh - 110px)) 1fr'
        )
    else:
        template = f'"flow flow" auto "energy density" {rest} / 3fr 2fr'
    widest = {"--widest": f"calc({count} * (50vh - 100px))"}
    return {"display": "grid", "grid-template": template, "gap": "0 20px"} | widest | _SCROLLS


class ExploreTab:
    def __init__(self, session: Session) -> None:
        self.session = session
        self._flow = FlowPanels(session.change, session.guarded)
        self._energy, self._density = EnergyPlot(), DensityPlot()
        self._downloads = Downloads(self._scene)
        self._pin = pmui.Button(
            label="Pin", variant="outlined", width=74, **SMALL | {"margin": (0, 4)}
        )
        self._pin.description = "Keep this result, and draw it dashed over the next one"
        more = pmui.Button(
            label="More paths", variant="outlined", width=112, **SMALL | {"margin": (0, 4)}
        )
        longer = pmui.Button(
            label="Longer", variant="outlined", width=84, **SMALL | {"margin": (0, 4)}
        )
        longer.description = "Carry the same paths on, for the time of the first run again"
        session.on(longer, self._carry_on, "clicks")
        self._runner = Runner(True, more, longer, self._pin, *self._downloads.buttons)
        session.on(
            more, lambda _: session.change(samples=2 * session.state.experiment.samples), "clicks"
        )
        session.on(self._pin, self._toggle_pin, "clicks")

        self._playing, self._stale, self._pace = False, False, Pace()
        self._verdicts: dict[str, Verdict] = {}
        self._problems = look.text()
        self._energy_title = look.LiveText(height=36, align="end")
        self._density_title = look.LiveText(height=36, align="end")
        self._flow.panel.styles = _place("flow") | {"max-width": "var(--widest)"}
        self._plots = pn.Column(self._flow.panel, *self._statistics(), sizing_mode="stretch_both")
        self.panel = pn.Column(
            self._problems,
            self._toolbar(),
            self._plots,
            self._runner.panel,
            self._pace.panel,
            sizing_mode="stretch_both",
        )

    def _toolbar(self) -> Any:
        session = self.session
        self._play = pmui.Button(label="Play", icon=look.PLAY, width=92, **SMALL | {"margin": 0})
        self._slider = pmui.IntSlider(
            start=0,
            end=64,
            label="",
            show_value=False,
            tooltips=False,
            sizing_mode="stretch_width",
            css_classes=["time"],
            **SMALL | {"margin": (0, 16)},
        )

        # Without this, Panel waits 50 ms for further changes.
        self._slider._priority_changes = ["value"]  # type: ignore[misc]
        self._clock = look.LiveText(width=70, height=18, align="center", css_classes=["clock"])
        session.on(self._play, lambda _: self._set_playing(not self._playing), "clicks")
        session.on(self._slider, self._scrubbed)
        fields = {field.label: name for name, field in FIELDS.items()}
        fields["Path, mean and deviation"] = "overview"
        self._path = pmui.IntInput(label="Path", start=0, width=84, **SMALL)
        self._unzoom = pmui.Button(
            label="Zoom out", variant="text", width=88, **SMALL | {"margin": 0}
        )
        session.on(self._unzoom, lambda _: session.change(zoom=View().zoom), "clicks")
        player = pn.Row(self._play, self._slider, self._clock, height=52)
        player.styles = {"flex": "1 0 340px", "width": "340px"}
        choices = pn.Row(
            session.bind(pmui.Select(label="Field", options=fields, width=226, **SMALL), "field"),
            session.bind(self._path, "path", read=lambda path: max(path or 0, 0)),
            session.bind(pmui.Switch(label="Same colours", **SMALL), "shared"),
            self._unzoom,
            height=52,
        )
        # A narrow page gets two lines, and so keeps a slider that can be used.
        return pn.Row(player, choices, sizing_mode="stretch_width", styles={"flex-wrap": "wrap"})

    def _statistics(self) -> list[Any]:
        session = self.session
        log = session.bind(pmui.Switch(label="Log", **SMALL), "log")
        window = session.bind(
            pmui.FloatInput(label="Pool time", start=0, step=1, width=100, **SMALL),
            "window",
            read=lambda length: max(float(length or 0), 0.0),
        )

        return [
            pn.Column(
                pn.Row(title, control, sizing_mode="stretch_width", height=42),
                pn.pane.Bokeh(plot.layout, sizing_mode="stretch_both", margin=0),
                sizing_mode="stretch_both",
                styles=_place(name),
            )
            for name, title, control, plot in (
                ("energy", self._energy_title, log, self._energy),
                ("density", self._density_title, window, self._density),
            )
        ]

    def _carry_on(self, _clicks: int) -> None:
        e = self.session.state.experiment
        longer = extended(e, e.end_time + original(e).end_time)
        self.session.change(
            **{n: getattr(longer, n) for n in ("end_time", "steps", "extended_from")}
        )

    def _toggle_pin(self, _clicks: int) -> None:
        state = self.session.state
        self.session.change(pin=None if state.view.pin else state.experiment)

    def _set_playing(self, playing: bool) -> None:
        self._playing = playing
        self._play.param.update(
            label="Pause" if playing else "Play", icon=look.PAUSE if playing else look.PLAY
        )

    def _go_to(self, snapshot: int) -> None:
        if runs := self._runs("now"):
            times = next(iter(runs.values())).snapshots
            self.session.change(time=float(f"{times[min(snapshot, len(times) - 1)]:.6g}"))

    def _scrubbed(self, snapshot: int) -> None:
        self._set_playing(False)
        self._go_to(snapshot)

    def _runs(self, which: str) -> dict[str, Summary]:
        results = self._runner.results
        return {
            key[1]: results[key] for key in self._runner.keys if key[0] == which and key in results
        }

    def _reached(self) -> int:
        """The last snapshot that every panel can show."""
        view, runs = self.session.state.view, self._runs("now").values()
        path = 0 if view.field in ("mean", "deviation") else view.path
        return min((run.reached(path) for run in runs), default=0)

    def _scene(self) -> Scene:
        state, runs = self.session.state, self._runs("now")
        snapshot = self._reached()
        if state.view.time is not None and runs:
            snapshot = min(snapshot, next(iter(runs.values())).nearest(state.view.time))
        return Scene(state, {n: run for n, run in runs.items() if n in state.view.noises}, snapshot)

    def show(self) -> None:
        experiment, view = self.session.state.experiment, self.session.state.view
        noises = tuple(dict.fromkeys(view.noises + ("none",) * (view.field == "difference")))
        wanted = {"now": experiment} | ({"pin": view.pin} if view.pin else {})
        self._runner.request(
            (experiment, view.pin, noises),
            lambda: {(k, noise): paths_of(e, noise) for k, e in wanted.items() for noise in noises},
        )
        self._runner.poll()
        self._draw()

    def tick(self) -> None:
        self._stale |= self._runner.poll()
        if self._runner.complete and not self._stale:
            self._runner.check.poll(self.session.state.experiment, self._runs("now"))
        if self._verdicts != self._runner.check.verdicts:
            self._caption(self._scene())
        share = 1.0 if self._runner.progress < 0.15 else 0.3  # the start is what the eye waits for
        if self._playing and self._pace.ready(FRAME_SECONDS) and self._runs("now"):
            snapshot = self._scene().snapshot
            if snapshot < self._reached():
                self._go_to(snapshot + 1)
            elif not self._runner.running or snapshot == self._slider.end:
                self._go_to(0)
        elif self._stale and (self._pace.ready(REDRAW_SECONDS, share) or not self._runner.running):
            self._draw()

    def _caption(self, scene: Scene) -> None:
        self._verdicts = dict(self._runner.check.verdicts)
        self._flow.caption(scene.state.view, scene.runs, scene.snapshot, self._verdicts)

    def _draw(self) -> None:
        self._stale, began = False, time.monotonic()
        scene = self._scene()
        experiment, view = scene.state.experiment, scene.state.view
        pins = {noise: run for noise, run in self._runs("pin").items() if noise in view.noises}
        self._flow.draw(
            view, self._runs("now"), self._runs("pin"), scene.snapshot, self._runner.excuse
        )
        self._caption(scene)
        self._energy.draw(view, scene.runs, pins, scene.snapshot)
        self._density.draw(view, scene.runs, pins, scene.snapshot)
        self._downloads.update(scene)
        self._plots.styles = _arrangement(view)
        self._pace.sent(began)

        now = next((run.snapshots[scene.snapshot] for run in scene.runs.values()), 0)
        with param.edit_constant(self._slider):
            self._slider.param.update(end=snapshot_count(experiment) - 1, value=scene.snapshot)
        self._clock.markup = f"<b>t = {now:.2f}</b>"
        self._path.end = max(experiment.samples - 1, view.path)
        self._unzoom.disabled = view.zoom == View().zoom
        self._pin.label = "Unpin" if view.pin else "Pin"
        key = "mean (thick), ± one deviation (band), paths (thin), histogram now"
        key += f"; dashed: {_differences(view.pin, experiment)}" if view.pin else ""
        title = "Energy"
        if heavy := {n: run.heavy_share for n, run in scene.runs.items() if run.heavy_share}:
            noise = max(heavy, key=heavy.__getitem__)
            title += f". {NOISE_LABELS[noise]}: {tail_note(heavy[noise])}"
        self._energy_title.markup = look.heading(title, key, wrap=False)
        self._density_title.markup = look.heading(
            f"Velocity at probe ({view.probe[0]:g}, {view.probe[1]:g})",
            "Rings hold 50% and 90%. Click a flow to move it.",
            wrap=False,
        )
        problems = self._runner.problems + [
            ("warning", note) for run in scene.runs.values() for note in run.notes
        ]
        if view.path >= experiment.samples:
            last = experiment.samples - 1
            problems.append(
                ("warning", f"path={view.path} is not among these: showing path {last}.")
            )
        self._problems.object = "".join(look.box(*problem) for problem in problems)

    def release(self) -> None:
        self._runner.release()
