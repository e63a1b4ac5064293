"""The views, as Matplotlib figures. They show in notebooks, and `savefig` writes them."""

from .figures import convergence, density, energy, error_in_probability, flow, long_times, sweep

__all__ = [
    "convergence",
    "density",
    "energy",
    "error_in_probability",
    "flow",
    "long_times",
    "sweep",
]
