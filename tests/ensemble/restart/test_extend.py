import json

import numpy as np
import pytest
import xarray as xr
from helpers import DATA, SCHEMES, ignore_cautions, small, uncached

from sns_core import (
    Experiment,
    ResultWarning,
    analysis,
    compare,
    extend,
    load,
    plots,
    register_scheme,
    run,
    save,
    stream,
)
from sns_core.cli import execute
from sns_core.engines.model import Model
from sns_core.ensemble import together
from sns_core.noise.brownian import coarsen
from sns_core.schemes import Scheme, State, Step, mass, viscous
from sns_core.storage.cache import entries

pytestmark = ignore_cautions

CASES = [{"scheme": scheme, "noise": "multiplicative"} for scheme in SCHEMES]
CASES += [{"scheme": "spectral", "modes": 14, "noise": noise} for noise in ("none", "transport")]
CASES += [
    {
        "scheme": "spectral",
        "modes": 14,
        "viscosity": 1,
        "noise": "multiplicative",
        "calculus": "ito",
    }
]


def settings(result):
    return Experiment(**json.loads(result.attrs["settings"]))


def in_one_go(longer):
    """The same increments, with no cut and no rounding on the way."""
    e = settings(longer)
    increments = Model(e).increments(range(e.samples))
    return run(e.replace(extended_from=0, snapshots=e.steps + 1), increments=increments).sel(
        snapshot=longer.snapshot
    )


@pytest.fixture
def steps_taken(monkeypatch):
    taken, start = [], Step.__init__
    monkeypatch.setattr(Step, "__init__", lambda *a, **k: taken.append(1) or start(*a, **k))
    return taken


@pytest.mark.parametrize("case", CASES, ids=str)
@uncached
def test_the_past_stays_and_the_paths_go_on_from_their_true_state(case):
    tolerance = 1e-7 if case["scheme"] == "spectral" else 1e-9
    result = run(small(**case, samples=2, snapshots=3, tolerance=tolerance))
    longer = extend(result, end_time=1.375)
    np.testing.assert_array_equal(longer.snapshot, [0, 0.25, 0.5, 0.75, 1, 1.25, 1.375])
    kept = [name for name in result if name != "top_share"]
    xr.testing.assert_equal(
        longer.sel(time=result.time, snapshot=result.snapshot)[kept], result[kept]
    )
    xr.testing.assert_allclose(longer[kept], in_one_go(longer)[kept], atol=2e-5, rtol=1e-5)


@pytest.mark.parametrize("case", [CASES[0], CASES[3], CASES[6]], ids=str)
@pytest.mark.slow
def test_the_paths_do_not_depend_on_the_cuts_or_on_the_cache(case, tmp_path):
    result = run(small(**case, snapshots=3), cache=False)
    once = extend(result, 1.75, cache=False)
    for cuts, cache in (([0.5625], False), ([1], False), ([0.75, 1.3125], False), ([1.125], True)):
        longer = run(settings(result), cache=cache)
        for end_time in (*cuts, 1.75):
            save(longer, tmp_path / "so_far.nc")
            longer = extend(load(tmp_path / "so_far.nc"), end_time, cache=cache)
        xr.testing.assert_identical(longer, once)
    xr.testing.assert_identical(run(settings(once), cache=False), once)


@pytest.mark.parametrize("scheme", ["implicit_euler", "spectral"])
@uncached
def test_a_benchmark_goes_on_along_its_exact_solution(scheme):
    e = Experiment(problem="additive_general", scheme=scheme, steps=4, end_time=0.25, samples=3)
    longer = extend(run(e), 0.625)
    w = Model(settings(longer)).increments(range(3)).sum(axis=(1, 2))
    np.testing.assert_allclose(longer.energy[:, -1], (1 + w) ** 2 / 33075, rtol=1e-3)


def test_the_new_increments_are_fresh_and_doubling_the_steps_refines_them():
    e = small(end_time=1.25, steps=5, extended_from=0.5, scale=0)
    increments = Model(e).increments(range(4000))[..., 0]
    np.testing.assert_allclose(increments.T @ increments / 4000, 0.25 * np.eye(5), atol=0.02)
    np.testing.assert_allclose(
        coarsen(Model(e.replace(steps=20)).increments([7]), 5)[0, :, 0], increments[7]
    )


def test_only_what_is_new_is_computed_and_that_is_cached(steps_taken, cache):
    result = run(small())
    steps_taken.clear()
    longer = extend(result, 1)
    assert len(steps_taken) == 8 + 1  # and one in which the scheme finds its memory
    xr.testing.assert_identical(run(settings(longer)), longer)
    xr.testing.assert_identical(extend(result, 1), longer)
    assert len(steps_taken) == 9
    run(settings(longer).replace(end_time=1.5, steps=24))
    assert len(steps_taken) == 18
    assert "extended_from=0.5" in entries(cache)[-1].label()


def test_it_resumes_streams_and_stays_lazy(computed, cache, monkeypatch):
    result = run(small(samples=40), cache=False)
    longer = extend(result, 1, workers=1)
    max(cache.glob("*/*.nc")).unlink()
    computed.clear()
    monkeypatch.setattr(together, "LAZY_BYTES", 0)
    again = extend(result, 1)
    assert len(computed) == 1 and again.velocity.chunks
    xr.testing.assert_identical(again.compute(), longer)
    *_, last = stream(settings(longer), interval=0.01)
    xr.testing.assert_identical(extend(again, 1.25).compute(), extend(last, 1.25).compute())


