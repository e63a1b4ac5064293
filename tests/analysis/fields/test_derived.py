"""The stream function, the vorticity and the velocity between the nodes."""

import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
from helpers import ignore_cautions, small, uncached

from sns_core import Experiment, ResultWarning, analysis, run
from sns_core.analysis import squared_gradient, stream_function, velocity_at, vorticity
from sns_core.noise.patterns.shapes import Potential

pytestmark = uncached

AXIS = np.linspace(0, 1, 49)
PHI = Potential(*np.meshgrid(AXIS, AXIS))
VORTEX = xr.DataArray(PHI.vortex(), {"component": ["u", "v"], "y": AXIS, "x": AXIS})


def test_stream_function_and_vorticity_of_the_polynomial_vortex():
    np.testing.assert_allclose(stream_function(VORTEX), PHI[0, 0], atol=2e-7)
    np.testing.assert_allclose(vorticity(VORTEX), -PHI[2, 0] - PHI[0, 2], atol=3e-3)


def test_the_squared_gradient_of_the_polynomial_vortex():
    both = xr.concat([VORTEX, 2 * VORTEX], "sample")
    np.testing.assert_allclose(squared_gradient(both), [4 / 1225, 16 / 1225], rtol=1e-4)


def test_a_probe_worked_out_afterwards_equals_a_stored_one():
    result = run(small(probes=[(0.31, 0.77)]))
    np.testing.assert_allclose(
        velocity_at(result.velocity, 0.31, 0.77), result.probe_velocity[:, :, 0], atol=1e-7
    )


def test_python_ends_cleanly_after_a_live_thread_has_made_streamlines():
    code = """
import threading, numpy as np
from sns_core.fem.derived_fields import stream_values
done = threading.Event()
def work():
    stream_values(np.ones((2, 9, 9)))
    done.set()
    threading.Event().wait()
threading.Thread(target=work, daemon=True).start()
assert done.wait(60)
"""
    ended = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (ended.returncode, ended.stderr) == (0, "")


def test_the_stream_function_allows_for_flow_through_the_walls():
    x, y = np.meshgrid(axis := np.linspace(0, 1, 9), axis)
    velocity = xr.DataArray([1 + 2 * x * y, 3 * x**2 - y**2], dims=["component", "y", "x"])
    np.testing.assert_allclose(analysis.stream_function(velocity), y + x * y**2 - x**3, atol=1e-3)


def test_derived_fields_are_exact_from_the_result_and_from_a_fine_enough_velocity():
    e = Experiment(problem="deterministic", scheme="spectral", modes=6, steps=1, samples=1)
    for result in (run(e.replace(cells=2)), run(e.replace(cells=6)).velocity):
        (x, y), at = xr.broadcast(result.x, result.y), {"sample": 0, "snapshot": -1}
        b, c = (x * (1 - x)) ** 2, (y * (1 - y)) ** 2
        omega = -(2 - 12 * x + 12 * x**2) * c - b * (2 - 12 * y + 12 * y**2)
        assert abs(analysis.stream_function(result)[at] - b * c).max() < 1e-9
        assert abs(analysis.vorticity(result)[at] - omega).max() < 1e-6
        assert float(analysis.squared_gradient(result)[at]) == pytest.approx(4 / 1225, rel=1e-6)
    cavity = run(Experiment(scheme="spectral", end_time=1, steps=16, samples=1))
    xr.testing.assert_allclose(
        *(analysis.velocity_at(flow, 0.3, 0.98) for flow in (cavity, cavity.velocity)), atol=2e-5
    )
    with pytest.warns(ResultWarning, match="too coarse for its 6 modes.*give the result"):
        analysis.vorticity(run(e.replace(cells=2)).velocity)


BOTH = pytest.mark.parametrize("scheme", ["crank_nicolson", "spectral"])


@ignore_cautions
@BOTH
def test_derived_fields_wrap_around_and_allow_for_a_mean_flow(scheme):
    e = Experiment(problem="taylor_green_additive", scheme=scheme, steps=16, samples=1)
    e = e.replace(end_time=0.125, transport_direction=(1, -2))
    result = run(e, increments=np.full((1, 16, 1), 0.02)).isel(sample=0, snapshot=-1)
    w, d, k = 0.32, np.exp(-8 * np.pi**2 * 0.01 * 0.125), 2 * np.pi
    x, y = result.x - w * 0.125 / 2, result.y + w * 0.125
    cells = d * np.sin(k * y) * np.sin(k * x)
    psi = cells / k + w * (result.y - 0.5) + 2 * w * (result.x - 0.5)
    for flow in (result, result.velocity):
        omega = analysis.vorticity(flow)
        assert abs(analysis.stream_function(flow) - psi).max() < 1e-4
        assert abs(omega - 2 * k * cells).max() < (1e-3 if scheme == "spectral" else 0.3)
        np.testing.assert_allclose(omega[0], omega[-1], atol=1e-9)
        here, there = (analysis.velocity_at(flow, *p) for p in ((0.25, 0.5), (1.25, -0.5)))
        np.testing.assert_allclose(here, there, atol=1e-12)
    assert float(analysis.squared_gradient(result)) == pytest.approx((k * d) ** 2, rel=1e-3)
