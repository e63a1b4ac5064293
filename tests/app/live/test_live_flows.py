"""Flows without end."""

import numpy as np
from helpers import NOISES, small

from sns_app.live.flows import LiveFlows
from sns_core import run
from sns_core.spectral.bases.legendre import legendre

SETTINGS = small(scheme="spectral", modes=16, samples=1, tolerance=1e-6)


def test_stretches_join_to_the_path_that_run_gives_for_their_increments():
    flows = LiveFlows(0)
    stretches = [flows.advance(SETTINGS, NOISES, steps) for steps in (3, 5)]
    increments = np.vstack([some["additive"].increments for some in stretches])
    for noise in NOISES:
        expected = run(SETTINGS.replace(noise=noise), increments=[increments])
        np.testing.assert_allclose(stretches[1][noise].energy, expected.energy[0, 3:], rtol=1e-5)


def test_new_settings_take_the_flow_as_it_is():
    flows = LiveFlows(0)
    before = flows.advance(SETTINGS, ["additive"], 8)["additive"]
    after = flows.advance(SETTINGS.replace(viscosity=1, amplitude=0, scale=3), ["additive"], 8)
    np.testing.assert_allclose(after["additive"].psi[0], before.psi[-1], atol=1e-9)
    steady = run(SETTINGS.replace(noise="none", viscosity=1)).energy[0, -1]
    np.testing.assert_allclose(after["additive"].energy[-1], steady, rtol=1e-4)


def test_a_stroke_pushes_all_flows_alike_and_its_own_way():
    weak = SETTINGS.replace(amplitude=1e-6)
    stirred = LiveFlows(0).advance(weak, ["none", *NOISES], 1, [(0.4, 0.3, 0.5, 0.3)])
    at = legendre.curl_at(np.array([0.45]), np.array([0.3]), 20)[0]
    speeds = np.array([np.einsum("cji,ji->c", at, s.psi[-1]) for s in stirred.values()])
    np.testing.assert_allclose(speeds, speeds[[0] * 4], atol=1e-4)
    assert speeds[0, 0] > 0.3 > 3 * abs(speeds[0, 1])