@pytest.mark.filterwarnings("ignore:.*run as Stratonovich")
@uncached
def test_a_comparison_and_any_of_its_parts_in_any_order():
    result = compare(small(calculus="ito"))
    longer = extend(result, 0.75)
    xr.testing.assert_identical(longer, compare(settings(longer), cache=False))
    part = {"noise": "multiplicative", "sample": [1, 3]}
    turned = (
        result.sel(part).transpose().sortby(["time", "y"], ascending=False).isel(probe=[2, 0, 1])
    )
    xr.testing.assert_equal(extend(turned, 0.75), longer.sel(part))
    assert (
        plots.flow(longer, ["noise", "path"]).axes and analysis.late_energy(longer).paths.min() == 4
    )
    assert analysis.resolution(settings(longer)).finer.values.tolist() == [9, 24]


@uncached
def test_a_released_file_goes_on():
    released = load(DATA / "format_1" / "comparison.nc")
    longer = extend(released, 2 * released.time[-1])
    xr.testing.assert_equal(longer.sel(time=released.time, snapshot=released.snapshot), released)
    xr.testing.assert_allclose(longer, compare(settings(longer)), atol=1e-6)


def test_an_edited_result_goes_on_from_its_edit_and_is_served_to_nobody_else():
    result = run(small())
    edited = result.copy(deep=True)
    edited.velocity[:, -1] *= 0.5
    longer = extend(edited, 1)
    honest = run(settings(longer))
    xr.testing.assert_identical(honest, run(settings(longer), cache=False))
    assert (longer.energy[:, 9] < honest.energy[:, 9]).all()
    xr.testing.assert_identical(extend(result, 1), honest)


def test_a_failed_path_stays_failed_and_leaves_the_others_alone():
    for case in ({}, {"scheme": "chorin"}, {"scheme": "spectral", "modes": 14}):
        result = run(small(**case)).copy(deep=True)
        whole = extend(result, 1)
        for values in result.values():
            if values.ndim > 1:
                values[1, 6:] = np.nan
        with pytest.warns(ResultWarning, match="1 of 4 paths"):
            longer = extend(result, 1)
        assert np.isnan(longer.energy[1, 6:]).all() and np.isnan(longer.velocity[1, 6:]).all()
        xr.testing.assert_equal(longer.drop_sel(sample=1), whole.drop_sel(sample=1))


@uncached
def test_a_users_scheme_with_a_memory_goes_on_from_that():
    @register_scheme
    class TwoStep(Scheme):
        name = "two_step"

        def advance(self, step):
            old, new, older = step.velocity, step.unknown, step.memory
            change = new - old if older is None else 1.5 * new - 2 * old + 0.5 * older
            form = mass(change) + step.tau * step.viscosity * viscous(new) - step.noise(old)
            velocity, impulse = step.solve(form)
            return State(velocity, impulse / step.tau, old)

    longer = extend(run(small(scheme="two_step")), 1.25)
    xr.testing.assert_equal(longer, in_one_go(longer))


@pytest.mark.parametrize(
    ("change", "end_time", "said"),
    [
        (lambda r: r, 0.5, "not beyond the run's end"),
        (lambda r: r, 0.6, "steps of 0.0625: choose 0.5625 or 0.625"),
        (lambda r: r, "soon", "end_time='soon'"),
        (lambda r: r, 1e9, "beyond the limit"),
        (lambda r: r.energy, 1, "give the result"),
        (lambda r: r.isel(time=slice(5)), 1, "lacks some time"),
        (lambda r: r.drop_vars("pressure_integral"), 1, "needs the variable 'pressure_integral'"),
        (lambda r: r.assign_attrs(increments="given"), 1, "given increments"),
        (lambda r: xr.concat([r, r], "sample"), 1, "some sample twice"),
        (
            lambda r: xr.concat([r, run(small(seed=1, samples=6)).isel(sample=[5])], "sample"),
            1,
            "path 5 is not",
        ),
        (lambda r: compare(small()).sel(noise="transport", drop=True), 1, "which noise"),
    ],
)
@uncached
def test_what_cannot_be_carried_on_says_why(change, end_time, said):
    with pytest.raises(ValueError, match=said):
        extend(change(run(small())), end_time)


@uncached
def test_a_time_that_is_off_by_rounding_is_taken():
    assert extend(run(small(end_time=0.1, steps=2)), 3 * 0.1).time[-1] == 0.3
    with pytest.raises(
        ValueError, match=r"extended_from=0\.3 is not the end of one of the 8 steps"
    ):
        small(extended_from=0.3)


def test_the_command_line(tmp_path, capsys):
    result = compare(small())
    save(result, tmp_path / "r.nc")
    assert (
        execute(
            ["extend", str(tmp_path / "r.nc"), "--end-time", "3/4", "-o", str(tmp_path / "r.nc")]
        )
        == 0
    )
    xr.testing.assert_identical(load(tmp_path / "r.nc"), extend(result, 0.75, cache=False))
    assert "extended_from=0.5" in capsys.readouterr().out
