"""The amplitudes that the page offers."""

from sns_core.views.sliders import amplitudes_for

__all__ = ["amplitudes_for"]
