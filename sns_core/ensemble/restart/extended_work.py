"""The work of an extended run: lap after lap, from the last one that is stored.

A lap is as long as the original run. Each starts from the stored snapshot that ends the one before,
so a path has the same digits whether its earlier laps were cached or computed just now.
"""

from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import Array
from ...engines.base import Engine, Start
from ...noise.brownian import first_motion
from ...settings.experiment import Experiment, first_steps, original
from ...storage import layout
from ...storage.keys import digest
from ..given.starting import StartingFlows
from ..work import Arrays, Checkpoint, RunWork
from .checkpoint import ShorterRun, shorter_runs, stored_rows
from .loaded_run import LoadedRun

# `start` gives arrays under these names, which `fill` then finds beside the variables in `out`.
_STEPS = "start_steps"  # (path, 2): where the last whole lap ends, and where the checkpoint does
_RESCUED = "start_rescued"  # (path,): the solves so far that needed the fallback
_RESOLUTION_SUMS = "start_resolution_sums"  # see `Discretisation.add_to_resolution_sums`
_FIELD = "start_field_"  # followed by the name of a restart variable


class ExtendedWork(RunWork):
    """The paths of an extended run. Earlier steps come from the cache, or are computed again.

    Parameters
    ----------
    loaded : LoadedRun
        A user's result to go on from, where the cache does not have the very same numbers. The
        extended run then gets a cache entry of its own.
    """

    def __init__(
        self,
        experiment: Experiment,
        loaded: LoadedRun | None = None,
        flows: StartingFlows | None = None,
    ) -> None:
        super().__init__(experiment, flows=flows)
        self.loaded = loaded
        self._lap = first_steps(experiment)
        self._snapshots = layout.snapshot_steps(experiment)
        self._original = RunWork(original(experiment), flows=flows)
        self._find_shorter_runs = lru_cache(shorter_runs)
        self._numbers = np.arange(self.samples)  # of the paths
        self._loaded_digests = []
        if loaded is not None:
            self.kind = "continuation"  # its label in `sns cache list`
            self._numbers = loaded.numbers[: self.samples]
            for first in range(0, self.samples, 16):  # the 16 enters the key, and must stay
                self._loaded_digests.append(digest(*loaded.rows(range(first, first + 16)).values()))

    def __getstate__(self) -> dict[str, Any]:
        """A worker gets each batch's `start`, and nothing else of the earlier steps."""
        return vars(self) | {"loaded": None, "_find_shorter_runs": None, "_original": None}

    @property
    def resumes(self) -> bool:
        """Whether the scheme can go on from a snapshot. If not, it starts again at time 0."""
        return self.models[0].scheme.resumes

    def key(self) -> str:
        if self._loaded_digests:
            return digest(super().key(), self._numbers.tolist(), self._loaded_digests)
        return super().key()

    def description(self) -> dict[str, Any]:
        if self.loaded is None and self.resumes:  # so that `shorter_runs` finds it
            return super().description() | {"extends": self._original.key()}
        return super().description()

    def _shorter_runs(self, root: Path) -> list[ShorterRun]:
        return self._find_shorter_runs(root, self._original.key(), self.experiment.steps)

    def checkpoint(self, paths: range, root: Path | None) -> Checkpoint | None:
        if not self.resumes:
            return None
        if self.loaded is not None:
            return Checkpoint(self.loaded.experiment.steps, self.loaded.rows(paths))
        if root is None:
            return None
        for steps, entry in self._shorter_runs(root):
            if arrays := stored_rows(entry, paths, self.variables):
                return Checkpoint(steps, arrays)
        return None

    def known_steps(self, root: Path) -> int:
        """The steps that every path's checkpoint is expected to have, with the cache at `root`."""
        if not self.resumes:
            return 0
        if self.loaded is not None:
            return int(self.loaded.experiment.steps)
        for steps, entry in self._shorter_runs(root):
            if entry.paths_in_a_row() >= self.samples:
                return steps
        return 0

    def _snapshot_at(self, step: int) -> int:
        """The number of the snapshot that is taken after this step."""
        return int(np.searchsorted(self._snapshots, step))

    def _between(self, arrays: Arrays, first: int, last: int) -> Arrays:
        """Views of the variables that have times, from the step `first` to `last` inclusive."""
        spans = {
            "time": slice(first, last + 1),
            "snapshot": slice(self._snapshot_at(first), self._snapshot_at(last) + 1),
        }
        return {
            name: arrays[name][:, span]
            for name, variable in self.variables.items()
            for dim, span in spans.items()
            if dim in variable.sizes
        }

    def _last_whole_lap(self, checkpoint: Checkpoint) -> int:
        """The step at which the checkpoint's last whole lap ends."""
        return checkpoint.steps // self._lap * self._lap

    def _restart_names(self) -> list[str]:
        model = self.models[0]
        budgets = [observable.name for observable in model.observables if observable.budget_of]
        wanted = *model.discretisation.restart_variables, *budgets, *model.budgets
        return [name for name in wanted if name in self.variables]

    def _restart_fields(self, arrays: Arrays, step: int) -> Arrays:
        """The stored values after this step, from which an engine goes on."""
        found = {}
        for name in self._restart_names():
            k = step if "time" in self.variables[name].sizes else self._snapshot_at(step)
            found[name] = arrays[name][:, k].astype(float)
        return found

    def _summed(self, sums: Array, arrays: Arrays, first: int, last: int) -> Array:
        """The resolution sums, carried on over the snapshots after step `first` up to `last`."""
        later = {name: values[:, 1:] for name, values in self._between(arrays, first, last).items()}
        return self.models[0].discretisation.add_to_resolution_sums(sums, later)

    def restore(self, checkpoint: Checkpoint, out: Arrays) -> None:
        last = self._last_whole_lap(checkpoint)
        earlier = self._between(checkpoint.arrays, 0, last)
        for name, target in self._between(out, 0, last).items():
            target[:] = earlier[name]

    def start(self, checkpoint: Checkpoint) -> Arrays:
        step, arrays = self._last_whole_lap(checkpoint), checkpoint.arrays
        count = len(arrays["energy"])
        return {
            _STEPS: np.tile([step, checkpoint.steps], (count, 1)),
            _RESCUED: arrays["rescued"],
            _RESOLUTION_SUMS: self._summed(np.zeros((count, 2)), arrays, 0, step),
            **{_FIELD + name: field for name, field in self._restart_fields(arrays, step).items()},
        }

    def fill(self, engines: list[Engine], paths: range, out: Arrays) -> Iterator[float]:
        model, steps = self.models[0], self.experiment.steps
        numbers = self._numbers[paths.start : paths.stop].tolist()
        increments = model.driving(model.increments(numbers))
        begin, checkpoint_end, fields = 0, 0, {}
        rescued, sums = np.zeros(len(paths), int), np.zeros((len(paths), 2))
        if _STEPS in out:
            begin, checkpoint_end = out[_STEPS][0].tolist()
            fields = {name: out[_FIELD + name] for name in self._restart_names()}
            rescued, sums = out[_RESCUED], out[_RESOLUTION_SUMS]

        length = self._lap if self.resumes else steps
        for first in range(begin, steps, length):
            last = min(first + length, steps)
            start = (
                Start(first, first_motion(increments[:, :first]), fields)
                if first
                else self.first_start(paths)
            )
            lap_out = (
                out | self._between(out, first, last) | {"rescued": np.zeros_like(out["rescued"])}
            )
            snapshots = self._snapshots[self._snapshot_at(first) : self._snapshot_at(last) + 1]
            counted: Any = 0  # the rescues of this lap that the checkpoint has counted already
            for n in engines[0].record(
                increments[:, first:last], (snapshots - first).tolist(), lap_out, start
            ):
                if first + n <= checkpoint_end:
                    counted = lap_out["rescued"].copy()
                yield (first + n) / (steps + 1)

            rescued = rescued + lap_out["rescued"] - counted
            out["rescued"][:] = rescued
            sums = self._summed(sums, out, first, last)
            for name, values in model.discretisation.resolution_variables(sums).items():
                out[name][:] = values
            fields = self._restart_fields(out, last)
        yield 1.0


def work_of(
    experiment: Experiment, increments: Any = None, flows: StartingFlows | None = None
) -> RunWork:
    """The work of a run, extended or not."""
    if experiment.extended_from and increments is None:
        return ExtendedWork(experiment, flows=flows)
    return RunWork(experiment, increments, flows)
