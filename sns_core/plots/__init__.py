"""Dataset in, Matplotlib figure out. Figures show in notebooks, and `savefig` writes them."""

from .convergence_figure import convergence
from .flow_figure import flow
from .statistics_figures import density, energy, sweep

__all__ = ["convergence", "density", "energy", "flow", "sweep"]
