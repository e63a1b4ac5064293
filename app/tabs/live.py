"""The Live tab: one path for each noise, without end.

The flows are computed in stretches of a few steps, and each only when the browser asks for it. So
they stop when nobody watches.
"""

import itertools
import time
from typing import Any, NamedTuple

import numpy as np

from sns_core.ensemble.api import with_noise
from sns_core.linalg.compiler import compiling
from sns_core.noise import NOISES
from sns_core.settings.cautions import cautions
from sns_core.settings.experiment import Experiment, original
from sns_core.views.player.film_data import playing_rate

from ..computing import limits
from ..controls.toolbars import drawing_switches
from ..live.energy import EnergyPiece, energy_sketch, with_next
from ..live.films import LivePacker
from ..live.flows import LiveFlows
from ..live.seats import SEATS
from ..markup import parts
from ..pictures.embedding import packed, sketch_plot
from ..pictures.shared import Drawing, Offer, name_of
from ..state.changes import for_scheme
from ..state.link import PageState
from ..state.session import Session
from ..state.wording import in_words
from .screen import LATER, NO_NOISE_TICKED, Screen

STRETCH_SECONDS = 0.12  # of playing. A change shows after one or two of them
SHOWN_SECONDS = 20  # of playing, on the energy's axis
MOST_STEPS = 128  # in a stretch
MOST_STROKES = 64  # of a drag, in a stretch
WARNING_SECONDS = 8
# A change of one of these starts the flows again. Any other applies to them as they run.
RESTARTING = ("problem", "boundary", "initial_scale", "nudge", "seed", "modes")
TOO_FAST = "The flow “{}” has become too fast to follow, so it starts again. Lower Amplitude."
FULL = (
    "This server has room for {} on the Live tab, and all places are taken. "
    "Your flows start when one is free. The other tabs work meanwhile."
)
STOPPED = (
    "The flows have stopped ({!r}). Change a setting to start them again. "
    "The server's log has the details."
)
_STRETCH_NUMBERS = itertools.count()


def live_settings(state: PageState) -> Experiment:
    """The state's experiment as one path on the spectral scheme. Raises ValueError."""
    settings = for_scheme(original(state.experiment).to_dict(), "spectral")
    del settings["engine"], settings["element"]
    # The Modes box counts here, even if the other tabs have a scheme that ignores it.
    return Experiment(**settings | {"samples": 1, "cells": 2, "modes": state.experiment.modes})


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


def _name_of(state: PageState) -> str:
    """The name of all in a state that the live flows show."""
    view = state.view
    return name_of("live", state.experiment, view.noises, view.shared, view.lattice)


class LivePlan(NamedTuple):
    """What the next stretch is to compute. `noises` are those of the state that can run."""

    state: PageState
    experiment: Experiment
    noises: list[str]
    refusals: dict[str, str]
    flows: LiveFlows


