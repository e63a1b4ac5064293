"""The views, as Matplotlib figures. They show in notebooks, and `savefig` writes them."""

from .figures import convergence, density, energy, flow, sweep

__all__ = ["convergence", "density", "energy", "flow", "sweep"]
