"""An observable as a contributor would add it: how much faster the fluid rises on the left."""

import numpy as np

from sns_core.observables.base import Observable


class Turning(Observable):
    name, long_name = "turning", "v on the left, less v on the right"
    title, axis_label = "Turning", "difference of v"

    def measure(self, flow):
        v = flow.velocity_at(np.array([0.3, 0.8]), np.array([0.6, 0.6]))[..., 1]
        return v[..., 0] - v[..., 1]
