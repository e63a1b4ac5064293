"""Computes the path on show again with many more frames, once the run itself has that path."""

from sns_core.analysis.stats.overview import RunOverview, Runs
from sns_core.ensemble.api import with_noise
from sns_core.ensemble.replay import Replay
from sns_core.settings.experiment import Experiment
from sns_core.views.geometry.flow_layout import FlowLayout
from sns_core.views.player.replay_settings import replayed_with_pin

from .shared import COMPUTATIONS, Computation

AT_ONCE_SECONDS = 1  # a replay that takes longer is computed in the background
MOST_SECONDS = 60  # a replay that takes longer is not computed


def _has_finished(run: RunOverview, path: int) -> bool:
    """Whether a path of a run is complete. Without noise, the one path stands for all."""
    return bool(run.done[min(path, len(run.done) - 1)] == 1)


class _ReplaysOfRuns:
    """The replays of one experiment's runs. `failure` says why they could not be had."""

    def __init__(self) -> None:
        self.results: Runs = {}
        self.failure = ""
        self._computations: dict[str, Computation] = {}

    @property
    def running(self) -> bool:
        return bool(self._computations) and not self.results

    def start(self, settings: Experiment | None, runs: Runs, path: int) -> None:
        """Join the computations, if they are needed and do not take too long."""
        if settings is None:  # the runs have stored as many snapshots as a replay would have
            return
        try:
            works = {noise: Replay(with_noise(settings, noise), path) for noise in runs}
            seconds = max(COMPUTATIONS.seconds_needed(work) for work in works.values())
            if seconds > MOST_SECONDS:
                raise ValueError("more would take too long here")
            for noise, work in works.items():
                is_slow = seconds > AT_ONCE_SECONDS
                self._computations[noise] = COMPUTATIONS.join(work, in_background=is_slow)
        except ValueError as error:
            self.leave()
            self.failure = str(error)

    def collect(self, runs: Runs, path: int) -> None:
        """Take the replays once all have ended, if each passes through its run's snapshots."""
        if not self.running or not all(one.ended for one in self._computations.values()):
            return
        replays = {}
        for noise, computation in self._computations.items():
            replay = computation.latest
            if not (isinstance(replay, RunOverview) and replay.shows_path(runs[noise], path)):
                self.leave()
                self.failure = "this machine does not give the same path again"
                return
            replays[noise] = replay
        self.results = replays

    def leave(self) -> None:
        """Give up the computations. Results that are there stay."""
        while self._computations:
            _, computation = self._computations.popitem()
            COMPUTATIONS.leave(computation)


class Replays:
    """The replays of the path that one visitor looks at, in the present and the pinned runs."""

    def __init__(self) -> None:
        self._path: int | None = None  # None until the replays have been started
        self._present = _ReplaysOfRuns()
        self._pinned = _ReplaysOfRuns()

    @property
    def running(self) -> bool:
        """Whether results are still to come."""
        return self._present.running or self._pinned.running

    @property
    def results(self) -> Runs:
        """A replay for each noise. It is empty until all noises have theirs."""
        return self._present.results

    @property
    def of_pins(self) -> Runs:
        """The same for the pinned runs. It stays empty if they only repeat the present ones."""
        return self._pinned.results

    @property
    def note(self) -> str:
        """For the visitor: why there are no replays, if they were needed and could not be had."""
        if self._present.failure:
            return f"The film fades between the stored snapshots, as {self._present.failure}."
        if self._pinned.failure:
            return f"The film fades between the pin's stored snapshots, as {self._pinned.failure}."
        return ""

    def keep_only(self, path: int) -> None:
        """Forget the replays, unless they are of this path."""
        if path != self._path:
            self.reset()

    def poll(self, experiment: Experiment, pin: Experiment | None, layout: FlowLayout) -> None:
        """Start the replays or collect them.

        The layout must have a run of the experiment for every noise on show, and no pinned run
        that will never be complete.
        """
        runs, path = layout.runs, layout.path
        if self._path is None:
            awaited = [*runs.values(), *layout.pins_with_path().values()]
            if not all(_has_finished(run, path) for run in awaited):
                return
            self._path = path
            pins = layout.pins_to_replay()
            of_runs, of_pins = replayed_with_pin(experiment, pin if pins else None)
            self._present.start(of_runs, runs, path)
            self._pinned.start(of_pins, pins, path)
        self._present.collect(runs, path)
        self._pinned.collect(layout.pins, path)

    def stop(self) -> None:
        """Give up the replays that are still being computed."""
        for replays in (self._present, self._pinned):
            if replays.running:
                replays.leave()

    def reset(self) -> None:
        """Give up the replays and forget them, so that the next `poll` starts anew."""
        self._present.leave()
        self._pinned.leave()
        self._present = _ReplaysOfRuns()
        self._pinned = _ReplaysOfRuns()
        self._path = None