class LiveTab:
    """A `Tab` whose flows follow the sliders and the visitor's drags as they run.

    `next_stretch` runs on another thread than the other methods.
    """

    def __init__(self, session: Session) -> None:
        self.session = session
        self._planned_for = ""  # the name of a state
        self._plan: LivePlan | None = None  # None if nothing can run
        self._is_computing = False
        self._packer = LivePacker()
        self._problems: list[tuple[str, str]] = []  # shown until the next change
        self._brief_problems: dict[tuple[str, str], float] = {}  # each with the time when it goes
        self._energy: list[EnergyPiece] = []
        self._energy_chart: list[Drawing] = []

    def fill(self, screen: Screen) -> None:
        state = self.session.state
        if _name_of(state) != self._planned_for:
            self._planned_for = _name_of(state)
            self._take_state(state)
        if compiling():
            self._say_briefly("note", "Compiling the solver, which happens once.", seconds=1)
        now = time.monotonic()
        brief = [problem for problem, until in list(self._brief_problems.items()) if until > now]
        for kind, message in [*self._problems, *brief]:
            screen.say(kind, message)
        screen.controls["live"] = drawing_switches(state)
        screen.values["live"] = {"of": self._planned_for, "canRun": self._plan is not None}
        # The chart is a record of the last seconds, and so is of no one choice of settings.
        screen.offers["live_energy"] = Offer("recent", self._energy_chart)
        # The browser asks for a screen after each stretch, but the first may have to compile.
        if brief or (self._plan and not self._energy_chart and self._is_computing):
            screen.again = LATER

    def release(self) -> None:
        self._end_flows()
        self._planned_for = ""

    def next_stretch(self, speed: float, strokes: list[Any]) -> tuple[str, bytes] | None:
        """The name of the settings and the film data of the next steps. None if there are none."""
        plan = self._plan
        if plan is None:
            return None
        if not SEATS.take(self):
            self._say_briefly("note", FULL.format(limits.most_live()), seconds=2)
            return None
        self._is_computing = True
        try:
            with SEATS.computing(self):
                return self._advance(plan, speed, _checked_strokes(strokes))
        except Exception as error:  # the browser would ask for the same again, without end
            self._end_flows()
            self._problems = [("error", STOPPED.format(error))]
            raise
        finally:
            self._is_computing = False

    def _advance(
        self, plan: LivePlan, speed: float, strokes: list[list[float]]
    ) -> tuple[str, bytes] | None:
        steps = _steps_in_a_stretch(plan.experiment, speed)
        stretches = plan.flows.advance(plan.experiment, plan.noises, steps, strokes)
        if not stretches or self._plan is None or self._plan.flows is not plan.flows:
            return None  # these flows were ended meanwhile
        for noise in plan.flows.restarted:
            self._say_briefly("warning", TOO_FAST.format(NOISES[noise].label))
        self._record_energy(plan.experiment, EnergyPiece(stretches))
        return _name_of(plan.state), self._packer.pack(stretches, plan.state.view, plan.refusals)

    def _record_energy(self, experiment: Experiment, piece: EnergyPiece) -> None:
        span = SHOWN_SECONDS * playing_rate(experiment.to_dict())
        recent = self._energy = with_next(self._energy, piece, span)
        remark = (
            f"One path each, on {experiment.modes} modes: its resolution is not checked. "
            "Drag to stir, or move a slider."
        )

        def make() -> bytes:
            plot = sketch_plot("live_energy", "chart", energy_sketch(recent, span))
            return packed([plot], parts.heading("Energy", remark))

        name = name_of("live energy", next(_STRETCH_NUMBERS))
        self._energy_chart = [Drawing(name, make, is_shared=False)]

    def _end_flows(self) -> None:
        plan, self._plan = self._plan, None
        if plan is not None:
            plan.flows.stop()
        SEATS.leave(self)
        self._energy = []
        self._energy_chart = []

    def _take_state(self, state: PageState) -> None:
        """Let the flows go on under this state, or start them again, or end them."""
        try:
            self._plan = self._plan_for(state)
        except ValueError as error:
            self._end_flows()
            self._problems = [("error" if state.view.noises else "note", str(error))]

    def _plan_for(self, state: PageState) -> LivePlan:
        """Raises ValueError if no noise can run. Otherwise it sets the warnings."""
        experiment = live_settings(state)
        notes, refusals = [], {}
        for noise in state.view.noises:
            try:
                limits.check_live(with_noise(experiment, noise))
                notes += cautions(with_noise(experiment, noise))
            except ValueError as error:
                refusals[noise] = in_words(str(error))
        noises = [noise for noise in state.view.noises if noise not in refusals]
        if not noises:
            raise ValueError(" ".join(dict.fromkeys(refusals.values())) or NO_NOISE_TICKED)
        self._problems = [("warning", note) for note in notes]
        before = self._plan
        if before is not None and all(
            getattr(before.experiment, name) == getattr(experiment, name) for name in RESTARTING
        ):
            return LivePlan(state, experiment, noises, refusals, before.flows)
        self._end_flows()
        return LivePlan(state, experiment, noises, refusals, LiveFlows(experiment.seed))

    def _say_briefly(self, kind: str, text: str, seconds: float = WARNING_SECONDS) -> None:
        """Have a message shown for the next seconds."""
        self._brief_problems[kind, text] = time.monotonic() + seconds
