"""The Live tab: one path for each noise, without end.

The flows are computed in stretches of a few steps, and each only when the browser asks for it. So
they stop when nobody watches.
"""

import asyncio
import time
from collections import deque
from typing import Any

import numpy as np
import panel as pn

from sns_core.arrays import Array
from sns_core.ensemble.api import with_noise
from sns_core.linalg.compiler import compiling
from sns_core.noise import NOISES
from sns_core.settings.cautions import cautions
from sns_core.settings.experiment import Experiment, original
from sns_core.views.charts.over_time import recent_energy
from sns_core.views.charts.styling import DRAWING
from sns_core.views.player.film_data import playing_rate

from ..computing import limits
from ..live.films import LivePacker
from ..live.flows import LiveFlows, Stretch
from ..live.seats import SEATS
from ..state.changes import for_scheme
from ..state.link import PageState
from ..state.session import LATER, Session
from ..widgets.chart import Chart
from ..widgets.layout import Layout
from ..widgets.player import FlowPlayer, bind_zoom, drawing_switches
from ..widgets.static import parts
from ..widgets.text import Text

STRETCH_SECONDS = 0.12  # of playing. A change shows after one or two of them
SHOWN_SECONDS = 20  # of playing, on the energy's axis
CHART_SECONDS = 0.3  # at least, between two drawings of the energy
MOST_STEPS = 32  # in a stretch
MOST_STROKES = 64  # of a drag, in a stretch
WARNING_SECONDS = 8
# A change of one of these starts the flows again. Any other applies to them as they run.
RESTARTING = ("problem", "boundary", "initial_scale", "seed", "modes")
TOO_FAST = "{} noise has made the flow too fast to follow, so it starts again. Lower amplitude."
FULL = (
    "This server has room for {} on the Live tab, and all places are taken. "
    "Your flows start when one is free. The other tabs work meanwhile."
)
STOPPED = (
    "The flows have stopped ({!r}). Change a setting to start them again. "
    "The server's log has the details."
)


def live_settings(state: PageState) -> Experiment:
    """The state's experiment as one path on the spectral scheme. Raises ValueError."""
    settings = for_scheme(original(state.experiment).to_dict(), "spectral")
    del settings["engine"], settings["element"]
    experiment = Experiment(**settings | {"samples": 1, "cells": 2})
    limits.check(experiment)
    return experiment


def _steps_in_a_stretch(experiment: Experiment, speed: float) -> int:
    """How many steps play for STRETCH_SECONDS, at the speed that the visitor has chosen."""
    seconds = STRETCH_SECONDS * min(max(speed, 0.25), 4)
    tau = experiment.end_time / experiment.steps
    steps = round(seconds * playing_rate(experiment.to_dict()) / tau)
    return min(max(steps, 1), MOST_STEPS)


def _checked_strokes(sent: list[Any]) -> list[list[float]]:
    """The strokes (x₀, y₀, x₁, y₁) that a browser has sent: not too many, and inside the box."""
    strokes = np.array(sent[:MOST_STROKES], float)
    return np.clip(np.nan_to_num(strokes), 0, 1).tolist()


def _times_of(stretches: dict[str, Stretch]) -> Array:
    """The times (step + 1,) that the stretches of all noises share."""
    return next(iter(stretches.values())).times


class RecentEnergy:
    """The chart of the live flows' energy, over their last stretches."""

    def __init__(self) -> None:
        self.chart = Chart("live_energy")
        self.recent: deque[dict[str, Stretch]] = deque()
        self._drawn_at = 0.0

    def clear(self) -> None:
        """Forget the stretches so far. The chart stays as it is until the next one comes."""
        self.recent = deque()

    def add(self, stretches: dict[str, Stretch], span: float) -> None:
        """Take the next stretch of each noise, and draw the last `span` of time if that is due."""
        self.recent.append(stretches)
        while _times_of(self.recent[0])[-1] < _times_of(stretches)[-1] - span:
            self.recent.popleft()
        if time.monotonic() <= self._drawn_at + CHART_SECONDS:
            return
        # This is the server's own thread: to wait for another's chart would halt every live flow.
        if not DRAWING.acquire(blocking=False):
            return
        try:
            self._drawn_at = time.monotonic()
            # A stretch begins with the last time of the one before, which is left out.
            times = np.concatenate([_times_of(some)[1:] for some in self.recent])
            energies = {noise: self._energy_of(noise) for noise in stretches}
            self.chart.show(recent_energy(times, energies, span))
        finally:
            DRAWING.release()

    def _energy_of(self, noise: str) -> Array:
        """One noise's energy (time,) over the recent stretches; NaN where it was not chosen."""
        pieces = []
        for stretches in self.recent:
            if noise in stretches:
                pieces.append(stretches[noise].energy[1:])
            else:
                pieces.append(np.full(len(_times_of(stretches)) - 1, np.nan))
        return np.concatenate(pieces)


