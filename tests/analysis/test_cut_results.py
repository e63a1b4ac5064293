"""A result that was cut, turned or joined gives the right answer, or a ValueError with a remedy."""

import functools
import json

import numpy as np
import pytest
import xarray as xr
from helpers import DATA, slow, small, uncached

from sns_core import analysis, compare, convergence, load, plots, run, save
from sns_core.analysis.stats.overview import overviews
from sns_core.analysis.studies.error_curves import error_curve
from sns_core.views.geometry.shown_fields import FIELDS

SETTINGS = {
    "elements": small(cells=8, steps=10, end_time=1, snapshots=6, samples=5),
    "modes": small(cells=10, steps=10, end_time=1, snapshots=6, samples=5, amplitude=50).replace(
        scheme="spectral", modes=14
    ),
}


@functools.cache
def whole(kind):
    return compare(SETTINGS[kind], cache=False)


def harmless(result, rng):
    """One operation after which the data still suffice for everything."""
    dims = list(result.dims)
    dim = rng.choice(dims)
    kind = rng.choice(["transpose", "sortby", "shuffle", "concat", "some", "one", "drop_vars"])
    if kind == "transpose":
        return result.transpose(*rng.permutation(dims))
    if kind == "sortby" and dim != "probe":
        return result.sortby(dim, ascending=False)
    if kind == "concat" and result.sizes[dim] > 1:
        parts = [result.isel({dim: part}) for part in (slice(1, None), slice(1))]
        return xr.concat(parts, dim, data_vars="minimal", coords="minimal", compat="override")
    if kind == "drop_vars":
        spare = ["pressure", "rescued", "failed", "probe_velocity", "probe_x", "top_share"]
        return result.drop_vars(rng.choice(spare), errors="ignore")
    if kind in ("some", "one") and (
        free := [d for d in ("sample", "snapshot", "noise") if d in dims]
    ):
        size = result.sizes[dim := rng.choice(free)]
        chosen = rng.permutation(size)[: rng.integers(1, size + 1)]
        return result.isel({dim: chosen if kind == "some" else chosen[0]})
    return result.isel({dim: rng.permutation(result.sizes[dim])})


