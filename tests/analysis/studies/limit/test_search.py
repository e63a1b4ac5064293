"""The search and its intervals, on made-up paths whose true mean is 1."""

import math

import numpy as np
import pytest

from sns_core.analysis.studies.limit.answer import bound
from sns_core.analysis.studies.limit.extrapolation import Difference, Ladder
from sns_core.analysis.studies.limit.late_work import control_variates, with_controls
from sns_core.analysis.studies.limit.levels import FINEST, Levels
from sns_core.analysis.studies.limit.search import Search


class MadeUp:
    """Log-normal values whose mean errs by a power of the step, and one of the modes."""

    is_random = True

    def __init__(self, seed, spread, shared, of_steps=(-20, 1), of_modes=(-200, 3), most_modes=96):
        self.seed, self.spread, self.shared = seed, spread, shared
        self.of_steps, self.of_modes, self.most_modes = of_steps, of_modes, most_modes

    def seconds(self, level):
        if level.size > self.most_modes:
            raise ValueError("there are no more modes")
        return 1e-9 * level.steps * level.size**2.7

    def _of_level(self, level, count):
        common = np.random.default_rng([self.seed]).standard_normal(count)
        own = np.random.default_rng([self.seed, *level]).standard_normal(count)
        luck = self.shared**0.5 * common + (1 - self.shared) ** 0.5 * own
        errors = [c * n**-order for n, (c, order) in zip(level, self.errors, strict=True)]
        return (1 + sum(errors)) * np.exp(self.spread * luck - self.spread**2 / 2)

    @property
    def errors(self):
        return self.of_steps, self.of_modes

    def values(self, paths):
        return [self._of_level(level, count) for level, count in paths.items()]


def last_round(sampler, tolerance=0.05):
    *_, last = Search(sampler, Levels.around(64, 24, 4), tolerance).rounds()
    return last


@pytest.mark.parametrize(
    "case",
    [
        {"spread": 0.2, "shared": 0.999, "of_steps": (0, 1), "of_modes": (0, 1)},
        {"spread": 0.3, "shared": 0.99},
        {"spread": 0.3, "shared": 0.5, "of_steps": (1.5, 0.6)},
        {"spread": 0.6, "shared": 0.8},
    ],
    ids=["unbiased", "coupled", "slow and chaotic", "heavy tail"],
)
def test_the_intervals_cover_the_truth_about_19_times_in_20(case):
    answers = [last_round(MadeUp(seed, **case)).answer for seed in range(100)]
    assert all(answer.error <= 0.05 * answer.mean for answer in answers)
    misses = np.array([abs(answer.mean - 1) / answer.error for answer in answers])
    assert (misses <= 1).mean() >= 0.9  # a true 95% falls below this once in a hundred
    assert np.quantile(misses, 0.95) > 0.4  # so the intervals are not far too wide


def test_a_cheap_level_takes_most_paths_only_where_it_follows_the_finest():
    coupled = last_round(MadeUp(0, spread=0.5, shared=0.999), 0.03).answer
    assert coupled.bulk != FINEST
    assert len(coupled.values[coupled.bulk]) > 5 * len(coupled.values[FINEST])
    apart = last_round(MadeUp(0, spread=0.5, shared=0), 0.03).answer
    assert len(apart.values[FINEST]) == max(map(len, apart.values))


@pytest.mark.parametrize(("axis", "errors"), [("time", "of_steps"), ("space", "of_modes")])
def test_only_the_axis_with_the_error_is_refined(axis, errors):
    large = {"of_steps": (-100, 1), "of_modes": (-40, 2)}[errors]
    case = {"of_steps": (0, 1), "of_modes": (0, 1)} | {errors: large}
    found, first = last_round(MadeUp(0, 0.01, 1, **case), 0.02).answer, Levels.around(64, 24, 4)
    assert (found.levels.steps > first.steps) == (axis == "time")
    assert (found.levels.sizes != first.sizes) == (axis == "space")
    assert found.remainders[axis].order == pytest.approx(large[1], abs=1e-6)
    assert found.mean == pytest.approx(1, abs=0.005)


def test_it_names_what_stands_in_the_way():
    coarse = last_round(MadeUp(0, 0.01, 1, of_modes=(-3, 1.2), most_modes=24), 0.01)
    assert "there are no more modes" in coarse.obstacle and coarse.answer.error > 0.01
    assert "paths, and the limit is" in last_round(MadeUp(0, 1, 1, (0, 1), (0, 1)), 1e-4).obstacle


def test_richardsons_rule_is_exact_for_a_power_on_uneven_levels():
    ladder = Ladder((14, 22, 32), usual_order=4)
    coarse, middle, fine = (5 + 7 * n**-2.5 for n in ladder.sizes)
    found = ladder.remainder(Difference(middle - coarse, 0), Difference(fine - middle, 0), 0)
    assert found.order == pytest.approx(2.5)
    assert fine + found.correction * (fine - middle) == pytest.approx(5, abs=1e-10)


def test_no_order_is_taken_from_chance_or_from_changes_that_do_not_fall():
    ladder = Ladder((16, 64, 256), usual_order=1)
    by_chance = ladder.remainder(Difference(0.04, 0.01), Difference(0.01, 0.01), 0)
    assert math.isnan(by_chance.order) and by_chance.correction == 0 and by_chance.error > 0
    assert ladder.remainder(Difference(0.01, 0), Difference(0.02, 0), 0).error == math.inf


def test_the_bound_goes_from_two_sided_to_one_sided_as_the_bias_grows():
    assert bound(0, 1, 1e6) == pytest.approx(1.96, abs=1e-3)
    assert bound(10, 1, 1e6) == pytest.approx(11.645, abs=1e-3)


def test_controls_steady_the_mean_of_a_squared_brownian_motion_and_leave_it_true():
    increments = np.random.default_rng(0).standard_normal((2000, 64, 1)) / 8
    w = np.pad(increments.cumsum(axis=1), [(0, 0), (1, 0), (0, 0)])
    energy = w[..., 0] ** 2
    late = energy[:, 33:].mean(axis=1)
    controls = control_variates(w, energy, increments)
    (steadied,) = with_controls([{"late": late, "controls": controls}])
    assert steadied.var() < late.var() / 10
    assert steadied.mean() == pytest.approx(48.5 / 64, abs=3 * steadied.std() / 2000**0.5)


def test_controls_keep_a_level_of_few_paths_as_near_to_the_bulk_as_it_was():
    luck, other_luck = np.random.default_rng(2).standard_normal((2, 400, 1))
    bulk = {"late": 1 + luck[:, 0] + other_luck[:, 0] / 9, "controls": luck}
    near = {"late": bulk["late"][:32] + 0.01, "controls": (luck + other_luck / 3)[:32]}
    chaotic = {"late": 1 + other_luck[:32, 0], "controls": other_luck[:32]}
    of_near, of_bulk, of_chaotic = with_controls([near, bulk, chaotic])
    np.testing.assert_allclose(of_near - of_bulk[:32], 0.01)
    assert of_bulk.std() < 0.15 and of_chaotic.std() < 0.15
