"""The Explore tab: flows, energy and probe densities, side by side and growing."""

import contextlib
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
from ..computing.exports import Scene
from ..computing.films import shared_reel
from ..computing.request import Request, allowed_paths
from ..computing.resolution_check import WAITING
from ..state.session import LATER, SOON, Session
from ..widgets.downloads import Downloads
from ..widgets.player import FlowPlayer
from ..widgets.progress import Progress, button
from ..widgets.static import parts
from ..widgets.text import SMALL, Layout, Text
from .statistics import Statistics

REEL_SECONDS = 0.35  # between reels of a growing result, at least
CHARTS_SECONDS = 0.3  # the browser's time to paint new flows, before it is given charts
FIRST_CHARTS_SECONDS = 1  # in which flows that have just begun to grow have the browser alone


def colour_choices(session: Session) -> list[Any]:
    """The switches that every player has."""
    lattice = pmui.Switch(label="Lattice", **SMALL)
    shared = pmui.Switch(label="Same colours", **SMALL)
    return [session.bind(shared, "shared"), session.bind(lattice, "lattice")]


def follow_zoom(session: Session, player: FlowPlayer) -> None:
    """Tie a player's zoom to the link."""
    session.follow(lambda: player.param.update(zoom=list(session.state.view.zoom)))
    session.on(player, lambda zoom: session.read(zoom=zoom), "zoom")


