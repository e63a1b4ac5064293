"""Straight lines for a Stratonovich noise, which make up for the variance that plain ones lack.

Between its values, a Brownian motion that is joined by straight lines has τ/6 too little variance
on average. A flow that the noise multiplies feels that as an error of order τ in its mean rates. So
each line is aimed at β + aΔβ, a little beyond the step's own end. With a(1 + a) = ¼, the
autocorrelation C of the lines' slope has ∫|s| C(s) ds = 0, as white noise has, and that error
vanishes.
"""

import math

import numpy as np

from ..arrays import Array

OVERSHOOT = (math.sqrt(2) - 1) / 2  # a


def matched(increments: Array) -> Array:
    """The increments of β + aΔβ, for white Δβ (..., step, motion) from time 0 on."""
    return increments + OVERSHOOT * np.diff(increments, axis=-2, prepend=0)