def harsh(result, rng):
    """One after which they may not."""
    size = result.sizes[dim := rng.choice(list(result.dims))]
    kind = rng.choice(["crop", "thin", "one", "drop", "unlabel", "drop_vars", "twice", "stack"])
    if kind == "unlabel":
        return result.isel({dim: slice(None, None, -1)}).drop_vars(dim, errors="ignore")
    if kind == "drop_vars":
        return result.drop_vars(rng.choice(list(result.data_vars)))
    if kind == "stack":
        return xr.concat(
            [result, result], "copy", data_vars="all", coords="minimal", compat="override"
        )
    index = {
        "crop": slice(size // 2, None),
        "thin": slice(None, None, 2),
        "twice": [*range(size), 0],
    }
    return result.isel({dim: index.get(kind, size - 1)}, drop=kind == "drop")


def held(original, cut, *dims):
    """The original at the labels that the cut one still has of these dimensions."""
    return original.sel({d: np.atleast_1d(cut[d].values) for d in dims if d in cut.coords})


def assert_same(found, expected, dims=("noise", "sample", "snapshot"), atol=1e-9):
    """Whatever the order. Where labels were dropped, nothing says which values are expected."""
    if all(d in found.coords for d in expected.dims):
        labels = {d: found[d].variable for d in expected.dims}
        gap = found.variable - expected.sel(labels).variable
        assert abs(gap).max() <= atol * (1 + abs(expected).max())
    else:
        assert set(expected.dims) - set(found.coords) <= {*dims, "time"}


def check_fields(cut, original, _folder):
    for function in (
        analysis.stream_function,
        analysis.vorticity,
        analysis.squared_gradient,
        lambda flow: analysis.velocity_at(flow, 0.7, 0.85),
    ):
        exact = "stream_coefficients" in cut or "stream_coefficients" not in original
        assert_same(function(cut), function(original), atol=1e-9 if exact else 1e-4)


def check_velocity_alone(cut, original, _folder):
    if "velocity" in cut:
        assert_same(analysis.vorticity(cut.velocity), analysis.vorticity(original), atol=1e-4)


def check_statistics(cut, original, _folder):
    if "energy" in cut and "sample" in cut.coords:
        expected = held(original.energy, cut, "sample")
        assert_same(analysis.statistics(cut.energy)["median"], expected.median("sample"))


def check_late_energy(cut, original, _folder):
    found = analysis.late_energy(cut)["mean"]
    if "sample" in cut.coords:
        energy = held(original.energy, cut, "sample", "time")
        assert energy.time.min() <= 0.6 * energy.time.max()
        assert_same(
            found, energy.where(energy.time > energy.time.max() / 2).mean(["time", "sample"])
        )


def check_energy_plot(cut, original, _folder):
    lines = [line for line in plots.energy(cut).axes[0].lines if line.get_label()[0] != "_"]
    for line, noise in zip(lines, np.atleast_1d(cut.noise.values), strict=True):
        assert line.get_label().lower().startswith(noise[:2])
        if "sample" in cut.coords:
            expected = held(original.energy.sel(noise=noise), cut, "sample").mean("sample")
            np.testing.assert_allclose(line.get_ydata(), expected.sel(time=line.get_xdata()))


def check_flow_pictures(cut, original, _folder):
    for noise, one in overviews(cut).items():
        for name in ("path", "mean", "deviation", "vorticity", "pressure_integral", "noise"):
            image = FIELDS[name].frames(one, None, 0).frame(-1)[0]
            if "sample" in cut.coords and original.data_vars.keys() - cut.data_vars.keys() <= SPARE:
                reference = overviews(held(original, cut, "sample"))[noise]
                at = reference.nearest(float(cut.snapshot.max()))
                expected = FIELDS[name].frames(reference, None, 0).frame(at)[0]
                np.testing.assert_allclose(image**2, expected**2, rtol=1e-4, atol=1e-5)


def check_density_plot(cut, original, _folder):
    assert plots.density(cut, (0.5, 0.75), window=9).axes
    for noise, one in overviews(cut).items():
        if "sample" in cut.coords:
            expected = held(original.sel(noise=noise), cut, "sample", "snapshot")
            expected = analysis.velocity_at(expected, 0.5, 0.75).mean(["sample", "snapshot"])
            found = one.probe((0.5, 0.75), -1, 9).mean(axis=0)
            np.testing.assert_allclose(
                found, expected, atol=1e-5 if "stream_coefficients" in one.result else 0.02
            )


def check_save(cut, _original, folder):
    save(cut, folder / "cut.nc")
    back = load(folder / "cut.nc")
    xr.testing.assert_equal(back, cut)
    if "noise" not in cut.dims:
        expected = cut.noise.item() if "noise" in cut.coords else None
        assert json.loads(back.attrs["settings"])["noise"] == expected


SPARE = {"pressure", "rescued", "failed", "probe_velocity", "top_share", "energy"}
CHECKS = [
    check_fields,
    check_velocity_alone,
    check_statistics,
    check_late_energy,
    check_energy_plot,
    check_flow_pictures,
    check_density_plot,
    check_save,
]
SEEDS = [0, 1, *slow(*range(2, 16))]  # between them they draw every kind of operation


@pytest.mark.parametrize("seed", SEEDS)
def test_where_the_data_suffice_everything_works(seed, tmp_path):
    rng, original = np.random.default_rng(seed), whole(list(SETTINGS)[seed % 2])
    cut = functools.reduce(lambda result, _: harmless(result, rng), range(5), original)
    for check in CHECKS:
        check(cut, original, tmp_path)
    assert plots.flow(cut, "mean").axes


@pytest.mark.parametrize("seed", SEEDS)
def test_elsewhere_it_is_right_or_says_why_not(seed, tmp_path):
    rng, original = np.random.default_rng([seed, 1]), whole(list(SETTINGS)[seed % 2])
    for _ in range(2):
        cut = harsh(harmless(original, rng), rng)
        for check in CHECKS:
            try:
                check(cut, original, tmp_path)
            except ValueError as error:
                raised_here = "sns_core" in str(
                    pytest.ExceptionInfo.from_current().traceback[-1].path
                )
                assert raised_here and ": " in str(error), error


@pytest.mark.parametrize(
    ("cut", "said"),
    [
        ({"x": slice(8, None), "y": slice(8, None)}, "9 values of y, from 0.5 to 1.*whole square"),
        ({"x": slice(None, None, 2), "y": slice(None, None, 2)}, "not its field's 17"),
        ({"component": 0}, "both components"),
        ({"x": 3}, "1 values of x"),
    ],
)
def test_a_part_of_the_square_is_not_taken_for_the_whole(cut, said):
    with pytest.raises(ValueError, match=said):
        analysis.velocity_at(whole("elements").velocity.isel(cut), 0.75, 0.875)


def test_a_released_file_knows_its_grid_and_its_noises_too():
    released = load(DATA / "format_1" / "comparison.nc")
    with pytest.raises(ValueError, match="not its field's 9"):
        analysis.vorticity(released.velocity[..., ::2, ::2])
    with pytest.raises(ValueError, match="which noise it is: select it without drop=True"):
        plots.energy(released.sel(noise="transport", drop=True))


def test_a_deviation_of_a_spectral_velocity_is_interpolated_and_not_fitted():
    spread = whole("modes").velocity.std("sample").sel(noise="additive")
    np.testing.assert_allclose(analysis.velocity_at(spread, 0.3, 0.8), spread.sel(x=0.3, y=0.8))


@uncached
def test_joined_seeds_have_statistics_but_no_noise_field():
    both = xr.concat([run(small(seed=seed)) for seed in (0, 1)], "sample", data_vars="all")
    assert analysis.late_energy(both).paths == 8 and plots.flow(both, "mean").axes
    with pytest.raises(ValueError, match="some sample twice"):
        plots.flow(both, "noise", path=5)


@uncached
def test_labels_outlive_loading_joining_and_saving(tmp_path):
    parts = []
    for noise in ("none", "multiplicative"):
        save(compare(small(), noises=[noise]), tmp_path / "part.nc")
        parts.append(xr.load_dataset(tmp_path / "part.nc"))  # which keeps the file's encodings
    save(xr.concat(parts, "noise", data_vars="all"), tmp_path / "both.nc")
    assert load(tmp_path / "both.nc").noise.values.tolist() == ["none", "multiplicative"]


@uncached
def test_sweeps_and_statistics_are_saved_and_sweeps_drawn_however_cut(tmp_path):
    swept = analysis.sweep(small(), "amplitude", [20, 10, 30])
    for made in (swept, analysis.late_energy(run(small())), run(small()).mean("sample")):
        save(made, tmp_path / "made.nc")
        xr.testing.assert_equal(load(tmp_path / "made.nc"), made)
    swept.drop_attrs().to_netcdf(tmp_path / "as_0.1.0_did.nc", engine="h5netcdf")
    xr.testing.assert_equal(load(tmp_path / "as_0.1.0_did.nc"), swept)
    for cut in (swept.transpose(), swept.sel(noise="transport"), swept.sel(amplitude=20)):
        line = plots.sweep(cut).axes[0].lines[-1]
        expected = swept["mean"].sel(noise="transport", amplitude=np.unique(cut.amplitude))
        np.testing.assert_array_equal(line.get_ydata().astype(float), expected)
    for broken in (
        swept.drop_vars("error"),
        swept.drop_vars("amplitude"),
        swept.isel(noise=0, drop=True),
    ):
        with pytest.raises(ValueError, match=r"lacks|lost"):
            plots.sweep(broken)


@uncached
def test_a_study_is_drawn_however_cut():
    study = convergence(
        "additive_general", scheme="chorin", steps=[4, 8, 16], cells=8, end_time=1 / 16
    )
    expected = error_curve(study, "velocity")
    for cut in (study.transpose().sortby("steps", ascending=False), study.sel(quantity="velocity")):
        np.testing.assert_equal(tuple(error_curve(cut, "velocity")), tuple(expected))
    for levels in (8, [16, 8]):
        assert "over all 3 levels" in error_curve(study.sel(steps=levels), "velocity").order_text
        assert plots.convergence(study.sel(steps=levels)).axes
    for broken in (
        study.sel(quantity="pressure"),
        study.drop_vars("error"),
        study.drop_vars("steps"),
    ):
        with pytest.raises(ValueError, match=r"keep its quantity|lacks|coordinate"):
            plots.convergence(broken)


@pytest.mark.parametrize("kind", SETTINGS)
def test_velocity_at_takes_arrays_and_dataarrays(kind):
    result = whole(kind).sel(noise="additive")
    line = analysis.velocity_at(result, 0.5, [0, 0.5, 1 + 2e-16])
    assert line.dims == ("sample", "snapshot", "point", "component")
    assert line.y.values.tolist() == [0, 0.5, 1 + 2e-16]
    np.testing.assert_allclose(
        line,
        result.velocity.sel(x=0.5, y=[0, 0.5, 1]).transpose("sample", "snapshot", "y", ...),
        atol=2e-6,
    )
    nodes = analysis.velocity_at(result, result.x, result.y)
    xr.testing.assert_allclose(nodes.transpose(*result.velocity.dims), result.velocity, atol=2e-6)
    assert analysis.velocity_at(result, *np.random.default_rng(0).random((2, 3, 4))).shape[2:] == (
        3,
        4,
        2,
    )
    probes = analysis.velocity_at(result, result.probe_x, result.probe_y)
    np.testing.assert_allclose(probes, result.probe_velocity.sel(time=result.snapshot), atol=2e-6)
    moving = analysis.velocity_at(result, result.snapshot, 0.7)
    for t in result.snapshot.values:
        expected = analysis.velocity_at(result.sel(snapshot=t), t, 0.7)
        np.testing.assert_allclose(moving.sel(snapshot=t), expected, atol=1e-12)
    for x, said in (
        ([0.5, 2], "outside the box"),
        (np.nan, "outside the box"),
        ([0, 0, 0], "broadcast"),
    ):
        with pytest.raises(ValueError, match=said):
            analysis.velocity_at(result, x, [0.1, 0.2])
