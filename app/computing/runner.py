"""One tab's request for work: its share in the computations, its progress bar and its buttons."""

import threading
import time
from collections.abc import Callable, Hashable
from typing import Any

import panel as pn
import panel_material_ui as pmui

from sns_core.ensemble.api import with_noise
from sns_core.ensemble.opened import shown_paths
from sns_core.ensemble.work import Paths, Work
from sns_core.linalg.compiler import compiling
from sns_core.machine import usable_cores
from sns_core.settings.experiment import Experiment
from sns_core.settings.limits import duration

from ..widgets import look
from . import limits
from .resolution_check import ResolutionCheck
from .shared import COMPUTATIONS, Computation

LONG_RUN_SECONDS = 45  # what is estimated to take longer waits for a click


def _bar(progress: float) -> str:
    fill = f"linear-gradient(90deg,{look.ACCENT} {progress:.0%},#d5dbe3 0)"
    style = f"display:inline-block;width:130px;height:8px;margin-right:10px;background:{fill}"
    return f'<span role="progressbar" aria-valuenow="{100 * progress:.0f}" style="{style}"></span>'


def paths_of(experiment: Experiment, noise: str) -> Paths:
    """The work for one noise, if this server allows it."""
    experiment = with_noise(experiment, noise)
    if noise == "none":
        experiment = experiment.replace(samples=1)
    limits.check(experiment)
    return shown_paths(experiment)


class Runner:
    """Asks the board for works, and follows them.

    Parameters
    ----------
    side_by_side : bool
        Start all works at once, so that they grow together; otherwise one after another.

    Attributes
    ----------
    results : dict
        The latest of each work that has something to show. It holds still after Stop.
    check : ResolutionCheck
        For the tab to drive once all is `complete`. It ends with the request, or with Stop.
    """

    def __init__(self, side_by_side: bool, *buttons: Any) -> None:
        self._side_by_side = side_by_side
        self._request: Hashable = None
        self._works: dict[Any, Work] = {}
        self._shares: dict[Any, Computation] = {}
        self._first_seen: tuple[float, float] | None = None
        self._estimate = 0.0
        self._rest = ""  # the status while nothing runs
        self.results: dict[Any, Any] = {}
        self.problems: list[tuple[str, str]] = []
        self.check = ResolutionCheck()
        self._status = look.LiveText(height=18, align="center", css_classes=["status"])
        self._button = pmui.Button(
            label="Stop", size="small", width=92, align="center", margin=(0, 4)
        )
        self._button.on_click(self._start_or_stop)
        self.panel = pn.Row(
            self._status, self._button, *buttons, sizing_mode="stretch_width", height=36
        )

    def request(self, name: Hashable, plan: Callable[[], dict[Any, Work]]) -> None:
        """Make the works that `plan` gives the current ones, unless `name` is as before."""
        if name == self._request:
            return
        self.check.reset()
        # The old shares go last, so that what both requests have in common goes on undisturbed.
        old, self._shares = self._shares, {}
        self._request, self._works, self.results, self.problems = name, {}, {}, []
        try:
            self._works, self._rest = plan(), "Nothing is chosen."
            self._estimate = (
                sum(map(COMPUTATIONS.seconds_needed, self._works.values())) / usable_cores()
            )
            if self._estimate > LONG_RUN_SECONDS:
                self._rest = f"This will take about {duration(self._estimate)}. Press Start."
            else:
                self._start()
        except ValueError as error:
            self._works, self._rest, self.problems = {}, "Nothing runs.", [("error", str(error))]
        for share in old.values():
            COMPUTATIONS.leave(share)

    def _start(self) -> None:
        cores, random = usable_cores(), sum(work.samples > 1 for work in self._works.values())
        options: dict[str, Any] = {"slots": threading.Semaphore(cores)}
        if self._side_by_side:
            # Spectral noises differ in cost, so the dearest is to have every core at the end.
            uneven = any(work.models[0].spectral for work in self._works.values())
            options = {"workers": cores if uneven else -(-cores // max(random, 1))}
        self._first_seen = None
        for key, work in self._works.items():
            self._shares[key] = COMPUTATIONS.join(work, **options)

    def _leave(self) -> None:
        shares, self._shares = self._shares, {}
        for share in shares.values():
            COMPUTATIONS.leave(share)

    def release(self) -> None:
        """Give up the work and its results."""
        self._leave()
        self.check.reset()
        self._request, self._works, self.results = None, {}, {}

    def _start_or_stop(self, _event: Any) -> None:
        if self.check.running:
            self.check.stop()
        elif self._shares:
            self._rest = f"Stopped at {self.progress:.0%}. Finished batches are kept."
            self._leave()
        else:
            self._start()
        self._show_status()

    @property
    def keys(self) -> list[Any]:
        """The names of the requested works, in their order."""
        return list(self._works)

    @property
    def running(self) -> bool:
        """Whether anything is still being computed."""
        return not all(share.ended for share in self._shares.values())

    @property
    def complete(self) -> bool:
        """Whether `results` has all that was asked for."""
        return bool(self._shares) and all(
            share.ended and not share.error and self.results.get(key) is share.latest
            for key, share in self._shares.items()
        )

    @property
    def excuse(self) -> str:
        """Why a result may be missing, in a few words."""
        if self._shares:
            return "computing…" if self.running else "no result"
        return "press Start, below" if self._works else "no result"

    @property
    def progress(self) -> float:
        """The fraction done."""
        jobs = [share.job for share in self._shares.values()]
        total = sum(job.work.samples for job in jobs)
        return sum(job.progress * job.work.samples for job in jobs) / max(total, 1)

    def _time_left(self, progress: float) -> str:
        """From the pace since the first new paths appeared, which leaves out the cached ones."""
        if compiling():
            self._first_seen = None
            return "compiling the solver, which happens once"
        if self._first_seen is None or time.monotonic() - self._first_seen[0] < 0.5:
            started = self._first_seen[0] if self._first_seen else time.monotonic()
            self._first_seen = started, progress
        elapsed, gained = (
            time.monotonic() - self._first_seen[0] - 0.5,
            progress - self._first_seen[1],
        )
        seconds = (
            elapsed * (1 - progress) / gained if gained > 0 and elapsed > 1 else self._estimate
        )
        return f"about {duration(max(round(seconds), 1)).replace('.0', '')} left"

    def _show_status(self) -> None:
        running, status = self.running, self._rest
        progress = self.progress
        if running:
            status = f"Computing: {progress:.0%}, {self._time_left(progress)}"
        elif self._shares:
            status = (
                "Ended with an error." if any(s.error for s in self._shares.values()) else "Done."
            )
            status += " Checking the resolution." * self.check.running
        bar = _bar(progress) * bool(self._shares)
        label = "Stop" if self._shares else "Continue" if self.results else "Start"
        usable = running or self.check.running or (self._works and not self._shares)
        self._button.param.update(label=label, disabled=not usable)
        self._status.markup = bar + status

    def poll(self) -> bool:
        """Take over what is new, and say whether there was any."""
        changed = False
        self._show_status()  # first, so that "Done." never comes before the last results
        for key, share in self._shares.items():
            said = [("warning", note) for note in share.job.notes] + [("error", share.error)]
            said.append(
                (
                    "note",
                    f"The paths of {share.file} are shown as that file holds them."
                    * bool(share.file),
                )
            )
            new = [problem for problem in said if problem[1] and problem not in self.problems]
            self.problems += new
            latest = share.latest
            changed |= bool(new) or latest is not self.results.get(key)
            if latest is not None:
                self.results[key] = latest
        return changed
