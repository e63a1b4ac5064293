"""The Explore tab: flows, energy and probe densities, side by side and growing."""

import time
from typing import Any

import panel as pn
import panel_material_ui as pmui

from sns_core.analysis.stats.overview import Runs
from sns_core.ensemble.restart.extend import extended
from sns_core.settings.experiment import original
from sns_core.views.geometry.flow_layout import FlowLayout
from sns_core.views.geometry.shown_fields import FIELDS

from ..computing.arrivals import ARRIVALS
from ..computing.films import shared_film_data
from ..computing.request import Request, allowed_work
from ..computing.resolution_check import WAITING
from ..pictures.exports import Scene
from ..state.session import LATER, SOON, Session
from ..widgets.downloads import Downloads
from ..widgets.layout import Layout
from ..widgets.player import FlowPlayer, bind_zoom, drawing_switches
from ..widgets.progress import Progress, button
from ..widgets.static import parts
from ..widgets.text import SMALL, Text
from .statistics import Statistics

FLOWS_SECONDS = 0.35  # at least, between two sendings of growing flows
FIRST_FLOWS_SECONDS = 4 * FLOWS_SECONDS  # after which flows are sent even if some have not begun
CHARTS_SECONDS = 0.3  # the browser's time to paint new flows, before it is given charts
FIRST_CHARTS_SECONDS = 1  # the longer time that it gets for flows that have just begun to grow


