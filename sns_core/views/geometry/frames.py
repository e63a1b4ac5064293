"""A field at every snapshot, and how a frame of it gets onto the pixels."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array
from ...discretisations.coefficients import smoothed
from ...discretisations.representation import EncodedField
from ...fem.derived_fields import cells_of, stream_values
from ...spectral.bases.series import Series
from .pixels import pixels_for
from .streamlines import NO_LINES, Streamlines, on_pixels, stream_pixels, streamlines

_COARSE = np.linspace(0, 1, 33)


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

    @property
    def pixels(self) -> int:
        """The points along each side of the grid on which a frame is drawn."""
        raise NotImplementedError

    @property
    def axis(self) -> Array:
        """The places of the pixels along a side."""
        return np.linspace(0, 1, self.pixels)

    def sizes(self) -> Array:
        """(snapshot, y, x): the colour field's size, on a grid that may be coarse."""
        raise NotImplementedError

    def frame(self, snapshot: int) -> tuple[Array, Streamlines]:
        """The colour field on the pixels, and the streamlines if there are any."""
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

    @property
    def pixels(self) -> int:
        side = self.values.shape[-1]
        return pixels_for(cells_of(side) if self.quadratic else side - 1)

    def sizes(self) -> Array:
        if self.values.ndim == 3:
            return abs(self.values)
        return np.hypot(self.values[:, 0], self.values[:, 1])

    def frame(self, snapshot: int) -> tuple[Array, Streamlines]:
        values = self.values[snapshot]
        if values.ndim == 2:
            return on_pixels(values, self.quadratic), NO_LINES
        speed = np.hypot(on_pixels(values[0]), on_pixels(values[1]))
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

    @property
    def modes(self) -> int:
        """The modes along a side of the run that the field comes from."""
        return self.series.modes(self.values.shape[-1])

    @property
    def pixels(self) -> int:
        return pixels_for(self.modes)

    def colours(self, values: Array, axis: Array) -> Array:
        """The colour field of some frames, on the grid of this axis."""
        return self.series.on_grid(values, axis, axis)

    def sizes(self) -> Array:
        return abs(self.colours(self.values, _COARSE[1:-1]))  # the lid's thin layer is left out

    def frame(self, snapshot: int) -> tuple[Array, Streamlines]:
        return self.colours(self.values[snapshot], self.axis), NO_LINES

    def coded(self) -> tuple[str, Array]:
        return "series", self.values


class DeviationFrames(SeriesFrames):
    """The root of a field of the series, given at the points of its rule."""

    @property
    def modes(self) -> int:
        return self.series.modes((self.values.shape[-1] + 1) // 2)  # a square has twice as many

    def colours(self, values: Array, axis: Array) -> Array:
        series, count = self.series, values.shape[-1]
        points, weights = series.rule(count)
        # One matrix (axis, point) leads to the square's coefficients, and on to the axis.
        to_axis = series.at(axis, count) * series.duals(count) @ series.at(points, count).T
        to_axis *= weights
        return np.sqrt(np.maximum(to_axis @ values**2 @ to_axis.T, 0))

    def coded(self) -> tuple[str, Array]:
        count = self.values.shape[-1]
        return "root", self.series.projected(self.values**2, *self.series.rule(count), count)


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
        psi, axis = self.values[snapshot], self.axis
        lines = streamlines(self.series.on_grid(psi, axis, axis), float(ripple(self.series, psi)))
        return self.colours(psi, axis), lines

    def coded(self) -> tuple[str, Array]:
        return "stream", self.values


def frames_of(field: EncodedField) -> Frames:
    """The frames that draw a field of this encoding."""
    encoding, values, series = field
    if encoding in ("velocity", "quadratic", "linear"):
        return NodalFrames(values, series, quadratic=encoding != "linear")
    kinds = {"stream": StreamFrames, "series": SeriesFrames, "root": DeviationFrames}
    return kinds[encoding](values, series)
