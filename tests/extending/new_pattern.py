"""A pattern as a contributor would add it: one shear wave along each axis."""

import numpy as np

from sns_core.noise.patterns.base import Pattern


class Shears(Pattern):
    name = "shears"
    parameters = ("amplitude",)

    amplitude: float

    @property
    def count(self):
        return 2

    def fields(self, x, y):
        yield self.amplitude * np.stack([np.sin(2 * np.pi * y), np.zeros_like(y)])
        yield self.amplitude * np.stack([np.zeros_like(x), np.sin(2 * np.pi * x)])

    def outline(self):
        return [np.array([(0, 0.25), (1, 0.25)])]
