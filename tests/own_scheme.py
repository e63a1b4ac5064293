"""A user's scheme, in files of their own."""

import importlib
import sys
import textwrap

import pytest

THETA_SCHEME = """
from sns_core import register_scheme
from sns_core.schemes import Scheme, State, mass, viscous
import my_numbers

OPTIONS = {"late": 0.0}

def weight(step):
    # Only on finer meshes, so that no trial on a tiny one could notice a change.
    fine = step.velocity.shape[1] > 100
    return 0.5 + fine * (my_numbers.EXTRA + OPTIONS["late"] + 0.0)

@register_scheme
class Theta(Scheme):
    name = "theta"

    def advance(self, step):
        old, new, theta = step.velocity, step.unknown, weight(step)
        m = (old + new) / 2
        drift = step.viscosity * viscous(theta * new + (1 - theta) * old) + step.advection(m, m)
        u, impulse = step.solve(mass(new - old) + step.tau * (drift - step.forcing) - step.noise(m))
        return State(u, impulse / step.tau)
"""


@pytest.fixture(autouse=True, name="write")
def own_files(tmp_path, monkeypatch):
    """Write the user's two files, and import them anew."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def forget():
        for name in ("my_scheme", "my_numbers"):
            sys.modules.pop(name, None)
        importlib.invalidate_caches()

    def load(source=THETA_SCHEME, numbers="EXTRA = 0.0"):
        (tmp_path / "my_scheme.py").write_text(textwrap.dedent(source))
        (tmp_path / "my_numbers.py").write_text(numbers)
        forget()
        return importlib.import_module("my_scheme")

    yield load
    forget()
