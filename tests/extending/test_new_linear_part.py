"""The equation's linear part is written once: a drag added there reaches every engine.

In Stokes flow between still walls, the drag α multiplies the velocity by exp(−αt).
"""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from every_engine import SPECTRAL
from helpers import SCHEMES, small
from new_linear_part import DRAG, WithDrag

from sns_core import run
from sns_core.settings import formulation

DECAYING = {"problem": "vortex_lattice", "equation": "stokes", "noise": "none", "samples": 1}
DECAYING |= {"steps": 128, "end_time": 0.25}
DRAGGED = np.exp(-2 * DRAG * 0.25)  # the factor on the last energy


def with_drag(experiment):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(formulation, "LinearPart", WithDrag)
        return run(experiment, cache=False)


@pytest.mark.parametrize(
    ("settings", "accuracy"),
    [({"scheme": scheme}, 1e-2) for scheme in SCHEMES]  # at order 1, τt(α² + 2αλ) is 0.6%
    + [(SPECTRAL, 1e-5), (SPECTRAL | {"boundary": "periodic"}, 1e-5)],
    ids=[*SCHEMES, "spectral", "spectral-torus"],
)
def test_a_drag_damps_the_flow_exponentially(settings, accuracy):
    experiment = small(**DECAYING | settings)
    ratio = with_drag(experiment).energy[0, -1] / run(experiment).energy[0, -1]
    assert float(ratio) == pytest.approx(DRAGGED, rel=accuracy)


@pytest.mark.parametrize("equation", ["stokes", "navier_stokes"])
def test_under_a_lid_the_modes_agree_with_the_elements(equation):
    cavity = {"equation": equation, "noise": "none", "probes": (0.5, 0.85), "viscosity": 0.02}
    experiment = small(**cavity, cells=16, steps=32, scheme="modified_crank_nicolson")
    spectral = experiment.replace(**SPECTRAL)
    elements, modes, free = (
        float(result.probe_velocity[0, -1, 0, 0])
        for result in (with_drag(experiment), with_drag(spectral), run(spectral))
    )
    assert abs(modes - elements) < 0.1 * abs(modes - free)


ON_FIREDRAKE = """
import json, sys
import numpy as np
from new_linear_part import WithDrag
from sns_core import Experiment
from sns_core.engines.firedrake.flow import FiredrakeFlow
from sns_core.engines.model import Model

model, energies = Model(Experiment(**json.loads(sys.argv[1]))), []
for linear in (model.linear, WithDrag(model.linear.viscosity)):
    model.linear = linear
    *_, last = FiredrakeFlow(model).states(np.zeros((128, 0)), None)
    energies.append(last.energy[0])
print(energies[1] / energies[0])
"""


@pytest.mark.firedrake
def test_firedrake_takes_the_drag_too():
    settings = json.dumps(small(**DECAYING).to_dict())
    command = [sys.executable, "-c", ON_FIREDRAKE, settings]
    done = subprocess.run(command, cwd=Path(__file__).parent, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-2000:]
    assert float(done.stdout.split()[-1]) == pytest.approx(DRAGGED, rel=1e-4)
