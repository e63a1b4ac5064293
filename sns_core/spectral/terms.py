"""The ways in which a noise can enter the spectral kernel.

Fields are arrays (field, component, j, i) in a series, and G = Σ g Δβ/τ is steady on a step.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from . import pointwise
from .bases.series import Series


class ItoForce(NamedTuple):
    """A force σ(G, uⁿ), which NumPy computes at the start of each step."""

    fields: Array  # those that are mixed into the first argument of `force`
    force: Callable[[Array, Array], Array]  # on values (component, ...) at the grid's points


class Coarsening(NamedTuple):
    """How a term's fields follow from the g. A browser adds the g up first, and then does this."""

    source: Array  # the g
    kept: int  # the functions a side that are kept
    to_curls: bool  # whether each g is then replaced by the nearest curl
    weights: Array  # (component, 6): the term's, as sums of g₁, g₂, ∂₁g₁, ∂₁g₂, ∂₂g₁ and ∂₂g₂


class SpectralTerm(NamedTuple):
    """What the kernel does with a noise. The functions below build the usual ones.

    Attributes
    ----------
    fields
        What the kernel mixes with the Δβ/τ.
    product : int or None
        The kind of `pointwise` product that takes the mixed fields. With None they are a force.
    relaxation : float
        ε⁻², where they drive a second velocity η.
    has_steady_field : bool
        The last field has no Brownian motion, and enters with the factor 1.
    force : function or None
        σ(G, u) in NumPy, which the kernel calls in place of G |u|.
    coarsening : Coarsening or None
        How `fields` were made, if they were made from others.
    """

    fields: Array
    product: int | None = None
    relaxation: float = 0.0
    has_steady_field: bool = False
    ito: ItoForce | None = None
    force: Callable[[Array, Array], Array] | None = None
    coarsening: Coarsening | None = None

    @property
    def is_additive(self) -> bool:
        """Whether the term is (G, v)."""
        return self.product is None and self.ito is None

    @property
    def carries(self) -> bool:
        """Whether the first two components of the fields carry the velocity."""
        return self.product in (pointwise.CARRIED, pointwise.DEFORMED)


def added(fields: Array) -> SpectralTerm:
    """(G, v)."""
    return SpectralTerm(fields)


def times_speed(fields: Array) -> SpectralTerm:
    """(G |u|, v)."""
    return SpectralTerm(fields, pointwise.PUSHED)


def called(fields: Array, force: Callable[[Array, Array], Array]) -> SpectralTerm:
    """(force(G, u), v), for which the kernel calls NumPy in every rate."""
    return SpectralTerm(fields, pointwise.PUSHED, force=force)


def at_start_of_step(fields: Array, force: Callable[[Array, Array], Array]) -> SpectralTerm:
    """(force(G, uⁿ), v), which is Itô's integral."""
    return SpectralTerm(fields[:0], ito=ItoForce(fields, force))


def _coarsened(series: Series, fields: Array, modes: int) -> tuple[Array, Coarsening]:
    """The fields, so coarse that the grid's rule is exact; and how they were made so.

    They are the nearest curls, unless that would lose a true divergence.
    """
    count = min(series.exact_count(modes), fields.shape[-1])
    if series.is_solenoidal(fields):
        curls = series.curl(series.stream(series.resized(fields, count)))
        return curls, Coarsening(fields, count, True, np.eye(2, 6))
    if not series.periodic:
        count -= 1
    return series.resized(fields, count), Coarsening(fields, count, False, np.eye(2, 6))


def _gradients(series: Series, fields: Array) -> Array:
    """(field, 4, j, i): ∂₁g₁, ∂₁g₂, ∂₂g₁ and ∂₂g₂."""
    return np.concatenate([series.dx(fields), series.dy(fields)], axis=1)


def gradients(series: Series, fields: Array, modes: int) -> Array:
    """(field, 4, j, i): ∂₁g₁, ∂₁g₂, ∂₂g₁ and ∂₂g₂, so coarse that the grid's rule is exact."""
    coarse, _ = _coarsened(series, fields, modes)
    return _gradients(series, coarse)


def _deformed(
    series: Series, coarse: Array, made: Coarsening, combine: Callable[[Array, Array], list[Array]]
) -> SpectralTerm:
    """A DEFORMED term. `combine` gives its G and M from fields and their `_gradients`."""
    fields = np.concatenate(combine(coarse, _gradients(series, coarse)), axis=1)
    units = np.eye(6)[None]  # as `combine` is linear, these give its weights
    (weights,) = np.concatenate(combine(units[:, :2], units[:, 2:]), axis=1)
    return SpectralTerm(fields, pointwise.DEFORMED, coarsening=made._replace(weights=weights))


def stretched(series: Series, fields: Array, modes: int) -> SpectralTerm:
    """((∇G)ᵀu, v)."""
    coarse, made = _coarsened(series, fields, modes)
    return _deformed(series, coarse, made, lambda g, slopes: [np.zeros_like(g), slopes])


def carried(series: Series, fields: Array, modes: int, stretches: bool = False) -> SpectralTerm:
    """The skew-symmetric b(G; u, v), and if it `stretches`, ((∇G)ᵀu, v) too."""
    coarse, made = _coarsened(series, fields, modes)
    if made.to_curls and not stretches:
        return SpectralTerm(coarse, pointwise.CARRIED, coarsening=made)

    def combine(g: Array, slopes: Array) -> list[Array]:
        divergence = slopes[:, :1] + slopes[:, 3:]
        matrix = slopes if stretches else np.zeros_like(slopes)
        matrix[:, ::3] -= divergence / 2  # on the diagonal
        return [g, matrix]

    return _deformed(series, coarse, made, combine)
