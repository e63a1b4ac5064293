"""The views, as Matplotlib figures. They show in notebooks, and `savefig` writes them."""

from .figures import (
    convergence,
    density,
    energy,
    enstrophy,
    error_in_probability,
    flow,
    long_times,
    spectrum,
    sweep,
)

__all__ = [
    "convergence",
    "density",
    "energy",
    "enstrophy",
    "error_in_probability",
    "flow",
    "long_times",
    "spectrum",
    "sweep",
]