class ExploreTab:
    """A `Tab` that compares the noises on one experiment, and on a pinned one if there is any.

    The works of its request have the keys ("now", noise) and ("pin", noise). New results are drawn
    in an order that keeps the page quick: first the flows, and in a later tick the charts. Only
    then come the replays and the resolution check.
    """

    def __init__(self, session: Session) -> None:
        self.session = session
        self.request = Request(side_by_side=True)
        self._shown_layout: FlowLayout | None = None
        self._shown_probe = session.state.view.probe
        self._flows_move = False  # whether those on show have every run, and more than its start
        self._flows_outdated = False
        self._charts_outdated = False
        self._flows_drawn_at = 0.0
        self._charts_due_at = 0.0

        self._progress = Progress(session, self.request)
        self._statistics = Statistics(session)
        self._downloads = Downloads(self._scene)
        self._problems = Text()
        self._player = FlowPlayer(choices=session.when_there_is_time(self._toolbar))
        bind_zoom(session, self._player)
        session.on(self._player, lambda time: session.read(time=time), "time")
        session.on(self._player, lambda probe: session.read(probe=probe), "probe")
        self._pin = button("Pin", description="Keep this result, and draw it dashed over the next")
        more = button("More paths")
        longer = button("Longer", description="Carry the same paths on, for the first time again")
        session.on(self._pin, self._toggle_pin, "clicks")
        session.on(more, self._double_paths, "clicks")
        session.on(longer, self._extend, "clicks")
        self.panel = Layout(
            parts.explore(),
            problems=self._problems,
            player=self._player,
            actions=session.when_there_is_time(
                lambda: pn.Row(more, longer, self._pin, margin=0, styles={"gap": "8px"})
            ),
            downloads=self._downloads,
            **self._statistics.slots | self._progress.slots,
        )

    def show(self) -> None:
        view = self.session.state.view
        if self._shown_layout is None:  # after `release`, the charts may be of other settings
            self._statistics.clear()
        self._ask()
        self._player.param.update(time=view.time, probe=list(view.probe))
        self.panel.arrangement = {"rows": len(view.fields), "columns": len(view.noises) or 1}
        self._pin.label = "Unpin" if view.pin else "Pin"

        scene = self._scene()
        self._charts_outdated = True
        probe_moved = view.probe != self._shown_probe
        self._shown_probe = view.probe
        is_loading = self.request.running and self.request.stored and not self._has_all_runs()
        if probe_moved and self._statistics.built and self._has_all_runs():
            self._statistics.draw_densities(scene)  # at once, and before any newer flows
            self._flows_outdated = True
            self._charts_due_at = time.monotonic() + CHARTS_SECONDS
        elif is_loading and self._shown_layout is not None:
            # Stored runs come in a moment, and empty panels in between would only flicker.
            self._flows_outdated = True
            self._flows_move = False
            self._flows_drawn_at = time.monotonic()
        else:
            self._draw_flows(scene)
        self._show_status()

    def tick(self) -> float | None:
        if self.request.poll():
            self._flows_outdated = True
            self._charts_outdated = True
        others_first = ARRIVALS.are_waiting() or self.session.hurried
        if self._has_all_runs() and self.request.started and not others_first:
            self._poll_replays_and_check()
        if self._flows_outdated and self._flows_are_due():
            self._draw_flows(self._scene())
        elif self._charts_outdated and not others_first and time.monotonic() > self._charts_due_at:
            if self._statistics.built:
                self._draw_charts(self._scene())
            else:
                with ARRIVALS.building():
                    self._draw_charts(self._scene())
        self._show_status()
        return self._seconds_to_next_tick(others_first)

    def release(self) -> None:
        self.request.release()
        self._statistics.forget()
        self._downloads.discard()
        self._shown_layout = None

    # The controls.

    def _toolbar(self) -> Any:
        """The tab's own controls in the player's toolbar."""
        session = self.session
        fields = {field.label: name for name, field in FIELDS.items()}
        fields["Path, mean and deviation"] = "overview"
        field = pmui.Select(label="Field", options=fields, width=210, **SMALL)
        path = pmui.IntInput(label="Path", start=0, width=84, **SMALL)

        def follow_samples() -> None:
            # A link may name a path beyond the last, which the input must be able to hold.
            path.end = max(session.state.experiment.samples - 1, session.value("path"))

        session.follow(follow_samples)
        session.bind(path, "path", read=lambda number: max(number or 0, 0))
        return pn.Row(session.bind(field, "field"), path, *drawing_switches(session))

    def _double_paths(self, _clicks: int) -> None:
        self.session.change(samples=2 * self.session.value("samples"))

    def _extend(self, _clicks: int) -> None:
        """Carry the paths on for as long again as they first ran."""
        experiment = self.session.state.experiment
        longer = extended(experiment, experiment.end_time + original(experiment).end_time)
        self.session.change(
            end_time=longer.end_time, steps=longer.steps, extended_from=longer.extended_from
        )

    def _toggle_pin(self, _clicks: int) -> None:
        state = self.session.state
        self.session.change(pin=None if state.view.pin else state.experiment)

    # The runs.

    def _ask(self) -> None:
        """Request the runs that the state needs, and take over what they have already."""
        experiment = self.session.state.experiment
        view = self.session.state.view
        noises = view.noises
        if view.field == "difference" and "none" not in noises:
            noises += ("none",)
        experiments = {"now": experiment}
        if view.pin:
            experiments["pin"] = view.pin

        def plan() -> dict[Any, Any]:
            return {
                (role, noise): allowed_work(one, noise)
                for role, one in experiments.items()
                for noise in noises
            }

        self.request.ask((experiment, view.pin, noises), plan)
        self.request.replays.keep_only(self._path_on_show())
        self.request.poll()

    def _runs(self, wanted_role: str) -> Runs:
        """The runs so far of the current experiment ("now") or the pinned one ("pin"), by noise."""
        results = self.request.results
        runs = {
            noise: results[role, noise]
            for role, noise in self.request.keys
            if role == wanted_role and (role, noise) in results
        }
        if self.session.state.experiment.calculus == "ito":
            return {noise: run.among_ito_runs for noise, run in runs.items()}
        return runs

    def _has_all_runs(self) -> bool:
        """Whether runs were requested, and each has a result, which may still be growing."""
        return 0 < len(self.request.results) == len(self.request.keys)

    def _path_on_show(self) -> int:
        return min(self.session.state.view.path, self.session.state.experiment.samples - 1)

    def _scene(self) -> Scene:
        state = self.session.state
        view = state.view
        runs = self._runs("now")
        layout = FlowLayout(
            noises=view.noises,
            fields=view.fields,
            path=self._path_on_show(),
            shared=view.shared,
            lattice=view.lattice,
            runs=runs,
            replays=self.request.replays.results,
            pins=self._runs("pin"),
            placeholder="" if self._has_all_runs() else self.request.placeholder,
        )
        snapshot = layout.reached()
        if view.time is not None and runs:
            first_run = next(iter(runs.values()))
            snapshot = min(snapshot, first_run.nearest(view.time))
        return Scene(state, layout, snapshot)

    def _poll_replays_and_check(self) -> None:
        """Carry on the replays once the flows are drawn, and the check once all else is done."""
        request = self.request
        state = self.session.state
        runs = self._runs("now")
        shows_a_path = any(FIELDS[name].of_a_path for name in state.view.fields)
        if shows_a_path and not self._flows_outdated:
            path = self._path_on_show()
            self._flows_outdated = request.replays.poll(state.experiment, runs, path)
        is_drawing = self._flows_outdated or self._charts_outdated
        if request.complete and not is_drawing and not request.replays.running:
            request.check.poll(state.experiment, runs)

    # When to draw.

    def _flows_are_due(self) -> bool:
        """Whether outdated flows are to be sent now. Growing ones are sent only every so often."""
        if not self.request.running:
            return True
        waited = time.monotonic() - self._flows_drawn_at
        if self._flows_move:
            return waited > FLOWS_SECONDS
        if waited > FIRST_FLOWS_SECONDS:
            return True
        # The first flows that move are not kept waiting.
        return self._has_all_runs() and self._scene().layout.reached() > 0

    def _seconds_to_next_tick(self, others_first: bool) -> float | None:
        request = self.request
        check = request.check
        if request.running or self._flows_outdated or (self._charts_outdated and not others_first):
            return SOON if self._flows_move else SOON / 3
        has_background_work = request.replays.running or check.running or not check.verdicts
        if others_first and (self._charts_outdated or has_background_work):
            return LATER
        check_was_stopped = check.pending is not WAITING
        if request.complete and has_background_work and not check_was_stopped:
            return LATER
        return None

    # The drawing.

    def _draw_flows(self, scene: Scene) -> None:
        self._flows_outdated = False
        self._downloads.offer(scene)
        if scene.layout == self._shown_layout:
            return
        moved_before = self._flows_move
        self._player.film_data = shared_film_data(scene.layout)
        self._shown_layout = scene.layout
        self._flows_drawn_at = time.monotonic()
        self._flows_move = self._has_all_runs() and scene.layout.reached() > 0
        if not self.request.running:
            self._charts_due_at = self._flows_drawn_at + CHARTS_SECONDS
        elif not moved_before:
            self._charts_due_at = self._flows_drawn_at + FIRST_CHARTS_SECONDS

    def _draw_charts(self, scene: Scene) -> None:
        growing = self.request.running
        if growing and not (self._has_all_runs() and self._flows_move):
            return  # charts of only some of the runs would have to be built again for the rest
        if scene.runs:
            self._charts_outdated = not self._statistics.draw(scene, growing)
        elif not growing:
            self._charts_outdated = False
            self._statistics.clear()

    def _show_status(self) -> None:
        """Show the verdicts of the check, the notes and warnings, and the progress."""
        request = self.request
        view = self.session.state.view
        self._player.verdicts = {
            noise: list(request.check.verdicts.get(noise, request.check.pending))
            for noise in view.noises
        }
        problems = list(request.problems)
        for noise, run in self._runs("now").items():
            if noise in view.noises:
                problems += [("warning", note) for note in run.notes]
        path = self._path_on_show()
        if view.path > path:
            problems.append(
                ("warning", f"path={view.path} is not among these: showing path {path}.")
            )
        if request.replays.note:
            problems.append(("note", request.replays.note))
        self._problems.show_problems(problems)
        self._progress.show(drawing=self._flows_outdated or self._charts_outdated)
