"""The basis between walls."""

import pytest

from sns_core.spectral.bases.shen import shen


def test_the_fastest_viscous_rate_is_the_largest_eigenvalue():
    for modes in (2, 7, 24):
        assert 1 <= shen(modes).fastest / shen(modes).stokes[0].max() < 1.01
    # The least eigenvalue of the square's Stokes operator, a published value.
    assert shen(24).stokes[0].min() == pytest.approx(52.344691168, abs=1e-6)
