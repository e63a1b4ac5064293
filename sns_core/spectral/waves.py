"""Many waves on the torus, in memory and time that hardly grow with their number.

In the Fourier series, a wave (i, j) lies in the 2 × 2 block of coefficients of the degrees i and
|j|. At most four waves share a block: (i, ±j), with cosine or sine. So all waves fit into four
*layers*, each a single field with at most one wave in a block. Derivatives and projections act
block by block, and so may be taken of the layers as if those were the noise's only four fields.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Array
from .bases.fourier import fourier
from .grid import Grid

LAYERS = 4


class PlaneWaves(NamedTuple):
    """Fields that are sums of terms a cos(2π k·x − φ), each of which is free of divergence."""

    vectors: Array  # (field, term, 2): k
    amplitudes: Array  # (field, term, 2): a
    phases: Array  # (field, term): φ


class WaveLayers:
    """Fields of one term each, with whole k whose first entry is not negative, and φ = 0 or π/2.

    Attributes
    ----------
    fields : (layer, component, j, i)
        The layers, in the Fourier series.
    """

    def __init__(self, waves: PlaneWaves) -> None:
        i, signed_j = np.rint(waves.vectors[:, 0]).astype(int).T
        j, turn = abs(signed_j), np.sign(signed_j)
        is_sine = (waves.phases[:, 0] > 0).astype(int)
        layer = 2 * (signed_j < 0) + is_sine
        self.motions = len(i)
        degrees = max(i.max(), j.max()) + 1
        self._motion = np.full((LAYERS, degrees, degrees), -1)
        self._motion[layer, j, i] = np.arange(self.motions)

        # The series is about the centre, where the wave has the phase π(i + j).
        a = waves.amplitudes[:, 0] * (-1.0) ** (i + j)[:, None]
        # cos(x ± y) = cos x cos y ∓ sin x sin y, and sin(x ± y) = sin x cos y ± cos x sin y.
        self.fields = np.zeros((LAYERS, 2, 2 * degrees, 2 * degrees))
        self.fields[layer, :, 2 * j, 2 * i + is_sine] = a
        with_sine_of_y = np.where(is_sine, turn, -turn)[:, None] * a
        self.fields[layer, :, 2 * j + 1, 2 * i + 1 - is_sine] = with_sine_of_y
        self.fields[..., 1] = 0  # sin 0x, whose place in the series is that of the mean flow

    def separated(self, layers: Array, degrees: tuple[Array, Array], dtype: Any) -> Any:
        """Something linear in the layers (layer, ...), as a sparse matrix (entry, motion).

        `degrees` are those along y and along x of each entry of a layer.
        """
        along_y, along_x = (np.broadcast_to(d, layers.shape[1:]).ravel() for d in degrees)
        values = layers.reshape(LAYERS, -1)
        is_in_a_block = np.maximum(along_y, along_x) < self._motion.shape[1]
        layer, entry = np.nonzero((values != 0) & is_in_a_block)
        motion = self._motion[layer, along_y[entry], along_x[entry]]
        layer, entry, motion = layer[motion >= 0], entry[motion >= 0], motion[motion >= 0]
        found = values[layer, entry].astype(dtype), (entry, motion)
        return sparse.csr_array(found, (values.shape[1], self.motions))


def mixed(matrix: Any, beta: Array) -> Array:
    """(..., entry): Σ g β, for a `separated` matrix and β (..., motion)."""
    columns = matrix @ beta.reshape(-1, beta.shape[-1]).T
    return np.ascontiguousarray(columns.T).reshape(*beta.shape[:-1], -1)


class WavesOnGrid:
    """Mixes waves in the series, and only then takes their sum to the points of a grid.

    `layers` (layer, component, j, i) are the waves' own, or derived from them.
    """

    def __init__(self, waves: WaveLayers, layers: Array, grid: Grid, dtype: Any) -> None:
        count = layers.shape[-1]
        degrees = fourier.degrees(count)
        self._shape = layers.shape[1:]
        self._matrix = waves.separated(layers, (degrees[:, None], degrees), dtype)
        self._along_y = np.ascontiguousarray(grid.along_y(count).reshape(-1, count), dtype)
        self._along_x = np.ascontiguousarray(grid.along_x(count).reshape(-1, count).T, dtype)

    def __call__(self, beta: Array) -> Array:
        """(..., component · point): Σ g β on the grid, for β (..., motion)."""
        coefficients = mixed(self._matrix, beta).reshape(*beta.shape[:-1], *self._shape)
        return (self._along_y @ coefficients @ self._along_x).reshape(*beta.shape[:-1], -1)
