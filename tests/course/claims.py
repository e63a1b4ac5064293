"""What the text of each notebook says of its numbers. These run in its kernel, after its last cell.

Chaotic paths differ from one processor to the next, so their claims are as wide as the text's.
"""

LESSONS = {
    "1_cavity": """
assert table["32 cells"].max() < 0.7 and table["16 cells"].max() < 2, table
assert table["8 cells"].round().between(3, 5).all() and table["24 modes"].max() < 0.2, table
energy = result.energy[0].values
assert round(energy[-1], 2) == 0.04 and energy[-1] > energy[-20]
psi = analysis.stream_function(result)[0, -1]
corners = psi.sel(x=[0.0625, 0.9375], y=0.0625)
assert psi.min() < -0.1 and (corners > 0).all(), corners
""",
    "2_three_noises": """
ratio = (late["mean"] / late["mean"][0]).to_series()
error = (late["error"] / late["mean"][0]).to_series()
assert abs(ratio.additive - 9.5) < 3 * error.additive and 20 < ratio.multiplicative < 42, ratio
assert abs(ratio.transport / 0.38 - 1) < 0.05, ratio
assert late.heavy_tail.sel(noise="multiplicative")
last = result.velocity.isel(snapshot=-1)
vortex = -analysis.stream_function(last.mean("sample")).min(["y", "x"]).to_series()
assert vortex.multiplicative > vortex.none > vortex.transport > 0.02 and vortex.additive > 0.02
spread = last.var("sample").mean(["component", "y", "x"]).to_series()
assert spread.transport < 0.1 * min(spread.additive, spread.multiplicative), spread
probed = result.probe_velocity.isel(probe=0).sel(time=slice(10, None)).var(["sample", "time"])
assert probed.sum("component")[1:].idxmin() == "transport", probed
""",
    "3_two_errors": """
mean, error = paths["mean"].values[:, 0], paths["error"].values[:, 0]
assert 2.5 < error[0] / error[2] < 6 and abs(mean[2] - 0.19) < 0.01 and error[2] < 0.02 * mean[2]
on_12, on_24 = meshes["mean"].sel(cells=[12, 24]).values[:, 0]
assert on_24 > 1.5 * on_12 and on_24 - on_12 > 10 * meshes["error"].sel(cells=12), meshes
assert (abs(modes["mean"] - 0.36) < 2 * modes["error"]).all(), modes
assert checks["crank_nicolson"].verdict == "moves" != checks["spectral"].verdict, checks
""",
    "4_conservation": """
carried, salt = kept.sel(noise="transport"), kept.sel(noise="salt")
assert abs(carried.energy - 1).max() < 0.002 and carried.enstrophy.min() > 3, carried
assert abs(salt.enstrophy - 1).max() < 0.03 and abs(salt.energy.mean() - 0.8) < 0.02, salt
assert abs(gain["mean"] - 100**2 / 33075) < 2 * gain["error"] and (rate < 0).mean() > 0.1, gain
left = (decay.energy[..., -1] / decay.energy[..., 0]).mean("sample").values
assert abs(left - [0.4, 0.1]).max() < 0.02, left
short = analysis.spectrum(decay, time=0.625)["mean"][:, 8:].sum("wavenumber")
assert short[1] > 100 * short[0], short
""",
    "5_two_scales": """
stalls, falls = table.values.T
assert stalls[0] > 0.25 and abs(stalls[2:] - 0.15).max() < 0.02, table
assert abs(falls[1:] / falls[:-1] - 0.5).max() < 0.1 and round(falls[-1], 2) == 0.04, table
""",
    "6_long_times": """
assert list(verdicts.energy) == ["moving", "settled", "moving", "settled"], verdicts
growth = (table["to t = 40"] / table["to t = 20"]).to_series()
assert abs(growth.transport - 1) < 0.03 and growth.multiplicative > 3, growth
assert abs(growth.additive - 1) < 0.15 and failed.sum() == failed.multiplicative < 4, failed
top = exponents["mean"]
assert top.transport < 2 * top.none < 0 < min(top.additive, top.multiplicative), top
""",
    "7_rough_pressure": """
for study, order in ((solenoidal, 1), (general, 0.5), (corrected, 1)):
    assert abs(study.order[0] - order) < 0.15, study.order
assert 4 < general.error[0, -1] / corrected.error[0, -1] < 5
assert abs(general.pressure_norm_order[0] + 1) < 0.15
assert not coupled.fitted[0].any()
""",
    "8_strong_and_weak": """
assert few.weak_order[0].isnull() and few.order_low[0] > 0
assert abs(many.weak_order[0] - 1) < 0.2 and abs(many.order[0] - 0.6) < 0.07, many
assert ((weak.weak_error_high / weak.weak_error).diff("steps") > 0).all()
gap = carried.error / carried.median_error
assert gap.min() > 7 and gap.max() < 25, gap
assert carried.order_low < 0.5 and 0.85 < carried.order_high < 1.2, carried
from sns_core.analysis import error_in_probability
share = error_in_probability(study, 0.25).share.values
assert share[0] == 0.5 and share[-1] < 1 / 3, share
""",
    "9_your_own": """
variance = result.velocity[:, :, -1].var("sample").sum("component")
spread = variance.mean(["y", "x"]) ** 0.5
assert 7 < spread[0] / spread[1] < 15, spread
most = variance[1].isel(variance[1].argmax(...))
assert most.x > 0.5 and most.y > 0.5, most
assert abs(additive.order[0] - 1) < 0.2 and abs(multiplicative.order[0] - 0.5) < 0.15
assert shortcut.error[0, -1] > 0.8 * shortcut.error[0, 0] and sound.order[0] > 0.5
pushed, by_speed, saturating = forces.energy.sel(time=slice(2.5, None)).mean(["sample", "time"])
assert 0.7 * by_speed < saturating < min(pushed, by_speed), (pushed, by_speed, saturating)
""",
    "10_viscosity": """
assert abs(table.share.salt - 1) < 2 * table.error.salt < 0.15, table
assert abs(table.share.transport - 0.27) < 0.03 and abs(predicted - 0.2746) < 1e-4, table
""",
    "11_budget": """
rate, energy = budget.rate.to_pandas().T, analysis.late_energy(result)["mean"].to_series()
assert abs(budget.work.sel(noise="transport", term="noise")).max() < 1e-4
assert rate.transport.viscosity < rate.none.viscosity and energy.transport < energy.none / 2
assert rate.transport.walls > rate.none.walls, rate
assert abs(additive.rate - isometry) < 3 * additive.rate_error, additive
change = budget.change.to_series()
assert abs(change.additive) < 0.1 * rate.additive.noise and change.multiplicative > 0.03, change
ito, stratonovich = analysis.budget(both).rate.sel(term="noise").values
late = analysis.late_energy(both)["mean"].values
assert 0.02 < ito < stratonovich and late[1] > 5 * late[0], (ito, stratonovich, late)
""",
}