class ExploreTab:
    def __init__(self, session: Session) -> None:
        self.session, self.request = session, Request(True)
        self._progress, self._statistics = Progress(session, self.request), Statistics(session)
        self._downloads, self._problems = Downloads(self._scene), Text()
        self._player = FlowPlayer(choices=session.when_there_is_time(self._choices))
        follow_zoom(session, self._player)
        session.on(self._player, lambda time: session.read(time=time), "time")
        session.on(self._player, lambda probe: session.read(probe=probe), "probe")
        self._pin = button("Pin", description="Keep this result, and draw it dashed over the next")
        more = button("More paths")
        longer = button("Longer", description="Carry the same paths on, for the first time again")
        session.on(self._pin, self._toggle_pin, "clicks")
        session.on(more, lambda _: session.change(samples=2 * session.value("samples")), "clicks")
        session.on(longer, self._carry_on, "clicks")
        self._shown: FlowLayout | None = None
        self._probe, self._charts_at = session.state.view.probe, 0.0
        self._moves = False  # whether the reel on show has every run, and more than its start
        self._shown_at, self._new_flows, self._new_charts = 0.0, False, False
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

    def _choices(self) -> Any:
        fields = {field.label: name for name, field in FIELDS.items()}
        fields["Path, mean and deviation"] = "overview"
        field = pmui.Select(label="Field", options=fields, width=210, **SMALL)
        path, session = pmui.IntInput(label="Path", start=0, width=84, **SMALL), self.session
        session.follow(
            lambda: path.param.update(
                end=max(session.state.experiment.samples - 1, session.value("path"))
            )
        )
        session.bind(path, "path", read=lambda path: max(path or 0, 0))
        return pn.Row(session.bind(field, "field"), path, *colour_choices(session))

    def _carry_on(self, _clicks: int) -> None:
        e = self.session.state.experiment
        longer = extended(e, e.end_time + original(e).end_time)
        self.session.change(
            **{n: getattr(longer, n) for n in ("end_time", "steps", "extended_from")}
        )

    def _toggle_pin(self, _clicks: int) -> None:
        state = self.session.state
        self.session.change(pin=None if state.view.pin else state.experiment)

    def _runs(self, which: str) -> Runs:
        results = self.request.results
        return {k[1]: results[k] for k in self.request.keys if k[0] == which and k in results}

    def _has_all(self) -> bool:
        """Charts of only some of the runs would have to be built again for the rest."""
        return 0 < len(self.request.results) == len(self.request.keys)

    def _path_on_show(self) -> int:
        return min(self.session.state.view.path, self.session.state.experiment.samples - 1)

    def _scene(self) -> Scene:
        state, view, runs = self.session.state, self.session.state.view, self._runs("now")
        request, choices = self.request, (self._path_on_show(), view.shared, view.lattice)
        placeholder = request.placeholder * (len(request.results) < len(request.keys) or not runs)
        more = request.replays.results, self._runs("pin"), placeholder
        show = FlowLayout(view.noises, view.fields, *choices, runs, *more)
        snapshot = show.reached()
        if view.time is not None and runs:
            snapshot = min(snapshot, next(iter(runs.values())).nearest(view.time))
        return Scene(state, show, snapshot)

    def show(self) -> None:
        experiment, view = self.session.state.experiment, self.session.state.view
        if self._shown is None:  # its charts may be those of other settings
            self._statistics.clear()
        noises = tuple(dict.fromkeys(view.noises + ("none",) * (view.field == "difference")))
        wanted = {"now": experiment} | ({"pin": view.pin} if view.pin else {})
        self.request.ask(
            (experiment, view.pin, noises),
            lambda: {(k, n): allowed_paths(e, n) for k, e in wanted.items() for n in noises},
        )
        self.request.replays.keep_only(self._path_on_show())
        self.request.poll()
        self._player.param.update(time=view.time, probe=list(view.probe))
        self.panel.arrangement = {"rows": len(view.fields), "columns": len(view.noises) or 1}
        self._pin.label = "Unpin" if view.pin else "Pin"
        scene, self._new_charts = self._scene(), True
        probed, self._probe = view.probe != self._probe, view.probe
        if probed and self._statistics.built and self._has_all():
            self._statistics.draw_densities(scene)  # at once, and before any newer flows
            self._new_flows, self._charts_at = True, time.monotonic() + CHARTS_SECONDS
        elif self._shown and self.request.running and self.request.stored and not self._has_all():
            # They come in a moment, and empty panels in between would only flicker.
            self._new_flows, self._moves, self._shown_at = True, False, time.monotonic()
        else:
            self._draw_flows(scene)
        self._say()

    def tick(self) -> float | None:
        request, experiment = self.request, self.session.state.experiment
        if request.poll():
            self._new_flows = self._new_charts = True
        runs, busy = self._runs("now"), ARRIVALS.are_waiting() or self.session.hurried
        of_a_path = any(FIELDS[name].of_a_path for name in self.session.state.view.fields)
        if self._has_all() and request.started and not busy:
            if of_a_path and not self._new_flows:
                self._new_flows |= request.replays.poll(experiment, runs, self._path_on_show())
            if request.complete and not (
                self._new_flows or self._new_charts or request.replays.running
            ):
                request.check.poll(experiment, runs)
        waited = time.monotonic() - self._shown_at
        if self._new_flows and (not request.running or self._is_worth_a_reel(waited)):
            self._draw_flows(self._scene())
        elif self._new_charts and not busy and time.monotonic() > self._charts_at:
            with contextlib.nullcontext() if self._statistics.built else ARRIVALS.building():
                self._draw_charts(self._scene())
        self._say()
        if request.running or self._new_flows or (self._new_charts and not busy):
            return SOON if self._moves else SOON / 3
        waits = request.replays.running or request.check.running or not request.check.verdicts
        return (
            LATER
            if (busy and (self._new_charts or waits))
            or (request.complete and waits and request.check.pending is WAITING)
            else None
        )

    def _is_worth_a_reel(self, waited: float) -> bool:
        """While the runs grow. The first picture that moves is not kept waiting."""
        if not self._moves:
            return waited > 4 * REEL_SECONDS or (
                self._has_all() and self._scene().show.reached() > 0
            )
        return waited > REEL_SECONDS

    def _draw_flows(self, scene: Scene) -> None:
        self._new_flows = False
        self._downloads.offer(scene)
        if scene.show == self._shown:
            return
        first = not self._moves
        self._shown, self._player.reel = scene.show, shared_reel(scene.show)
        self._shown_at, self._moves = time.monotonic(), self._has_all() and scene.show.reached() > 0
        if not self.request.running:
            self._charts_at = self._shown_at + CHARTS_SECONDS
        elif first:
            self._charts_at = self._shown_at + FIRST_CHARTS_SECONDS

    def _draw_charts(self, scene: Scene) -> None:
        begun = self._has_all() and self._moves
        if scene.runs and (begun or not self.request.running):
            self._new_charts = not self._statistics.draw(scene, self.request.running)
        elif not self.request.running:
            self._new_charts = False
            self._statistics.clear()

    def _say(self) -> None:
        request, view, check = self.request, self.session.state.view, self.request.check
        self._player.verdicts = {n: list(check.verdicts.get(n, check.pending)) for n in view.noises}
        notes = [
            note for n, run in self._runs("now").items() if n in view.noises for note in run.notes
        ]
        if view.path > self._path_on_show():
            notes.append(
                f"path={view.path} is not among these: showing path {self._path_on_show()}."
            )
        problems = request.problems + [("warning", note) for note in notes]
        self._problems.show_problems(
            problems + [("note", request.replays.note)] * bool(request.replays.note)
        )
        self._progress.show(self._new_flows or self._new_charts)

    def release(self) -> None:
        self.request.release()
        self._statistics.forget()
        self._downloads.discard()
        self._shown = None
