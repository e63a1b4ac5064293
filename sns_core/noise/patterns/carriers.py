"""Whether a user's shape or field can carry an incompressible fluid."""

import numpy as np

from ...arrays import Array
from ...discretisations.base import FieldAt
from ...functions.values import trial_points

DIVERGENCE = 0.02  # of the size of the shape's gradient
JUMP = 0.01  # of the shape's largest value
_SHIFT = 1e-4  # of central differences; large enough for values that were stored in float32


def _divergence_share(shape: FieldAt) -> float:
    """‖div g‖/‖∇g‖ within a tile."""
    x, y = (_SHIFT + (1 - 2 * _SHIFT) * z for z in trial_points())
    dx = shape(x + _SHIFT, y) - shape(x - _SHIFT, y)
    dy = shape(x, y + _SHIFT) - shape(x, y - _SHIFT)
    gradient = np.linalg.norm([dx, dy])
    return float(np.linalg.norm(dx[0] + dy[1]) / gradient) if gradient else 0.0


def _jumps(shape: FieldAt, tiles: int, periodic: bool) -> tuple[Array, Array]:
    """By how much the normal and the tangential component jump along the edges of a tile."""
    along = np.linspace(0, 1, 65)
    zeros, ones = np.zeros_like(along), np.ones_like(along)
    upright = np.array([shape(zeros, along), shape(ones, along)])
    level = np.array([shape(along, zeros), shape(along, ones)])
    if tiles == 1 and periodic:  # the one tile meets itself
        upright, level = np.diff(upright, axis=0), np.diff(level, axis=0)
    elif tiles == 1:  # it meets only walls
        return np.zeros(1), np.zeros(1)
    # Otherwise a field falls to 0 beyond its tile, whose neighbour has another Brownian motion.
    return np.append(upright[:, 0], level[:, 1]), np.append(upright[:, 1], level[:, 0])


def carrier_cautions(subject: str, shape: FieldAt, tiles: int, periodic: bool) -> list[str]:
    """Cautions if a shape, on `tiles` × `tiles` tiles, has a divergence or jumps between them.

    `subject` names it, as the start of a sentence.
    """
    notes = []
    share = _divergence_share(shape)
    if share > DIVERGENCE:
        notes.append(
            f"{subject} has a divergence, of {share:.0%} of its gradient, so this "
            "noise does not carry the fluid as the equations assume, at any resolution. Give "
            "(∂ψ/∂y, −∂ψ/∂x) of a stream function ψ."
        )
    normal, tangential = (abs(jump).max() for jump in _jumps(shape, tiles, periodic))
    allowed = JUMP * abs(shape(*trial_points())).max()
    if max(normal, tangential) > allowed:
        effect = "a divergence" if normal > allowed else "an infinite shear"
        edges, remedy = "its tiles", "Let it vanish on its edges, or set scale=0"
        if tiles == 1:
            edges, remedy = "the square", "Make it periodic"
        notes.append(
            f"{subject} jumps at the edges of {edges}, where it then has "
            f"{effect}. No resolution follows a fluid that is carried so. {remedy}."
        )
    return notes
