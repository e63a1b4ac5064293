"""The work of an extended run: lap after lap, from as much of its past as there is."""

from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import Array
from ...engines.base import Engine, Start
from ...engines.spectral.recorder import high_and_whole, top_share
from ...settings.experiment import Experiment, first_steps, original
from ...spectral.bases.series import Series
from ...storage import layout
from ...storage.cache import Entry
from ...storage.keys import digest
from ..work import Arrays, RunWork
from .checkpoint import Checkpoint, forerunners, stored_rows
from .loaded_run import LoadedRun

_REST = "small_stream_coefficients", "split_velocity"  # a run has at most one


def _squares(series: Series, before: Any, psi: Array) -> Any:
    """Carry on the sums (path, 2) behind `top_share`, one snapshot after another."""
    for k in range(psi.shape[1]):
        before = before + high_and_whole(series, np.ascontiguousarray(psi[:, k])).T
    return before


class ExtendedWork(RunWork):
    """Its past is the cache's, or else computed.

    Parameters
    ----------
    held : LoadedRun
        A past that the cache does not vouch for. It then gets an entry of its own.
    """

    def __init__(self, experiment: Experiment, held: LoadedRun | None = None) -> None:
        super().__init__(experiment)
        self.held, self.lap = held, first_steps(experiment)
        self.numbers = np.arange(self.samples) if held is None else held.numbers[: self.samples]
        self.kind = "run" if held is None else "continuation"
        self._snapshots = layout.snapshot_steps(experiment)
        self._original = RunWork(original(experiment))
        self._forerunners = lru_cache(forerunners)
        rows = (held.rows(range(k, k + 16)) for k in range(0, self.samples, 16)) if held else ()
        self._held_digest = [digest(*arrays.values()) for arrays in rows]

    def __getstate__(self) -> dict[str, Any]:
        """A worker gets each batch's start, and nothing else of the past."""
        return vars(self) | {"held": None, "_forerunners": None, "_original": None}

    def key(self) -> str:
        own = super().key()
        return digest(own, self.numbers.tolist(), self._held_digest) if self._held_digest else own

    def description(self) -> dict[str, Any]:
        vouched = self.held is None and self.models[0].scheme.resumes
        return super().description() | ({"extends": self._original.key()} if vouched else {})

    def past(self, paths: range, root: Path | None) -> Checkpoint | None:
        if not self.models[0].scheme.resumes:
            return None
        if self.held is not None:
            return Checkpoint(self.held.experiment.steps, self.held.rows(paths))
        for steps, entry in self._shorter(root):
            if arrays := stored_rows(entry, paths, self.variables):
                return Checkpoint(steps, arrays)
        return None

    def _shorter(self, root: Path | None) -> list[tuple[int, Entry]]:
        return self._forerunners(root, self._original.key(), self.experiment.steps) if root else []

    def known_steps(self, root: Path) -> int:
        """Those that all paths are expected to have in their past."""
        if not self.models[0].scheme.resumes:
            return 0
        if self.held is not None:
            return int(self.held.experiment.steps)
        return next((n for n, e in self._shorter(root) if e.paths_in_a_row() >= self.samples), 0)

    def _until(self, step: int) -> dict[str, slice]:
        """For each variable with times, those up to this step."""
        ends = {"time": step + 1, "snapshot": int(np.searchsorted(self._snapshots, step)) + 1}
        timed = {name: next(iter(v.sizes), "") for name, v in self.variables.items()}
        return {name: slice(ends[dim]) for name, dim in timed.items() if dim in ends}

    def restore(self, past: Checkpoint, out: Arrays) -> None:
        for name, times in self._until(past.steps // self.lap * self.lap).items():
            out[name][:, times] = past.arrays[name][:, times]

    def _fields_at(self, step: int, arrays: Arrays) -> Arrays:
        k, spectral = self._until(step)["velocity"].stop - 1, self.models[0].spectral
        names = {
            "flow": "stream_coefficients" if spectral else "velocity",
            "integral": "pressure_integral" + "_coefficients" * spectral,
        }
        for name in self.variables.keys() & _REST:
            names["rest"] = name
        return {f"start_{part}": arrays[name][:, k].astype(float) for part, name in names.items()}

    def start(self, past: Checkpoint) -> Arrays:
        step, count = past.steps // self.lap * self.lap, len(past.arrays["energy"])
        found = self._fields_at(step, past.arrays) | {
            "start_steps": np.tile([step, past.steps], (count, 1)),
            "start_rescued": past.arrays["rescued"],
        }
        if self.models[0].spectral:
            psi = past.arrays["stream_coefficients"][:, self._until(step)["velocity"]]
            found["start_squares"] = _squares(self.models[0].series, 0.0, psi[:, 1:])
        return found

    def fill(self, engines: list[Engine], paths: range, out: Arrays) -> Iterator[float]:
        model, steps = self.models[0], self.experiment.steps
        increments = model.increments(self.numbers[paths.start : paths.stop].tolist())
        begin, cut = out["start_steps"][0].tolist() if "start_steps" in out else (0, 0)
        fields, rescued, squares = out, out.get("start_rescued", 0), out.get("start_squares", 0.0)
        length = self.lap if model.scheme.resumes else steps
        for first in range(begin, steps, length):
            last, start = min(first + length, steps), None
            if first:
                w = increments[:, :first, :1].sum(axis=(1, 2))
                start = Start(
                    first,
                    w,
                    fields["start_flow"],
                    fields["start_integral"],
                    fields.get("start_rest"),
                )
            before, after = self._until(first), self._until(last)
            lap = {name: out[name] for name in self.variables} | {"rescued": 0 * out["rescued"]}
            lap |= {name: out[name][:, before[name].stop - 1 : after[name].stop] for name in before}
            snapshots = (
                self._snapshots[before["velocity"].stop - 1 : after["velocity"].stop] - first
            )
            counted: Any = 0  # in the part of this lap that the past had too
            for n in engines[0].record(increments[:, first:last], snapshots.tolist(), lap, start):
                counted = lap["rescued"].copy() if first + n <= cut else counted
                yield (first + n) / (steps + 1)
            out["rescued"][:] = rescued = rescued + lap["rescued"] - counted
            if model.spectral:
                squares = _squares(model.series, squares, lap["stream_coefficients"][:, 1:])
                out["top_share"][:] = top_share(*squares.T)
            fields = self._fields_at(last, out)
        yield 1.0


def work_of(experiment: Experiment, increments: Any = None) -> RunWork:
    """The work of a run, extended or not."""
    extended = experiment.extended_from and increments is None
    return ExtendedWork(experiment) if extended else RunWork(experiment, increments)
