"""The overview of a run that is still being computed."""

import numpy as np
from helpers import small, uncached

from sns_core import run
from sns_core.analysis.stats.overview import RunOverview

pytestmark = uncached


def test_an_overview_shows_nothing_beyond_what_was_done():
    result = run(small(samples=3))
    early = RunOverview(result, np.array([1, 0.5, 0]))
    assert early.energy.paths.tolist() == [3] + [2] * 4 + [1] * 4
    assert [early.reached(k) for k in range(3)] == [8, 4, 0]
    np.testing.assert_allclose(
        early.flow_moments.mean[4], result.velocity[:2, 4].mean("sample"), atol=1e-7
    )
    np.testing.assert_allclose(early.flow_moments.mean[5], result.velocity[0, 5])
    assert len(early.probe((0.5, 0.5), 5, window=0.125)) == 3 + 2
    late = RunOverview(result, np.ones(3), early)
    np.testing.assert_allclose(
        late.flow_moments.deviation, result.velocity.std("sample", ddof=1), atol=1e-6
    )
