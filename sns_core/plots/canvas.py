"""Matplotlib figures that need no window, no pyplot and no global state."""

import io
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

from ..analysis.summary import Summary
from ..views.colours import NOISE_LABELS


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


def plain_log_ticks(axes: Any) -> None:
    """Show at least a decade on a logarithmic y axis, so that what is nearly flat looks flat."""
    low, high = axes.get_ylim()
    widening = max(10 * low / high, 1) ** 0.5
    axes.set_ylim(low / widening, high * widening)
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    axes.yaxis.set_major_formatter(lambda y, _: f"{y:g}" if y >= 1e-3 else f"{y:.0e}")
    axes.yaxis.set_minor_locator(NullLocator())


def run_label(run: Summary) -> str:
    """The noise's name, and any paths that failed."""
    return NOISE_LABELS[run.noise] + f" ({run.failed} of {len(run.done)} failed)" * bool(run.failed)
