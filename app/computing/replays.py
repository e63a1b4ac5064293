"""Computes the path on show again with many more frames, once the run itself has it."""

from sns_core.analysis.stats.overview import RunOverview, Runs
from sns_core.ensemble.api import with_noise
from sns_core.ensemble.replay import Replay, replayed
from sns_core.settings.experiment import Experiment

from .shared import COMPUTATIONS, Computation

AT_ONCE_SECONDS = 1  # a dearer one waits until nobody waits for anything else
MOST_SECONDS = 60


class Replays:
    """For one visitor.

    Attributes
    ----------
    results : dict
        By noise: for all of them, or for none.
    note : str
        Why there are none, if that was not to be expected.
    """

    def __init__(self) -> None:
        self.results: Runs = {}
        self.note = ""
        self._path: int | None = None
        self._shares: dict[str, Computation] = {}

    @property
    def running(self) -> bool:
        """Whether results are still to come."""
        return bool(self._shares) and not self.results

    def _start(self, experiment: Experiment, runs: Runs, path: int) -> None:
        if (settings := replayed(experiment)) is None:
            return
        works = {noise: Replay(with_noise(settings, noise), path) for noise in runs}
        if (seconds := max(map(COMPUTATIONS.seconds_needed, works.values()))) > MOST_SECONDS:
            raise ValueError("more would take too long here")
        self._shares = {
            n: COMPUTATIONS.join(w, seconds > AT_ONCE_SECONDS) for n, w in works.items()
        }

    def keep_only(self, path: int) -> None:
        """Forget those of another path."""
        if path != self._path:
            self.reset()

    def poll(self, experiment: Experiment, runs: Runs, path: int) -> bool:
        """Start or go on, with all runs of this experiment. Says whether anything is new."""
        try:
            if self._path is None and all(
                r.done[min(path, len(r.done) - 1)] == 1 for r in runs.values()
            ):
                self._path = path
                self._start(experiment, runs, path)
            if not self.running or not all(share.ended for share in self._shares.values()):
                return False
            found = {
                n: s.latest for n, s in self._shares.items() if isinstance(s.latest, RunOverview)
            }
            if not all(n in found and found[n].shows_path(run, path) for n, run in runs.items()):
                raise ValueError("this machine does not give the same path again")
            self.results = found
        except ValueError as error:
            self._leave()
            self.note = f"The film fades between the stored snapshots, as {error}."
        return True

    def _leave(self) -> None:
        while self._shares:
            COMPUTATIONS.leave(self._shares.popitem()[1])

    def stop(self) -> None:
        """Do without what is still to come."""
        if self.running:
            self._leave()

    def reset(self) -> None:
        """Forget all."""
        self._leave()
        self.results, self.note, self._path = {}, "", None
