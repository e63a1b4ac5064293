"""The lattice: one shape U on each of k × k tiles, with k = scale + 1.

g(x, y) = amplitude · U(kx − i, ky − j) on the tile (i, j), and 0 elsewhere.
"""

from collections.abc import Iterator

import numpy as np

from ...arrays import Array
from ...discretisations.base import Discretisation
from ...functions import components
from .base import Pattern, PatternCard
from .shapes import Shape, vortex

_FASTEST_RADIUS = 0.29  # of the vortex, as a share of its tile's width


def tiled(shape: Shape, scale: int, x: Array, y: Array) -> Iterator[Array]:
    """The fields shape(kx − i, ky − j) as (component, point), in the order j·k + i.

    A point on the edge between two tiles belongs to the upper or the right one.
    """
    k = scale + 1
    i, j = (np.minimum((k * z + 1e-9).astype(int), scale) for z in (x, y))
    name = f"shape={getattr(shape, '__name__', shape)!r}"
    values = components(name, shape, np.clip(k * x - i, 0, 1), np.clip(k * y - j, 0, 1))
    for tile in range(k * k):
        yield np.where(j * k + i == tile, values, 0.0)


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

    name = "lattice"
    parameters = ("scale", "amplitude", "shape")

    scale: int
    amplitude: float
    shape: str
    shape_function: Shape | None  # None for a user's shape that this process does not have

    @property
    def count(self) -> int:
        return self.tiles**2

    def fields(self, x: Array, y: Array) -> Iterator[Array]:
        if self.shape_function is None:
            raise ValueError(
                f"shape={self.shape!r} could not be sent to this process: register it here, or "
                "write it without open files, locks and the like"
            )
        for field in tiled(self.shape_function, self.scale, x, y):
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

    def check(self, discretisation: Discretisation) -> None:
        check_vortices("scale", self.scale, discretisation)

    def cautions(self, discretisation: Discretisation) -> list[str]:
        return vortex_cautions("scale", self.scale, discretisation)

    def outline(self) -> list[Array]:
        """The edges between the tiles, and a ring where each vortex is fastest."""
        k = self.tiles
        upright = [np.array([(i / k, 0), (i / k, 1)]) for i in range(1, k)]
        lines = upright + [edge[:, ::-1] for edge in upright]
        if self.shape_function is vortex:
            angles = np.linspace(0, 2 * np.pi, 25)
            ring = _FASTEST_RADIUS * np.column_stack([np.cos(angles), np.sin(angles)])
            lines += [(ring + tile + 0.5) / k for tile in np.ndindex(k, k)]
        return lines

    def card(self) -> PatternCard:
        k = self.tiles
        return PatternCard(
            "The noise's vortices",
            rf"g_{{ij}}(x, y) = {self.amplitude:g}\;U({k}x - i,\; {k}y - j)",
            f"The box is cut into {k} × {k} tiles, each with one {self.shape} U. "
            "Each is driven by a Brownian motion β of its own, and all noises use the same ones.",
        )
