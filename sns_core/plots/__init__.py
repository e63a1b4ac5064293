"""The views, as Matplotlib figures. They show in notebooks, and `savefig` writes them."""

from .figures import (
    budget,
    convergence,
    density,
    energy,
    enstrophy,
    error_in_probability,
    flow,
    flux,
    gap,
    long_times,
    observable,
    spectrum,
    sweep,
)

__all__ = [
    "budget",
    "convergence",
    "density",
    "energy",
    "enstrophy",
    "error_in_probability",
    "flow",
    "flux",
    "gap",
    "long_times",
    "observable",
    "spectrum",
    "sweep",
]
