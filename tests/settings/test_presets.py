"""Each preset shows what its note says. The convergence presets are rows of test_orders.py."""

import numpy as np
import pytest
from helpers import check_late_energies, ignore_cautions, on_own_cores, shares_runs

from sns_app.state.link import PageState
from sns_core import compare, run
from sns_core.analysis import (
    budget,
    gap,
    late_energy,
    long_times,
    spectrum,
    squared_gradient,
    stream_function,
)
from sns_core.ensemble.replay import replayed

pytestmark = [pytest.mark.slow, shares_runs, on_own_cores]


def result_of(name, **changes):
    state = PageState.of_preset(name)
    return compare(state.experiment.replace(**changes), noises=state.view.noises)


def test_three_noises():
    energy = result_of("three_noises").energy.mean("sample")
    early, late = (
        (energy / energy.sel(noise="none")).sel(time=t, method="nearest").to_series()
        for t in (1, 20)
    )
    assert early.additive > 5 > 2 > early.multiplicative
    assert late.multiplicative > 2.5 * late.additive and late.transport < 0.6


def test_budget():
    result = result_of("budget")
    found = budget(result)
    work, error = (found[name].sel(term="noise").to_series() for name in ("rate", "rate_error"))
    drain = -found.rate.sel(term="viscosity").to_series()
    for noise in ("additive", "multiplicative"):
        assert work[noise] > 3 * error[noise] and drain[noise] > 3 * drain.none
    assert abs(work.transport) < 1e-3 * drain.transport
    late = late_energy(result)["mean"].to_series()
    assert drain.transport > 1.1 * drain.none and late.transport < 0.5 * late.none


def test_mean_and_spread():
    last = result_of("mean_and_spread").isel(snapshot=-1)
    velocity, psi = last.velocity, stream_function(last).mean("sample")
    assert (psi.min(["y", "x"]) < -5 * psi.max(["y", "x"])).all()
    variance = velocity.var("sample").sum("component")
    total, carried = variance.mean(["y", "x"]).to_series(), variance.sel(noise="transport")
    assert total.transport < 0.1 * min(total.additive, total.multiplicative)
    quarters = carried.isel(y=slice(1, None)).coarsen(y=8).sum().sum("x").values
    assert quarters[0] < quarters[1] < quarters[2:].min() and quarters[-1] > 5 * quarters[0]


def test_stirring():
    result = result_of("stirring")
    assert (result.energy.diff("time") < 0).all()
    now = result.isel(snapshot=8).sel(time=result.snapshot[8])
    still, stirred = result.energy.isel(time=-1)
    assert stirred.max() < 0.25 * still.min()
    fineness = (squared_gradient(now) / now.energy).mean("sample").to_series()
    assert fineness.transport > 2 * fineness.none


def test_carried_vorticity():
    result = result_of("carried_vorticity")[["energy", "enstrophy"]].mean("sample")
    kept = (result.isel(time=-1) / result.isel(time=0)).to_pandas()
    assert 0.98 < kept.energy.transport < 1 and kept.enstrophy.transport > 3
    assert 0.95 < kept.enstrophy.salt < 1 and kept.energy.salt < 0.9


def test_spectrum():
    result = result_of("spectrum")
    start, found = (spectrum(result, time=t, window=t / 2)["mean"] for t in (0, 2.5))
    short = (
        found.sel(wavenumber=slice(8, None)).sum("wavenumber") / found.sum("wavenumber")
    ).to_series()
    assert short.transport > 20 * short.none
    assert (found.sel(noise="additive") > 3 * found.sel(noise="none"))[[1, 3, 4]].all()
    assert start.sel(wavenumber=1).max() < 1e-9


def test_rough_and_smooth():
    state = PageState.of_preset("rough_and_smooth")
    rough, smooth = (run(one) for one in (state.experiment, state.view.pin))
    fed_in_a_step = state.experiment.amplitude**2 / 33075 * float(rough.time[1])
    for result in (rough, smooth):
        assert float(result.energy[:, 1].mean()) == pytest.approx(fed_in_a_step, rel=0.25)
    assert late_energy(smooth)["mean"] > 5 * late_energy(rough)["mean"]
    found = spectrum(smooth)["mean"]
    assert found.sel(wavenumber=1) > 0.8 * found.sum()


