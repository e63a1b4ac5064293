"""A field at every snapshot, and how a frame of it gets onto the pixels."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array
from ...discretisations.coefficients import smoothed
from ...discretisations.representation import EncodedField
from ...fem.derived_fields import stream_values
from ...spectral.bases.series import Series
from .streamlines import AXIS, NO_LINES, Streamlines, pixels, stream_pixels, streamlines

_COARSE = AXIS[::3]


def rounded_up(size: float) -> float:
    """A size, raised to a round number; or 0, if it is no more than a rounding error."""
    if size < 1e-12:
        return 0.0
    unit = 10.0 ** math.floor(math.log10(size))
    return unit * next((k for k in (1, 1.5, 2, 3, 4, 6, 8) if k * unit >= size), 10)


@dataclass(eq=False)
class Frames:
    """A field at every snapshot, in one of the encodings of `EncodedField`."""

    values: Array  # (snapshot, ...)
    series: Series  # of the run's boundary

    @property
    def has_streamlines(self) -> bool:
        """Whether the field is a flow, and not a scalar."""
        return False

    def sizes(self) -> Array:
        """(snapshot, y, x): the colour field's size, on a grid that may be coarse."""
        raise NotImplementedError

    def frame(self, snapshot: int) -> tuple[Array, Streamlines]:
        """The colour field on a fine grid, and the streamlines if there are any."""
        raise NotImplementedError

    def coded(self) -> tuple[str, Array]:
        """The encoding and the values from which the player's fields.js draws these frames."""
        raise NotImplementedError

    def reach(self) -> float:
        """A size that few values go beyond, at few times."""
        sizes = self.sizes()
        sizes = sizes[np.isfinite(sizes).all(axis=(1, 2))]
        if not sizes.size:
            return 0
        return float(np.percentile(np.percentile(sizes, 98, axis=(1, 2)), 90))

    @cached_property
    def limit(self) -> float:
        """The end of a colour bar that serves all times."""
        return rounded_up(self.reach())


@dataclass(eq=False)
class NodalFrames(Frames):
    """Nodal values: of a scalar (snapshot, y, x), or of a velocity with its components."""

    quadratic: bool = True

    @property
    def has_streamlines(self) -> bool:
        return self.values.ndim == 4

    def sizes(self) -> Array:
        if self.values.ndim == 3:
            return abs(self.values)
        return np.hypot(self.values[:, 0], self.values[:, 1])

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


def ripple(series: Series, psi: Array) -> Array:
    """The size of a stream function's highest modes. At rest, they would be drawn as eddies."""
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
        """The coefficients of the square of these values."""
        count = values.shape[-1]
        return self.series.projected(values**2, *self.series.rule(count), count)

    def colours(self, values: Array, axis: Array) -> Array:
        return np.sqrt(np.maximum(self.series.on_grid(self._square(values), axis, axis), 0))

    def coded(self) -> tuple[str, Array]:
        return "root", self._square(self.values)


class StreamFrames(SeriesFrames):
    """A flow, as its stream function's coefficients."""

    @property
    def has_streamlines(self) -> bool:
        return True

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


def frames_of(field: EncodedField) -> Frames:
    """The frames that draw a field of this encoding."""
    encoding, values, series = field
    if encoding in ("velocity", "quadratic", "linear"):
        return NodalFrames(values, series, quadratic=encoding != "linear")
    kinds = {"stream": StreamFrames, "series": SeriesFrames, "root": DeviationFrames}
    return kinds[encoding](values, series)
