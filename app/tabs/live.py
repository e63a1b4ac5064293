"""The Live tab: one path for each noise, without end. The browser asks for every stretch."""

import asyncio
import time
from collections import deque
from typing import Any

import numpy as np
import panel as pn

from sns_core.engines.model import cautions
from sns_core.ensemble.api import with_noise
from sns_core.linalg.compiler import compiling
from sns_core.noise import NOISES
from sns_core.settings.experiment import Experiment, original
from sns_core.views.charts.energy import recent_energy
from sns_core.views.charts.styling import DRAWING
from sns_core.views.player.film_data import playing_rate

from ..computing import limits
from ..live.films import LiveReels
from ..live.flows import LiveFlows, Stretch
from ..live.seats import SEATS
from ..state.link import PageState
from ..state.session import LATER, Session
from ..widgets.chart import Chart
from ..widgets.player import FlowPlayer
from ..widgets.static import parts
from ..widgets.text import Layout, Text
from .explore import colour_choices, follow_zoom

STRETCH_SECONDS = 0.12  # of playing. A change shows after one or two of them
SHOWN_SECONDS = 20  # of playing, on the energy's axis
CHART_SECONDS = 0.3
MOST_STEPS, MOST_STROKES = 32, 64  # in a stretch
WARNING_SECONDS = 8
FULL = (
    "This server has room for {} on the Live tab, and all places are taken. "
    "Your flows start when one is free. The other tabs work meanwhile."
)
STOPPED = (
    "The flows have stopped ({!r}). Change a setting to start them again. "
    "The server's log has the details."
)


def live_settings(state: PageState) -> Experiment:
    """The state's, on the spectral scheme and with no end in view. Raises ValueError."""
    given = original(state.experiment).to_dict() | {"engine": "native", "samples": 1}
    del given["element"]
    if not state.spectral:
        del given["tolerance"], given["modes"]
    experiment = Experiment(**given | {"scheme": "spectral", "cells": 2})
    limits.check(experiment)
    return experiment


class LiveTab:
    def __init__(self, session: Session) -> None:
        self.session, self._messages, self._title = session, Text(), Text()
        self._player = FlowPlayer(live=True, choices=pn.Row(*colour_choices(session)))
        self._player.on_msg(self._answer)
        follow_zoom(session, self._player)
        self._chart = Chart("live_energy")
        self._experiment: Experiment | None = None
        self._flows: LiveFlows | None = None
        self._reels = LiveReels()
        self._recent: deque[dict[str, Stretch]] = deque()
        self._problems: list[tuple[str, str]] = []
        self._passing: dict[tuple[str, str], float] = {}  # until when each is said
        self._loaded, self._busy, self._charted_at = False, False, 0.0
        self.panel = Layout(
            parts.live(),
            problems=self._messages,
            player=self._player,
            energy_title=self._title,
            energy=self._chart.panel,
        )

    def show(self) -> None:
        before, noises = self._experiment, self.session.state.view.noises
        try:
            self._experiment = now = live_settings(self.session.state)
            notes = dict.fromkeys(note for n in noises for note in cautions(with_noise(now, n)))
            self._problems = [("warning", note) for note in notes]
            kept = "problem", "boundary", "initial_scale", "seed", "modes"
            if not before or any(getattr(before, name) != getattr(now, name) for name in kept):
                self._flows, self._recent = LiveFlows(now.seed), deque()
            remark = f"One path each, on {now.modes} modes: its resolution is not checked."
            self._title.write(parts.heading("Energy", f"{remark} Drag to stir, or move a slider."))
        except ValueError as error:
            self._experiment, self._problems = None, [("error", str(error))]
        self.panel.arrangement = {"rows": 1, "columns": len(noises) or 1}
        self._say()

    def _say(self, *passing: tuple[str, str], seconds: float = WARNING_SECONDS) -> None:
        now = time.monotonic()
        self._passing |= dict.fromkeys(passing, now + seconds)
        self._passing = {problem: until for problem, until in self._passing.items() if until > now}
        self._messages.show_problems([*self._problems, *self._passing])

    async def _answer(self, event: Any) -> None:
        """Nothing is computed but what a browser asks for, so it stops when nobody watches."""
        try:
            await self._send_stretch(event.data)
        except Exception as error:  # the browser would ask for the same again, without end
            self.release()
            self._problems = [("error", STOPPED.format(error))]
            self._say()
            raise

    async def _send_stretch(self, asked: dict[str, Any]) -> None:
        experiment, flows, view = self._experiment, self._flows, self.session.state.view
        if self._busy or not self._loaded:  # the browser asks again
            return None
        if not (experiment and flows and view.noises and view.tab == "live"):
            return self._player.send({"wait": 0.2})
        if not SEATS.take(self):
            self._say(("note", FULL.format(limits.most_live())), seconds=1.5)
            return self._player.send({"wait": 1})
        seconds = STRETCH_SECONDS * min(max(float(asked["speed"]), 0.25), 4)
        rate, tau = playing_rate(experiment.to_dict()), experiment.end_time / experiment.steps
        steps = min(max(round(seconds * rate / tau), 1), MOST_STEPS)
        strokes = np.clip(np.nan_to_num(np.array(asked["strokes"][:MOST_STROKES], float)), 0, 1)

        def compute() -> tuple[dict[str, Stretch], bytes]:
            stretches = flows.advance(experiment, view.noises, steps, strokes.tolist())
            return stretches, self._reels.of(stretches, view.shared, view.lattice)

        self._busy = True
        try:
            stretches, reel = await asyncio.to_thread(compute)
        finally:
            self._busy = False
        self._player.send({"reel": reel})
        lost = "noise has made the flow too fast to follow, so it starts again. Lower amplitude."
        self._say(*(("warning", f"{NOISES[noise].label} {lost}") for noise in flows.restarted))
        if flows is self._flows:
            self._draw_energy(stretches, SHOWN_SECONDS * rate)

    def _draw_energy(self, stretches: dict[str, Stretch], span: float) -> None:
        self._recent.append(stretches)
        ends = [next(iter(some.values())).times for some in self._recent]
        while ends[0][-1] < ends[-1][-1] - span:
            del ends[0], self._recent[0]
        due = time.monotonic() > self._charted_at + CHART_SECONDS
        # This is the server's own thread: to wait for another's chart would halt every live flow.
        if not (due and DRAWING.acquire(blocking=False)):
            return
        try:
            self._charted_at = time.monotonic()
            energies = {
                noise: np.concatenate(
                    [
                        some[noise].energy[1:] if noise in some else np.nan * times[1:]
                        for some, times in zip(self._recent, ends, strict=True)
                    ]
                )
                for noise in stretches
            }
            self._chart.show(recent_energy(np.concatenate([t[1:] for t in ends]), energies, span))
        finally:
            DRAWING.release()

    def tick(self) -> float | None:
        if not self._loaded:  # until the first look, Panel would drop an answer
            self._loaded = True
            self._player.send({"wait": 0})
        self._say(*[("note", "Compiling the solver, which happens once.")] * compiling(), seconds=1)
        return LATER if self._passing or not self._recent else None

    def release(self) -> None:
        SEATS.leave(self)
        self._experiment, self._flows, self._recent = None, None, deque()
