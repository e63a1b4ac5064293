"""The work of a convergence study: every level of refinement along the same Brownian paths."""

import math
from collections.abc import Iterator

import numpy as np

from ...arrays import Array
from ...engines.base import Engine
from ...ensemble.work import Arrays, Work
from ...problems.exact import ExactProblem
from ...settings.experiment import Experiment, formulation_of
from ...settings.kinds import refusal
from ...settings.limits import Limits, check_memory
from ...storage.keys import digest, model_key, observable_keys
from ...storage.layout import FAILED
from ...storage.lazy import LAZY_BYTES
from ...variables import Variable
from .errors import FUNCTIONALS, QUANTITIES, Error, Gap, Track
from .solutions import solution_of

NORMS = ("pressure", "pressure_integral")


def _reference_level(axis: str, levels: list[int], asked: int | None) -> int:
    """The level that stands in for the exact solution. Raises ValueError."""
    common = math.lcm(*levels) if axis == "steps" else levels[-1]
    reference = asked or (8 if axis == "steps" else 2) * common
    if reference <= levels[-1] or (axis == "steps" and reference % common):
        remedy = f"choose a multiple of {common} above {levels[-1]}"
        raise refusal("reference", asked, f"does not refine every level: {remedy}")
    return reference


class Study(Work):
    """Per-path errors for each level of `axis`, which is "steps", "cells" or "modes".

    An error against an exact solution also holds the part of the axis that is *not* refined: its
    floor. So each level gets a companion with that other axis halved, and the gap between the two
    gives the floor by Richardson's rule. Against a finer reference that part cancels.
    """

    kind = "study"

    def __init__(
        self, base: Experiment, axis: str, levels: list[int], reference: int | None
    ) -> None:
        self.axis, self.levels = axis, levels
        has_solution = formulation_of(base).problem.is_exact() and not base.nudge
        self.exact = reference is None and has_solution
        experiments = [base.replace(**{axis: level}) for level in levels]
        if self.exact:
            other = formulation_of(base).discretisation.setting if axis == "steps" else "steps"
            own = getattr(base, other)
            companion = own // 2 if own % 2 == 0 and own >= 4 else 2 * own
            self.companion_ratio = own / companion
            experiments += [e.replace(**{other: companion}) for e in experiments]
        else:
            self.reference = _reference_level(axis, levels, reference)
            experiments.append(base.replace(**{axis: self.reference}))
        self.common_steps = math.lcm(*(e.steps for e in experiments))
        if self.common_steps > Limits().steps:
            problem = f"need a common grid of {self.common_steps} steps"
            raise refusal("steps", levels, f"{problem}: take fewer, each twice the one before")
        super().__init__(experiments)
        # The increments of a batch, with the copies made while they are drawn.
        self.memory += 32.0 * self._fine_steps() * self.models[0].motions * self.batch_size
        check_memory(
            f"a study up to steps={self.common_steps}", self.memory + LAZY_BYTES, "lower steps"
        )

        self.functionals = [*FUNCTIONALS, *(one.name for one in self.models[0].own_observables)]
        # Index 0 of "against" is the truth, and 1 the companion.
        both = {"against": 2 if self.exact else 1, "level": len(levels)}
        times = max(e.steps for e in experiments[: len(levels)]) + 1
        self.variables = {
            "squared": Variable("squared error", both | {"quantity": len(QUANTITIES), "n": times}),
            "weak": Variable("error of a functional", both | {"functional": len(self.functionals)}),
            "norms": Variable("squared gradient", {"level": len(levels), "norm": len(NORMS)}),
            "size": Variable("largest norm of the velocity", {}),
            "failed": FAILED,
        }

    def key(self) -> str:
        own = observable_keys(self.models[0], self.models[0].own_observables)
        if self.experiment.element == "scott_vogelius":  # older entries have the grid's norms
            own.append("norms of the split mesh")
        return digest(self.kind, self.axis, self.exact, [model_key(m) for m in self.models], *own)

    def _fine_steps(self) -> int:
        """The steps on which the Brownian paths are drawn."""
        if not self.exact:
            return self.common_steps
        problem = self.models[0].problem
        return self.common_steps * getattr(problem, "finer_path", ExactProblem.finer_path)

    def _measures(self, tracks: list[Track], increments: Array) -> list[list[Gap | Error]]:
        """What is measured, for each index of "against" and each level."""
        model = self.models[0]
        levels, others = tracks[: len(self.levels)], tracks[len(self.levels) :]
        if not self.exact:
            (reference,) = others
            return [[Gap(track, reference, rough=model.random) for track in levels]]
        truth = solution_of(model.problem, increments)
        return [
            [Error(track, truth) for track in levels],
            [Gap(*pair, rough=False) for pair in zip(levels, others, strict=True)],
        ]

    def fill(self, engines: list[Engine], paths: range, out: Arrays) -> Iterator[float]:
        count, fine = len(paths), self._fine_steps()
        # Spare lanes repeat the last path.
        numbers = [paths[min(lane, count - 1)] for lane in range(self.engine.lanes_for(count))]
        increments = self.models[0].increments(numbers, fine)
        cells = max(model.experiment.cells for model in self.models[: len(self.levels)])
        tracks = [Track(engine, increments, cells) for engine in engines]
        levels, measures = tracks[: len(self.levels)], self._measures(tracks, increments)

        out["norms"][:] = out["size"][:] = 0
        failed = np.zeros(count, bool)
        for n in range(0, fine + 1, fine // self.common_steps):
            for track in tracks:
                track.move_to(n)
                failed |= ~np.isfinite(track.fields.energy[:count])
            for against, level in np.ndindex(len(measures), len(levels)):
                measure = measures[against][level]
                if n % measure.stride == 0:
                    values = measure.measure(n).T[:count]
                    out["squared"][:, against, level, :, n // measure.stride] = values
            for level, track in enumerate(levels):
                if n % track.stride == 0:
                    gradient = track.norms.pressure(track.fields.pressure, gradient=True)
                    out["norms"][:, level, 0] += gradient[:count] * track.stride / fine
            out["size"][:] = np.maximum(out["size"], np.sqrt(2 * levels[-1].fields.energy[:count]))
            if n < fine:
                yield n / fine

        for level, track in enumerate(levels):
            gradient = track.norms.pressure(track.integral, gradient=True)
            out["norms"][:, level, 1] = gradient[:count]
            for against, row in enumerate(measures):
                out["weak"][:, against, level] = row[level].functionals().T[:count]
        out["failed"][:] = failed
        yield 1.0
