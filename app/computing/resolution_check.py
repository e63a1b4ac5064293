"""Repeats a finished comparison more finely, one run at a time, while nobody waits for another."""

from collections.abc import Generator, Iterator
from weakref import WeakKeyDictionary

from sns_core.analysis.stats.overview import RunOverview
from sns_core.analysis.studies.refinement import REFINEMENTS, Verdict, assess, repeats
from sns_core.arrays import Array
from sns_core.ensemble.api import with_noise
from sns_core.ensemble.restart.extended_work import work_of
from sns_core.ensemble.work import RunWork
from sns_core.machine import usable_cores
from sns_core.settings.experiment import Experiment

from . import limits
from .shared import COMPUTATIONS, Computation

MOST_SECONDS = 120  # for one noise; a check that would take longer repeats fewer paths
FEWEST_PATHS = 16  # a check that could afford only fewer is not made
WAITING = Verdict("waiting", "resolution not checked yet", "The check follows the computation.")
CHECKING = Verdict("waiting", "checking the resolution…", "Some paths are repeated more finely.")
# A verdict serves every visitor who sees the same run.
_VERDICTS: WeakKeyDictionary[RunOverview, Verdict] = WeakKeyDictionary()


def _unchecked(reason: str) -> Verdict:
    return Verdict("unchecked", "resolution not checked", reason)


def _affordable(experiment: Experiment) -> tuple[dict[str, Experiment], dict[str, RunWork]]:
    """The experiments that a check compares, and the works of the finer ones among them.

    Their paths are halved until they fit MOST_SECONDS. Raises ValueError if they never do, or if
    they are beyond the server's limits.
    """
    compared = repeats(experiment)
    while True:
        for name in REFINEMENTS:
            limits.check(compared[name])
        works = {name: work_of(compared[name]) for name in REFINEMENTS}
        core_seconds = sum(COMPUTATIONS.seconds_needed(work) for work in works.values())
        if core_seconds <= MOST_SECONDS * usable_cores():
            return compared, works
        fewer = compared["as_is"].samples // 2
        if fewer < FEWEST_PATHS:
            raise ValueError("it would take too long here")
        compared = repeats(experiment, fewer)


class ResolutionCheck:
    """The resolution check of the runs that one visitor sees.

    The check is a generator that yields wherever it has to wait, and each `poll` resumes it.

    Attributes
    ----------
    verdicts : dict
        By noise. It is empty until the check begins.
    pending : Verdict
        What is shown for a noise that is not in `verdicts`.
    """

    def __init__(self) -> None:
        self.verdicts: dict[str, Verdict] = {}
        self.pending = WAITING
        self._steps: Iterator[None] | None = None
        self._computation: Computation | None = None

    @property
    def running(self) -> bool:
        """Whether the check has begun and not ended, even if it is between two of its runs."""
        return CHECKING in self.verdicts.values()

    def verdict(self, noise: str) -> Verdict:
        """What is to be shown for a noise now."""
        return self.verdicts.get(noise, self.pending)

    def poll(self, experiment: Experiment, runs: dict[str, RunOverview]) -> None:
        """Start the check or carry it on. `runs` are the experiment's, and are complete."""
        if self._steps is None:
            self._steps = self._check_all(experiment, runs)
        next(self._steps, None)

    def stop(self) -> None:
        """End the check. The noises that have no verdict yet stay unchecked."""
        self._leave()
        self._steps = iter(())  # not None, or the next `poll` would start again
        self.pending = _unchecked("The check was stopped.")
        for noise, verdict in self.verdicts.items():
            if verdict == CHECKING:
                self.verdicts[noise] = self.pending

    def reset(self) -> None:
        """End the check and forget its verdicts, for another experiment."""
        self._leave()
        self._steps = None
        self.verdicts = {}
        self.pending = WAITING

    def _check_all(self, experiment: Experiment, runs: dict[str, RunOverview]) -> Iterator[None]:
        self.verdicts |= dict.fromkeys(runs, CHECKING)
        for noise, run in runs.items():
            if run in _VERDICTS:
                self.verdicts[noise] = _VERDICTS[run]
                continue
            yield  # so that the finished picture is drawn first
            try:
                verdict = yield from self._check_one(with_noise(experiment, noise), run)
                _VERDICTS[run] = verdict
            except ValueError as error:
                remedy = "`sns run --check-resolution` does it"
                verdict = _unchecked(f"Not checked, as {error}. {remedy}.")
            self.verdicts[noise] = verdict

    def _check_one(
        self, experiment: Experiment, run: RunOverview
    ) -> Generator[None, None, Verdict]:
        """Compute the finer repeats of one run, and return the verdict. Raises ValueError."""
        compared, works = _affordable(experiment)
        energies: dict[str, Array] = {"as_is": run.energy.values[: compared["as_is"].samples]}
        for name, work in works.items():
            workers = limits.check_together([work.experiment])
            computation = COMPUTATIONS.join(work, in_background=True, workers=workers)
            self._computation = computation
            while not computation.ended:
                yield
            self._leave()
            if computation.error or not isinstance(computation.latest, RunOverview):
                raise ValueError(computation.error)
            energies[name] = computation.latest.energy.values
        found = assess(compared, energies, experiment.noise != "none")
        return Verdict(found["verdict"].item(), found["summary"].item(), found["details"].item())

    def _leave(self) -> None:
        computation, self._computation = self._computation, None
        if computation is not None:
            COMPUTATIONS.leave(computation)