class LiveTab:
    """A `Tab` whose flows follow the sliders and the visitor's drags as they run."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self._experiment: Experiment | None = None  # None if the settings cannot run
        self._flows: LiveFlows | None = None
        self._packer = LivePacker()
        self._problems: list[tuple[str, str]] = []  # shown until the next change
        self._brief_problems: dict[tuple[str, str], float] = {}  # each with the time when it goes
        self._page_has_loaded = False
        self._computing = False

        self._messages = Text()
        self._title = Text()
        self._energy = RecentEnergy()
        self._player = FlowPlayer(live=True, choices=pn.Row(*drawing_switches(session)))
        self._player.on_msg(self._answer)
        bind_zoom(session, self._player)
        self.panel = Layout(
            parts.live(),
            problems=self._messages,
            player=self._player,
            energy_title=self._title,
            energy=self._energy.chart.panel,
        )

    def show(self) -> None:
        noises = self.session.state.view.noises
        try:
            self._take_settings(live_settings(self.session.state), noises)
        except ValueError as error:
            self._experiment = None
            self._problems = [("error", str(error))]
        self.panel.arrangement = {"rows": 1, "columns": len(noises) or 1}
        self._show_problems()

    def tick(self) -> float | None:
        if not self._page_has_loaded:  # before the first tick, Panel would drop an answer
            self._page_has_loaded = True
            self._player.send({"wait": 0})
        if compiling():
            self._say_briefly("note", "Compiling the solver, which happens once.", seconds=1)
        self._show_problems()
        if self._brief_problems or not self._energy.recent:
            return LATER
        return None

    def release(self) -> None:
        SEATS.leave(self)
        self._experiment = None
        self._flows = None
        self._energy.clear()

    def _take_settings(self, experiment: Experiment, noises: tuple[str, ...]) -> None:
        """Let the flows go on under these settings, or start them again. Raises ValueError."""
        before = self._experiment
        self._experiment = experiment
        notes = [note for noise in noises for note in cautions(with_noise(experiment, noise))]
        self._problems = [("warning", note) for note in dict.fromkeys(notes)]
        if before is None or any(
            getattr(before, name) != getattr(experiment, name) for name in RESTARTING
        ):
            self._flows = LiveFlows(experiment.seed)
            self._energy.clear()
        remark = f"One path each, on {experiment.modes} modes: its resolution is not checked."
        self._title.write(parts.heading("Energy", f"{remark} Drag to stir, or move a slider."))

    def _say_briefly(self, kind: str, text: str, seconds: float = WARNING_SECONDS) -> None:
        """Have `_show_problems` show a message for the next seconds."""
        self._brief_problems[kind, text] = time.monotonic() + seconds

    def _show_problems(self) -> None:
        now = time.monotonic()
        self._brief_problems = {
            problem: until for problem, until in self._brief_problems.items() if until > now
        }
        self._messages.show_problems([*self._problems, *self._brief_problems])

    async def _answer(self, event: Any) -> None:
        """Answer the browser's request for a stretch. An error stops the flows, and is shown."""
        try:
            await self._send_stretch(event.data)
        except Exception as error:  # the browser would ask for the same again, without end
            self.release()
            self._problems = [("error", STOPPED.format(error))]
            self._show_problems()
            raise

    async def _send_stretch(self, asked: dict[str, Any]) -> None:
        if self._computing or not self._page_has_loaded:
            return  # the browser asks again
        # These may be replaced while the stretch is computed.
        experiment = self._experiment
        flows = self._flows
        view = self.session.state.view
        if experiment is None or flows is None or not view.noises or view.tab != "live":
            self._player.send({"wait": 0.2})
            return
        if not SEATS.take(self):
            self._say_briefly("note", FULL.format(limits.most_live()), seconds=1.5)
            self._show_problems()
            self._player.send({"wait": 1})
            return
        steps = _steps_in_a_stretch(experiment, float(asked["speed"]))
        strokes = _checked_strokes(asked["strokes"])

        def compute() -> tuple[dict[str, Stretch], bytes]:
            stretches = flows.advance(experiment, view.noises, steps, strokes)
            return stretches, self._packer.pack(stretches, view.shared, view.lattice)

        self._computing = True
        try:
            stretches, film_data = await asyncio.to_thread(compute)
        finally:
            self._computing = False
        self._player.send({"film_data": film_data})
        for noise in flows.restarted:
            self._say_briefly("warning", TOO_FAST.format(NOISES[noise].label))
        self._show_problems()
        if flows is self._flows:
            self._energy.add(stretches, span=SHOWN_SECONDS * playing_rate(experiment.to_dict()))