def test_noise_as_viscosity():
    velocity = result_of("noise_as_viscosity").velocity.isel(x=slice(-1), y=slice(-1))
    opening = velocity.sel(snapshot=PageState.of_preset("noise_as_viscosity").view.time)
    fastest = abs(opening.mean("sample")).max(["component", "y", "x"]) / abs(velocity).max()
    assert fastest.sel(noise="none") > 0.5 and fastest.sel(noise="salt") < 0.8 * fastest.max()
    last = velocity.isel(snapshot=-1)
    mean, space = last.mean("sample"), ["component", "y", "x"]
    calm = mean.sel(noise="none", drop=True)
    left = (mean * calm).sum(space) / (calm**2).sum(space)
    of_another_shape = ((mean - left * calm) ** 2).sum(space) / (mean**2).sum(space)
    assert of_another_shape.max() < 0.1
    added = -np.log(left).to_series()  # in proportion to the viscosity that a noise adds
    assert added.transport > 0.1 and added.salt / added.transport == pytest.approx(4, abs=0.5)


def test_inverse_cascade():
    result = result_of("inverse_cascade").sel(noise="additive")
    early, late = (spectrum(result, time=t, window=t / 3)["mean"] for t in (1, 30))
    assert early.sel(wavenumber=11) > 0.95 * early.sum()
    assert late.sel(wavenumber=slice(10)).sum() > 0.8 * late.sum()
    flux = spectrum(result, window=15)["flux"]
    assert (flux.sel(wavenumber=slice(1, 10)) < 0).all()
    assert -flux.sel(wavenumber=10) > 1.5 * flux.sel(wavenumber=11) > 0
    before, after = (result.energy.sel(time=slice(t, t + 5)).mean() for t in (20, 25))
    assert float(after / before) == pytest.approx(1, abs=0.05)


def test_two_scale():
    state = PageState.of_preset("two_scale")
    limit = run(state.view.pin.replace(noise="two_scale")).velocity[0, -1]
    models = (
        run(state.experiment.replace(noise="two_scale", epsilon=1 / k)).velocity[0, -1]
        for k in (8, 16, 32, 64)
    )
    assert (np.diff([np.linalg.norm(model - limit) for model in models]) < 0).all()


def test_long_times():
    verdicts = long_times(result_of("long_times")).verdict.sel(observed="energy").to_series()
    assert (verdicts.transport, verdicts.multiplicative) == ("settled", "moving")


def test_twins():
    state = PageState.of_preset("twins")
    assert state.view.pin == state.experiment.replace(nudge=0.01)
    assert replayed(state.experiment) is None  # so the film has both twins in every frame
    result = result_of("twins")
    gaps = gap(result, result_of("twins", nudge=0.01))
    np.testing.assert_allclose(gaps.isel(snapshot=0), 0.01, rtol=0.02)
    last = gaps.isel(snapshot=-1)
    share_of_the_flow = last / np.sqrt(2 * result.energy.isel(time=-1))
    assert share_of_the_flow.sel(noise=["additive", "multiplicative"]).min() > 0.15
    assert last.sel(noise="none").max() < 0.01 / 20
    assert last.sel(noise="transport").max() < last.sel(noise="none").min() / 100


@ignore_cautions
@pytest.mark.parametrize("steps", [256, 1024])
def test_lost_energy(steps):
    chorin, pinned = (
        result_of("lost_energy", steps=steps, scheme=scheme, samples=8)
        .energy[..., -1]
        .mean("sample")
        for scheme in ("chorin", PageState.of_preset("lost_energy").view.pin.scheme)
    )
    assert (chorin / pinned).values == pytest.approx([1, 0.17], abs=0.05)


def test_paper_on_its_first_paths():
    result = result_of("paper", samples=32)
    check_late_energies(result, [(0.269, 0.013), (0.28, 0.04), (0.0179, 0.0002)])
    assert float(result.energy.sel(noise="none")[0, -1]) == pytest.approx(0.0396, abs=5e-5)
    statistics = late_energy(result)
    late, error = statistics["mean"].to_series(), statistics["error"].to_series()
    assert late.additive == pytest.approx(7.5 * late.none, abs=3 * error.additive)
    rising = result.energy.sel(noise="multiplicative").mean("sample")
    assert rising[-1] > 1.1 * rising[-128] > 4 * rising[128]
    assert late.transport / late.none < 0.5
