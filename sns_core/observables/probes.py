"""The velocity at the points of the setting `probes`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..arrays import Array
from ..variables import Coordinate
from .base import Observable, ObservedFlow


class ProbeVelocity(Observable):
    """Both components at each probe."""

    name, long_name = "probe_velocity", "velocity at the probes"
    by_default = True
    reads_the_field = False

    def sizes(self, settings: Mapping[str, Any]) -> dict[str, int]:
        return {"probe": len(settings["probes"]), "component": 2}

    def coordinates(self, settings: Mapping[str, Any]) -> dict[str, Coordinate]:
        x, y = np.transpose(settings["probes"])
        return {
            "probe_x": Coordinate("probe", x, "x of the probe"),
            "probe_y": Coordinate("probe", y, "y of the probe"),
        }

    def measure(self, flow: ObservedFlow) -> Array:
        return flow.at_probes