SOLUTIONS = {
    "1_cavity": """
import numpy as np
np.testing.assert_allclose(list(centres.values()), [(0.62, 0.74), (0.53, 0.56)], atol=0.008)
assert max(lopsided, apart) < 1e-5, (lopsided, apart)
""",
    "2_three_noises": """
assert abs(upper.additive - 0.25) < 0.03 and upper[1:].min() > 0.8, upper
assert (scales["mean"].sel(noise="additive").diff("scale") < 0).all(), scales
""",
    "3_two_errors": """
space, time = check.change.values
assert 0.005 < late["error"] / late["mean"] < 0.015 and -0.04 < time < -0.02, check
assert abs(space) < abs(time) and (abs(pushed["mean"] - 0.2) < 0.03).all(), pushed
""",
    "4_conservation": """
assert lost[5e-3] > lost[5e-4] > lost[5e-5] and lost[5e-3] > 30 * abs(lost[5e-5]), lost
assert both["mean"][1, 0] - both["mean"][0, 0] > 2 * both["error"].max(), both
""",
    "5_two_scales": """
assert 3.5 < full / half < 4.5 and to_plain < to_limit / 2
""",
    "6_long_times": """
assert abs(widths - 2.44).max() < 0.15 and abs(late["mean"] - 0.42) < 0.03, (widths, late)
""",
    "7_rough_pressure": """
assert abs(general.error[0] / solenoidal.error[0] - 1).max() < 0.1, general.error / solenoidal.error
assert abs(plain.order[0] - 0.5) < 0.15 and abs(corrected.order[0] - 1) < 0.15
""",
    "8_strong_and_weak": """
assert orders.order.max() - orders.order.min() > 0.2, orders
assert ((orders.order_low < 0.6) & (0.6 < orders.order_high)).sum() >= 3, orders
assert abs(milstein.order[0] - 1) < 0.15 and milstein.error[0, -1] < euler.error[0, -1] / 10
""",
    "9_your_own": """
assert abs(shortcut.order[0] - 0.5) < 0.15, shortcut.order
assert gaps["spectral"] < 1e-4 and gaps["corrected_chorin"] < gaps["chorin"] / 3, gaps
""",
    "10_viscosity": """
assert 0 < shares[0.1] < shares[0] / 2, shares
assert abs(predicted[24] - 0.25) < 0.02 and abs(predicted[6] - 0.25) < 0.03, predicted
""",
    "11_budget": """
exact, split = schemes.rate.sel(term=["viscosity", "scheme"]).values
assert abs(exact[1]) < 1e-3 * abs(exact[0]) and 0.8 < split[1] / split[0] < 1.25, (exact, split)
walls, viscosity = modes.rate.sel(term=["walls", "viscosity"]).values.T
assert abs(walls[2] - walls[1] - 0.01) < 0.002 and walls[1] > walls[0], walls
assert abs((walls + viscosity) / (walls + viscosity)[2] - 1).max() < 0.01, walls + viscosity
""",
}
