"""Computes the path on show again with many more frames, once the run itself has that path."""

from sns_core.analysis.stats.overview import RunOverview, Runs
from sns_core.ensemble.api import with_noise
from sns_core.ensemble.replay import Replay, replayed
from sns_core.settings.experiment import Experiment

from .shared import COMPUTATIONS, Computation

AT_ONCE_SECONDS = 1  # a replay that takes longer is computed in the background
MOST_SECONDS = 60  # a replay that takes longer is not computed


def _has_finished(run: RunOverview, path: int) -> bool:
    """Whether a path of a run is complete. Without noise, the one path stands for all."""
    return bool(run.done[min(path, len(run.done) - 1)] == 1)


class Replays:
    """The replays of the path that one visitor looks at.

    Attributes
    ----------
    results : dict
        A replay for each noise. It is empty until all noises have theirs.
    note : str
        For the visitor: why there are no replays, if they were needed and could not be had.
    """

    def __init__(self) -> None:
        self.results: Runs = {}
        self.note = ""
        self._path: int | None = None  # None until the replays have been started
        self._computations: dict[str, Computation] = {}

    @property
    def running(self) -> bool:
        """Whether results are still to come."""
        return bool(self._computations) and not self.results

    def keep_only(self, path: int) -> None:
        """Forget the replays, unless they are of this path."""
        if path != self._path:
            self.reset()

    def poll(self, experiment: Experiment, runs: Runs, path: int) -> None:
        """Start the replays or collect them.

        `runs` must have a run of the experiment for every noise on show.
        """
        try:
            if self._path is None and all(_has_finished(run, path) for run in runs.values()):
                self._path = path
                self._start(experiment, runs, path)
            if self.running and all(one.ended for one in self._computations.values()):
                self.results = self._checked_results(runs, path)
        except ValueError as error:
            self._leave()
            self.note = f"The film fades between the stored snapshots, as {error}."

    def stop(self) -> None:
        """Give up the replays if they are still being computed."""
        if self.running:
            self._leave()

    def reset(self) -> None:
        """Give up the replays and forget them, so that the next `poll` starts anew."""
        self._leave()
        self.results = {}
        self.note = ""
        self._path = None

    def _start(self, experiment: Experiment, runs: Runs, path: int) -> None:
        settings = replayed(experiment)
        if settings is None:  # the runs have stored as many snapshots as a replay would have
            return
        works = {noise: Replay(with_noise(settings, noise), path) for noise in runs}
        seconds = max(COMPUTATIONS.seconds_needed(work) for work in works.values())
        if seconds > MOST_SECONDS:
            raise ValueError("more would take too long here")
        self._computations = {
            noise: COMPUTATIONS.join(work, in_background=seconds > AT_ONCE_SECONDS)
            for noise, work in works.items()
        }

    def _checked_results(self, runs: Runs, path: int) -> Runs:
        """The ended replays. Raises ValueError unless each passes through its run's snapshots."""
        replays = {
            noise: computation.latest
            for noise, computation in self._computations.items()
            if isinstance(computation.latest, RunOverview)
        }
        for noise, run in runs.items():
            if noise not in replays or not replays[noise].shows_path(run, path):
                raise ValueError("this machine does not give the same path again")
        return replays

    def _leave(self) -> None:
        while self._computations:
            _, computation = self._computations.popitem()
            COMPUTATIONS.leave(computation)
