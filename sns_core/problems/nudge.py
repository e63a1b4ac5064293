"""The small, smooth flow by which a twin starts apart. It has no symmetry, and no mean flow."""

import numpy as np

from ..arrays import Array

# The waves of its stream function on the torus: k along x and y, the speed's amplitude, and the
# phase. The longest prevail. The others reach the parts that a symmetric flow would keep apart.
_WAVES = ((1, 0, 1.0, 0.7), (0, 1, 0.8, 2.1), (1, 1, 0.04, 4.0), (2, 0, 0.03, 5.3))


def _on_torus(x: Array, y: Array) -> Array:
    velocity = np.zeros((2, *np.broadcast(x, y).shape))
    for i, j, size, phase in _WAVES:
        wave = size / np.hypot(i, j) * np.cos(2 * np.pi * (i * x + j * y) + phase)
        velocity += np.stack([j * wave, -i * wave])
    return velocity / np.sqrt(sum(size**2 / 2 for _, _, size, _ in _WAVES))


def _between_walls(x: Array, y: Array) -> Array:
    """The curl of f(x) g(y), with f = sin²πx (1 + cos πx/2) and g = sin²πy (1 − cos πy/2)."""

    def factor(z: Array, tilt: float) -> tuple[Array, Array]:
        sin, cos = np.sin(np.pi * z), np.cos(np.pi * z)
        return sin**2 * (1 + tilt * cos), np.pi * sin * (2 * cos * (1 + tilt * cos) - tilt * sin**2)

    (f, f_slope), (g, g_slope) = factor(x, 0.5), factor(y, -0.5)
    # ∫f² = 25/64, and ∫f′² = 37π²/64.
    return np.stack([f * g_slope, -f_slope * g]) / (np.pi * np.sqrt(2 * 25 * 37) / 64)


def unit_nudge(x: Array, y: Array, periodic: bool) -> Array:
    """(component, point): the flow, which is free of divergence and has the L² norm 1."""
    return _on_torus(x, y) if periodic else _between_walls(x, y)
