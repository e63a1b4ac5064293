"""The lattice: one shape U on each of k × k tiles, with k = scale + 1.

g(x, y) = amplitude · U(kx − i, ky − j) on the tile (i, j), and 0 elsewhere.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ...arrays import Array
from ...discretisations.base import Discretisation, FieldAt, FieldsAt
from ...functions.resolving import FINE_RULE, Resolution, resolution_of
from ...functions.values import check_repeatable, pointwise_cautions, trial_points
from .base import Pattern, PatternCard, cell_outline
from .carriers import carrier_cautions
from .shapes import Shape, shape_field, vortex

_FASTEST_RADIUS = 0.29  # of the vortex, as a share of its tile's width


def on_tiles(shape: FieldAt, scale: int, x: Array, y: Array) -> tuple[Array, Array]:
    """Each point's tile j·k + i, and shape(kx − i, ky − j) there, as (component, point).

    A point on the edge between two tiles belongs to the upper or the right one.
    """
    k = scale + 1
    i, j = (np.minimum((k * z + 1e-9).astype(int), scale) for z in (x, y))
    return j * k + i, shape(np.clip(k * x - i, 0, 1), np.clip(k * y - j, 0, 1))


def tiled(shape: FieldAt, scale: int, x: Array, y: Array) -> Iterator[Array]:
    """A field (component, point) for each tile, in the order j·k + i: the shape there, else 0."""
    tiles, values = on_tiles(shape, scale, x, y)
    for tile in range((scale + 1) ** 2):
        yield np.where(tiles == tile, values, 0.0)


def check_vortices(setting: str, scale: int, discretisation: Discretisation) -> None:
    """Raise ValueError if scale + 1 vortices do not fit along a side. `setting` gave the scale."""
    needed, unit = discretisation.vortex_needs.least * (scale + 1), discretisation.setting
    if discretisation.size < needed:
        raise ValueError(
            f"{setting}={scale} needs at least {needed} {unit} (got {discretisation.size}): "
            f"raise {unit} or lower {setting}"
        )


def vortex_cautions(setting: str, scale: int, discretisation: Discretisation) -> list[str]:
    """A caution if scale + 1 vortices along a side are under-resolved. `setting` gave the scale."""
    needs, size, unit = discretisation.vortex_needs, discretisation.size, discretisation.setting
    if size >= needs.fair * (scale + 1):
        return []
    return [
        f"The vortices are under-resolved: {setting}={scale} leaves each fewer than {needs.fair} "
        f"of the {size} {unit} across. Raise {unit} to {needs.good * (scale + 1)} or lower "
        f"{setting}."
    ]


class Lattice(Pattern):
    """(scale + 1)² copies of the vortex, or of a user's shape."""

    name, label = "lattice", "Lattice"
    parameters = ("scale", "amplitude", "shape")

    scale: int
    amplitude: float
    shape: str
    shape_function: Shape | None  # None for a user's shape that this process does not have

    @property
    def count(self) -> int:
        return self.tiles**2

    def _shape(self) -> FieldAt:
        """The shape, as a function whose values are checked."""
        if self.shape_function is None:
            raise ValueError(
                f"shape={self.shape!r} could not be sent to this process: register it here, or "
                "write it without open files, locks and the like"
            )
        return shape_field(self.shape, self.shape_function)

    def fields(self, x: Array, y: Array) -> Iterator[Array]:
        for field in tiled(self._shape(), self.scale, x, y):
            yield self.amplitude * field

    @property
    def tiles(self) -> int:
        return self.scale + 1

    @property
    def is_solenoidal(self) -> bool:
        return self.shape_function is vortex

    @property
    def steepness(self) -> float:
        return self.amplitude * self.tiles

    @property
    def is_users(self) -> bool:
        return self.shape_function is not vortex

    def trial_values(self) -> dict[str, Array]:
        if not self.is_users:
            return {}
        on_first_tile = (z / self.tiles for z in trial_points())
        return {f"shape={self.shape!r}": next(self.fields(*on_first_tile))}

    def check(self, discretisation: Discretisation) -> None:
        check_vortices("scale", self.scale, discretisation)
        if self.is_users and self.shape_function is not None:
            check_repeatable(f"shape={self.shape!r}", self._shape())

    def _resolution(self, discretisation: Discretisation) -> Resolution:
        """How well a user's shape is resolved on its tiles, apart from any jumps between them."""
        shape, k = self._shape(), self.tiles

        def mirrored(x: Array, y: Array) -> Array:
            return shape(1 - abs(k * x % 2 - 1), 1 - abs(k * y % 2 - 1))

        return resolution_of([mirrored], discretisation, k)

    def cautions(self, discretisation: Discretisation) -> list[str]:
        notes = vortex_cautions("scale", self.scale, discretisation)
        if self.is_users:
            subject = f"The noise's shape={self.shape!r}"
            notes += pointwise_cautions(subject, self._shape())
            notes += self._resolution(discretisation).cautions(subject, discretisation)
        return notes

    def transport_cautions(self, periodic: bool) -> list[str]:
        if not self.is_users:
            return []
        subject = f"The noise's shape={self.shape!r}"
        return carrier_cautions(subject, self._shape(), self.tiles, periodic)

    def fields_to_sample(self, discretisation: Discretisation) -> FieldsAt:
        if not (self.is_users and self._resolution(discretisation).aliased):
            return self.fields
        shape, k = self._shape(), self.tiles

        def on_tile(i: int, j: int, x: Array, y: Array) -> Array:
            s, t = k * x - i, k * y - j
            inside = (s >= 0) & (s <= 1) & (t >= 0) & (t <= 1)
            values = np.zeros((2, *x.shape))
            values[:, inside] = self.amplitude * shape(s[inside], t[inside])
            return values

        tiles = [partial(on_tile, i, j) for j, i in np.ndindex(k, k)]
        best = [discretisation.best_approximation(field, FINE_RULE) for field in tiles]
        return lambda x, y: (field(x, y) for field in best)

    def outline(self) -> list[Array]:
        """The edges between the tiles, and a ring where each vortex is fastest."""
        radius = _FASTEST_RADIUS if self.shape_function is vortex else None
        return cell_outline(self.tiles, self.tiles, radius)

    def scale_in_words(self, scale: int) -> str:
        return f"{scale + 1} × {scale + 1} vortices"

    def card(self) -> PatternCard:
        k = self.tiles
        return PatternCard(
            "The noise's vortices",
            rf"g_{{ij}}(x, y) = {self.amplitude:g}\;U({k}x - i,\; {k}y - j)",
            f"The box is cut into {k} × {k} tiles, each with one {self.shape} U. "
            "Each is driven by a Brownian motion β of its own, and all noises use the same ones.",
        )
