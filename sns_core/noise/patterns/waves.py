"""Waves with a spectrum: g = a e, for the waves e of L² norm 1 whose wave number k is in a band.

On the torus, e = √2 (j, −i)/k · cos 2π(ix + jy) or the same with sin, and k = √(i² + j²).
With walls, e = 2 (j sin πix cos πjy, −i cos πix sin πjy)/√(i² + j²), and k = ½√(i² + j²).
a² is proportional to k^(−slope), and Σ‖g‖² is that of the lattice.
"""

import math
from collections.abc import Iterator
from functools import cached_property, lru_cache

import numpy as np

from ...arrays import Array
from ...discretisations.base import Discretisation
from ...spectral.waves import PlaneWaves
from .base import Pattern, PatternCard, cell_outline
from .shapes import VORTEX_GRADIENT_SQUARE, VORTEX_SQUARE

MOST_WAVE_NUMBER = 256  # no resolution within the limits holds a shorter wave
_SLACK = 1e-9  # so that an end of a band that is given as √5 includes its waves


def _wave_numbers(pairs: Array, periodic: bool) -> Array:
    lengths = np.hypot(*pairs.T)
    return lengths if periodic else lengths / 2


@lru_cache(maxsize=16)
def _pairs_within(low: float, high: float, periodic: bool) -> Array:
    """(pair, 2): the (i, j) of a band, in the order of (i² + j², i, j)."""
    if periodic:
        most = math.floor(high + _SLACK)
        i, j = np.mgrid[0 : most + 1, -most : most + 1].reshape(2, -1)
        pairs = np.column_stack([i, j])[(i > 0) | (j > 0)]
    else:
        most = math.floor(2 * high + _SLACK)
        pairs = np.mgrid[1 : most + 1, 1 : most + 1].reshape(2, -1).T
    k = _wave_numbers(pairs, periodic)
    pairs = pairs[(low - _SLACK <= k) & (k <= high + _SLACK)]
    return pairs[np.argsort((pairs**2).sum(axis=1), kind="stable")]


