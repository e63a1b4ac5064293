"""The spectral engine: many steps in each kernel call, and fields only where they are asked for."""

import itertools
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ...arrays import Array
from ...spectral.batch import PathBatch
from ..base import Engine, Fields, Start
from ..model import Model
from .forces import Forces
from .method import method_of, start_of
from .recorder import Recorder

STRETCH = 32  # the most steps between two stops, so that the pressure's sums stay accurate


class SpectralEngine(Engine):
    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self.method = method_of(model)
        self.start, self.forces = start_of(model, self.method), Forces(model, self.method)

    @classmethod
    def batch_size(cls) -> int:
        return 16  # paths are computed in turn, but share the cost of Python and of a file

    @classmethod
    def lanes_for(cls, paths: int) -> int:
        return paths

    def _paths(self, count: int, start: Start | None) -> PathBatch:
        state = self.method.state(start.flow, start.rest) if start else self.start
        return PathBatch(self.method, state, count)

    def walk(
        self, paths: PathBatch, increments: Array, stops: Iterable[int], start: Start | None
    ) -> Iterator[Array | None]:
        """Advance the paths. Yields P's gain at each stop and at some others, and else None."""
        forces = self.forces
        before, w = (start.step, start.w.copy()) if start else (0, np.zeros(len(increments)))
        yield paths.take_impulse(forces.noise_load(increments[:, :0]))
        for first, last in itertools.pairwise(
            sorted({*stops, *range(0, increments.shape[1], STRETCH)})
        ):
            load = forces.noise_load(increments[:, first:last])
            stride = 1 if forces.each_step else last - first
            for n in range(first, last, stride):
                if n > first:
                    yield None
                some = increments[:, n : n + stride]
                if forces.each_step:
                    with np.errstate(all="ignore"):  # a path that blows up is reported as failed
                        load = load + forces.set_source(paths, some, before + n, w)
                    w += some[:, 0, :1].sum(axis=1)
                yield from paths.advance(some / self.model.tau)
            with np.errstate(all="ignore"):
                gain = paths.take_impulse(load)
            yield gain

    def go_on(
        self, psi: Array | None, push: Array, increments: Array, first: int
    ) -> tuple[Array, Array]:
        """One path's ψ and energy now, and after each of these Δβ (step, mode) from step `first`.

        A ψ is (part, j, i): that of u, and of η if there is one. None stands for the problem's
        start. `push` is added to u in the first step, as far as an incompressible flow can take it.
        """
        method, streams, energies = self.method, [], []
        state = self.start if psi is None else method.state(*psi)

        def note(paths: PathBatch) -> None:
            streams.append([paths.psi(part)[0] for part in range(method.plan.parts)])
            energies.append(paths.energy[0, -1])

        note(PathBatch(method, state, 1))
        paths = PathBatch(method, state + method.pushed(push), 1)
        for n, beta in enumerate(increments[:, None, None], start=first):
            with np.errstate(all="ignore"):
                if self.forces.each_step:
                    self.forces.set_source(paths, beta, n, np.zeros(1))
                list(paths.advance(beta / self.model.tau))
            note(paths)
        return np.array(streams), np.array(energies)

    def states(self, increments: Array, start: Start | None = None) -> Iterator[Fields]:
        paths = self._paths(len(increments), start)
        for gain in self.walk(paths, increments, range(increments.shape[1] + 1), start):
            if gain is not None:
                psi, p = (np.moveaxis(f, 0, -1).astype(float) for f in (paths.psi(), gain))
                yield Fields(psi, p / self.model.tau, paths.energy[:, -1], np.zeros(len(gain), int))

    def record(
        self,
        increments: Array,
        snapshots: list[int],
        out: dict[str, Any],
        start: Start | None = None,
    ) -> Iterator[int]:
        paths = self._paths(len(increments), start)
        recorder = Recorder(self.model, snapshots, out, self.method.plan.dtype, start)
        for gain in self.walk(paths, increments, recorder.stops, start):
            if start and not paths.step:
                yield 0
                continue
            recorder.steps(paths)
            if gain is not None:
                recorder.fields(paths, gain)
            yield paths.step
