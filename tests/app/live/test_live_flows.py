"""Flows without end."""

import numpy as np
import pytest
from helpers import NOISES, small, uncached

from sns_app.live.flows import LiveFlows
from sns_app.live.seats import Seats
from sns_core import run
from sns_core.spectral import batch
from sns_core.spectral.bases.legendre import legendre

pytestmark = uncached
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


def test_stop_is_heard_within_a_step(monkeypatch):
    monkeypatch.setattr(batch, "_COST_OF_A_CALL", 1)  # the kernel pauses after each substep
    flows, kernel, calls = LiveFlows(0), batch.advance, []

    def advance_and_leave(*arguments):
        calls.append(kernel(*arguments))
        flows.stop()
        return calls[-1]

    monkeypatch.setattr(batch, "advance", advance_and_leave)
    assert flows.advance(SETTINGS, NOISES, 4) == {}
    assert flows.advance(SETTINGS, NOISES, 4) == {}
    assert calls == [False]  # one call, which did not end the first step


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"end_time": 1e9, "steps": 1}, "substeps, above the limit of 10,000: lower end_time"),
        ({"amplitude": 1e9}, "lower amplitude"),
        ({"modes": 64, "end_time": 5, "steps": 1, "tolerance": 0.005}, "too slow to watch"),
    ],
)
def test_steps_that_would_take_long_are_refused(changes, said):
    with pytest.raises(ValueError, match=said):
        LiveFlows(0).advance(SETTINGS.replace(**changes), ["transport"], 1)


def test_a_place_stays_taken_while_its_thread_computes(monkeypatch):
    monkeypatch.setenv("SNS_MAX_LIVE", "1")
    places, slow, waiting = Seats(), object(), object()
    assert places.take(slow)
    with places.computing(slow):
        monkeypatch.setattr("sns_app.live.seats.ABSENT_SECONDS", 0)
        assert not places.take(waiting)
        places.leave(slow)
        assert not places.take(waiting)
    assert places.take(waiting)