class Waves(Pattern):
    """The waves whose number lies within `wavenumbers`, or else around scale + 1."""

    name, label = "waves", "Waves"

    scale: int
    wavenumbers: tuple[float, ...]
    slope: float
    amplitude: float
    boundary: str

    @property
    def parameters(self) -> tuple[str, ...]:
        return "wavenumbers" if self.wavenumbers else "scale", "slope", "amplitude"

    @property
    def _periodic(self) -> bool:
        return self.boundary == "periodic"

    @property
    def _band(self) -> tuple[float, float]:
        low, high = self.wavenumbers or (self.scale + 0.5, self.scale + 1.5)
        return low, high

    @property
    def _as_given(self) -> str:
        """The setting that decides the band, with its value."""
        if not self.wavenumbers:
            return f"scale={self.scale}"
        low, high = self._band
        return f"wavenumbers={low:g},{high:g}"

    @cached_property
    def _pairs(self) -> Array:
        """(field, 2): the (i, j) of each field. Raises ValueError if there is none."""
        if self._band[1] > MOST_WAVE_NUMBER:
            raise ValueError(
                f"{self._as_given} has waves that no resolution here can hold: stay below the "
                f"wave number {MOST_WAVE_NUMBER}"
            )
        low, high = self._band
        pairs = _pairs_within(low, high, self._periodic)
        if not len(pairs):
            near = _pairs_within(low - 1, high + 1, self._periodic)
            k = _wave_numbers(near, self._periodic)
            nearest = k[np.argmin(abs(k - (low + high) / 2))]
            around = f"{math.floor(100 * nearest) / 100:g},{math.ceil(100 * nearest) / 100:g}"
            raise ValueError(
                f"{self._as_given} holds no wave, as only some numbers fit the square: widen it "
                f"to take in the nearest, which is {nearest:.4f}, as wavenumbers={around} does"
            )
        return np.repeat(pairs, 2, axis=0) if self._periodic else pairs

    @cached_property
    def _k(self) -> Array:
        """(field,): the wave numbers."""
        return _wave_numbers(self._pairs, self._periodic)

    @cached_property
    def _shares(self) -> Array:
        """(field,): each field's share of Σ‖g‖²."""
        strongest = self._k[0] if self.slope >= 0 else self._k[-1]  # so that no power overflows
        weights = (self._k / strongest) ** -self.slope
        return weights / weights.sum()

    @property
    def count(self) -> int:
        return len(self._pairs)

    def plane_waves(self) -> PlaneWaves:
        i, j = self._pairs.T
        sizes = self.amplitude * np.sqrt(VORTEX_SQUARE * self._shares) / np.hypot(i, j)
        along = sizes[:, None] * np.column_stack([j, -i])
        if self._periodic:
            phases = np.pi / 2 * (np.arange(self.count) % 2)
            return PlaneWaves(self._pairs[:, None], np.sqrt(2) * along[:, None], phases[:, None])
        # Such a field is the sine wave of (i, j)/2, and its mirror image in the floor.
        with_mirror_image = np.array([[1, 1], [1, -1]])
        return PlaneWaves(
            vectors=self._pairs[:, None] / 2 * with_mirror_image,
            amplitudes=along[:, None] * with_mirror_image,
            phases=np.full((self.count, 2), np.pi / 2),
        )

    def fields(self, x: Array, y: Array) -> Iterator[Array]:
        points = np.stack([x, y])
        for vectors, amplitudes, phases in zip(*self.plane_waves(), strict=True):
            angles = np.tensordot(2 * np.pi * vectors, points, 1)
            yield np.tensordot(amplitudes.T, np.cos((angles.T - phases).T), 1)

    @property
    def fineness(self) -> int:
        return math.ceil(self._k[-1])

    @property
    def _half_waves(self) -> int:
        """The most half waves that a field has along an axis."""
        most = int(abs(self._pairs).max())
        return 2 * most if self._periodic else most

    @property
    def pieces(self) -> int:
        return math.ceil(self._half_waves / 8)

    @property
    def is_solenoidal(self) -> bool:
        return True

    @property
    def are_shears(self) -> bool:
        return self._periodic

    @property
    def mean_square_gradient(self) -> float:
        """Σ‖∇g‖² over Σ‖g‖², which is the mean of (2πk)²."""
        return float(self._shares @ (2 * np.pi * self._k) ** 2)

    @property
    def steepness(self) -> float:
        mean_square = self.mean_square_gradient
        return self.amplitude * math.sqrt(VORTEX_SQUARE * mean_square / VORTEX_GRADIENT_SQUARE)

    def check(self, discretisation: Discretisation) -> None:
        least, _ = discretisation.sizes_for_waves(self._half_waves)
        if discretisation.size < least:
            raise ValueError(
                f"{self._as_given} has waves that {discretisation.size} {discretisation.setting} "
                f"cannot hold, and that need {least}: lower {self.parameters[0]}, or raise "
                f"{discretisation.setting} if the limits allow it"
            )

    def cautions(self, discretisation: Discretisation) -> list[str]:
        _, fair = discretisation.sizes_for_waves(self._half_waves)
        if discretisation.size >= fair:
            return []
        return [
            f"The noise's shortest waves, of the number {self._k[-1]:.3g}, are under-resolved on "
            f"{discretisation.size} {discretisation.setting}. "
            f"Raise {discretisation.setting} to {fair}, or lower {self.parameters[0]}."
        ]

    def outline(self) -> list[Array]:
        """The vortices of a typical wave and its mirror image, as nearly round as any."""
        typical = self._k[np.searchsorted(np.cumsum(self._shares), 0.5 - _SLACK)]
        diagonal = typical / math.sqrt(2) if self._periodic else typical * math.sqrt(2)
        i, j = self._pairs[np.argmin(((self._pairs - diagonal) ** 2).sum(axis=1))]
        if self._periodic:
            i, j = 2 * i, 2 * abs(j)
        return cell_outline(i, j, radius=0.29)

    def scale_in_words(self, scale: int) -> str:
        return f"wave numbers near {scale + 1}"

    def card(self) -> PatternCard:
        low, high = self._band
        if self._periodic:
            wave = r"e = \sqrt{2}\,\frac{(j, -i)}{k}\cos 2\pi(ix + jy)\ \mathrm{or}\ \sin"
            wave += r", \qquad k = \sqrt{i^2 + j^2}"
        else:
            wave = r"e = (j\sin\pi ix\,\cos\pi jy,\; -i\cos\pi ix\,\sin\pi jy)/k"
            wave += r", \qquad k = \sqrt{i^2 + j^2}/2"
        sizes = rf"g = a\,e, \qquad a^2 \propto k^{{{0.0 - self.slope:g}}}"
        words = (
            f"Every wave with a number k from {low:g} to {high:g} is driven by a Brownian motion β "
            "of its own, and all noises use the same ones. Together they are as strong as the "
            f"lattice of amplitude {self.amplitude:g}."
        )
        if not self._periodic:
            words += " They slide along the walls, where the fluid cannot follow them."
        return PatternCard("The noise's waves", f"{wave}\n{sizes}", words)
