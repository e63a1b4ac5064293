"""The sum of many waves along one axis of the torus, as two stages of small products.

This is one step of Cooley and Tukey's FFT. Take Q base points x_q between 0 and 1/(2P), and shift
them by each m/P. Mirrored into the first half of the axis, those are the P·Q points of the midpoint
rule. A wave g of number k has

    g(x + m/P) = g(x) cos(2πkm/P) + g′(x)/(2πk) sin(2πkm/P),

where the cosine and, but for its sign, the sine depend only on the *residue* r with k ≡ ±r mod P.
So the first stage sums the waves of each residue at the base points alone, once as g and once as
g′/(2πk). The second is a real Fourier transform of length P. A point then costs about
2·waves/P + P multiply-adds, and not one for each wave.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from .basis import Basis
from .fourier import fourier

FEWEST_MODES = 40  # below them, one dense product is as fast
_COST_OF_A_PASS = 8  # in multiply-adds for each point: both stages read and write all of them
_WIDTH = 8  # to which a grid is padded, so that its points do not depend on the processor


class Block(NamedTuple):
    """The first stage for one residue: sums[rows] = matrix @ coefficients[waves]."""

    rows: slice
    waves: slice
    matrix: Array


class Stages:
    """The two stages for the waves of a basis, with so many `shifts` P.

    Attributes
    ----------
    count : int
        P·Q, the points on half of the axis.
    points : (count,)
        Those points, in the order (m, q).
    order : (wave,)
        The wave numbers, sorted by their residue.
    """

    def __init__(self, basis: Basis, shifts: int) -> None:
        self._basis, self.shifts = basis, shifts
        base_count = math.ceil(fourier.point_count(basis.modes) / 2 / shifts)
        self.count = shifts * base_count
        self._base_points = (np.arange(base_count) + 0.5) / (2 * self.count)
        shifted = self._base_points + np.arange(shifts)[:, None] / shifts
        self._is_mirrored = shifted[:, 0] > 0.5
        self.points = np.minimum(shifted, 1 - shifted).ravel()

        numbers = np.arange(basis.half)
        self._residues = np.minimum(numbers % shifts, -numbers % shifts)
        self.order = np.argsort(self._residues, kind="stable")

    def _has_sine(self, residue: int) -> bool:
        """Whether sin(2πrm/P) is not 0 for all m."""
        return 2 * residue % self.shifts != 0

    def first(self, parity: int, derivative: int) -> Iterator[Block]:
        """The first stage, for a derivative of the basis' functions of one parity."""
        basis, numbers = self._basis, np.arange(self._basis.half)
        values, slopes = (
            fourier.at(self._base_points, basis.count, order) @ basis.functions[parity]
            for order in (derivative, derivative + 1)
        )
        signs = np.where(numbers % self.shifts == self._residues, 1, -1)
        turned = slopes * signs / (2 * np.pi * np.maximum(numbers, 1))

        row = wave = 0
        for residue in range(self.shifts // 2 + 1):
            tables = [values, turned] if self._has_sine(residue) else [values]
            matrix = np.vstack(tables)[:, self._residues == residue]
            rows, waves = matrix.shape
            yield Block(slice(row, row + rows), slice(wave, wave + waves), matrix)
            row, wave = row + rows, wave + waves

    def second(self, is_odd: bool) -> Array:
        """(m, sum): the second stage, for functions that are odd about the centre or even."""
        columns = []
        for residue in range(self.shifts // 2 + 1):
            angles = 2 * np.pi * residue * np.arange(self.shifts) / self.shifts
            columns.append(np.cos(angles))
            if self._has_sine(residue):
                columns.append(np.sin(angles))
        matrix = np.stack(columns, axis=1)
        if is_odd:
            matrix[self._is_mirrored] *= -1
        return matrix


def _cost(basis: Basis, shifts: int) -> float:
    """The multiply-adds of a transform with so many shifts, up to a factor."""
    rows = shifts * math.ceil(fourier.point_count(basis.modes) / 2 / shifts)
    columns = _WIDTH * math.ceil(rows / _WIDTH)
    for_a_point = 2 * basis.half * (shifts - 1) / shifts**2 + shifts + _COST_OF_A_PASS
    return rows * (columns + basis.half) * for_a_point


def stages_for(basis: Basis) -> Stages | None:
    """The cheapest stages for a basis; None where it has no waves, or few."""
    if not basis.series.periodic or basis.modes < FEWEST_MODES:
        return None
    candidates = (4, *range(6, 19))  # five rows fill no tile of a product well
    return Stages(basis, min(candidates, key=lambda shifts: _cost(basis, shifts)))
