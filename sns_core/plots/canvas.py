"""Matplotlib figures that need no window, no pyplot and no global state."""

import io
from typing import Any

from matplotlib.figure import Figure

from ..analysis.summary import Summary
from .colours import NOISE_LABELS


class Picture(Figure):
    """A figure that shows itself in a notebook."""

    def __init__(self, width: float, height: float) -> None:
        super().__init__(figsize=(width, height), dpi=110, layout="constrained")

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png")
        return buffer.getvalue()


def tidy(axes: Any, **labels: Any) -> None:
    """A light frame and grid."""
    axes.set(**labels)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e8e8e8", linewidth=0.6)
    axes.set_axisbelow(True)


def run_label(run: Summary) -> str:
    """The noise's name, and any paths that failed."""
    return NOISE_LABELS[run.noise] + f" ({run.failed} of {len(run.done)} failed)" * bool(run.failed)
