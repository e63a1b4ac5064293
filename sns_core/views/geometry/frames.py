"""A field at every snapshot, and how a frame of it gets onto the pixels."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array
from ...fem.derived_fields import stream_values
from ...spectral.bases.series import Series
from .streamlines import AXIS, NO_LINES, Streamlines, pixels, stream_pixels, streamlines

_COARSE = AXIS[::3]


def rounded_up(size: float) -> float:
    """To a round number; or to 0, if it is but rounding."""
    if size < 1e-12:
        return 0.0
    unit = 10.0 ** math.floor(math.log10(size))
    return unit * next((k for k in (1, 1.5, 2, 3, 4, 6, 8) if k * unit >= size), 10)


@dataclass(eq=False)
class Frames:
    values: Array  # (snapshot, ...)
    series: Series  # of the run's boundary

    def sizes(self) -> Array:
        """(snapshot, y, x): the colour field's size, on a grid that may be coarse."""
        raise NotImplementedError

    def frame(self, snapshot: int) -> tuple[Array, Streamlines]:
        """The colour field on a fine grid, and the streamlines if there are any."""
        raise NotImplementedError

    def coded(self) -> tuple[str, Array]:
        """What the player's fields.js makes the same frames from: a kind, and its values."""
        raise NotImplementedError

    def reach(self) -> float:
        """A size that few values go beyond, at few times."""
        sizes = self.sizes()
        sizes = sizes[np.isfinite(sizes).all(axis=(1, 2))]
        return float(np.percentile(np.percentile(sizes, 98, axis=(1, 2)), 90)) if sizes.size else 0

    @cached_property
    def limit(self) -> float:
        """The end of a colour bar that serves all times."""
        return rounded_up(self.reach())


@dataclass(eq=False)
class NodalFrames(Frames):
    """Of the elements: a scalar (snapshot, y, x), or a velocity with its components."""

    quadratic: bool = True

    def sizes(self) -> Array:
        return np.hypot(*self.values.swapaxes(0, 1)) if self.values.ndim == 4 else abs(self.values)

    def frame(self, snapshot: int) -> tuple[Array, Streamlines]:
        values = self.values[snapshot]
        if values.ndim == 2:
            return pixels(values, self.quadratic), NO_LINES
        speed = np.hypot(pixels(values[0]), pixels(values[1]))
        return speed, streamlines(stream_pixels(values, self.series.periodic))

    def coded(self) -> tuple[str, Array]:
        if self.values.ndim == 3:
            return "quadratic" if self.quadratic else "linear", self.values
        psi = stream_values(self.values, self.series.periodic)
        return "velocity", np.append(self.values, psi[:, None], axis=1)


def smoothed(series: Series, field: Array) -> Array:
    """Without the ripples of its highest functions. The lower half all but stays."""
    degrees = series.degrees(field.shape[-1])
    fade = np.exp(-4 * (degrees / degrees[-1]) ** 6)
    return field * fade * fade[:, None]


def ripple(series: Series, psi: Array) -> Array:
    """The size of those ripples. Where the fluid rests, they would be drawn as eddies."""
    ripples = series.on_grid(psi - smoothed(series, psi), _COARSE, _COARSE)
    return 3 * np.median(abs(ripples), (-2, -1))


class SeriesFrames(Frames):
    """A scalar, as its coefficients."""

    def colours(self, values: Array, axis: Array) -> Array:
        """The colour field of some frames, on the grid of this axis."""
        return self.series.on_grid(values, axis, axis)

    def sizes(self) -> Array:
        return abs(self.colours(self.values, _COARSE[1:-1]))  # the lid's thin layer is left out

    def frame(self, snapshot: int) -> tuple[Array, Streamlines]:
        return self.colours(self.values[snapshot], AXIS), NO_LINES

    def coded(self) -> tuple[str, Array]:
        return "series", self.values


class DeviationFrames(SeriesFrames):
    """The root of a field of the series, given at the points of its rule."""

    def _square(self, values: Array) -> Array:
        count = values.shape[-1]
        return self.series.projected(values**2, *self.series.rule(count), count)

    def colours(self, values: Array, axis: Array) -> Array:
        return np.sqrt(np.maximum(self.series.on_grid(self._square(values), axis, axis), 0))

    def coded(self) -> tuple[str, Array]:
        return "root", self._square(self.values)


class StreamFrames(SeriesFrames):
    """A flow, as its stream function's coefficients."""

    def colours(self, values: Array, axis: Array) -> Array:
        return np.hypot(
            *np.moveaxis(self.series.on_grid(self.series.curl(values), axis, axis), -3, 0)
        )

    def frame(self, snapshot: int) -> tuple[Array, Streamlines]:
        psi = self.values[snapshot]
        lines = streamlines(self.series.on_grid(psi, AXIS, AXIS), float(ripple(self.series, psi)))
        return self.colours(psi, AXIS), lines

    def coded(self) -> tuple[str, Array]:
        return "stream", self.values
