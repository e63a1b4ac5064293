"""A comparison of cases gives each case's own numbers, however the cases differ."""

import json
import warnings
from xml.etree import ElementTree

import holoviews as hv
import meshio
import numpy as np
import pytest
import xarray as xr
from helpers import ignore_cautions, small, uncached
from matplotlib.colors import to_hex

from sns_core import ResultWarning, analysis, compare, extend, load, plots, run, save, views
from sns_core.analysis.stats.overview import RunOverview, overviews, overviews_as_cases
from sns_core.cli import execute
from sns_core.comparisons import of_cases
from sns_core.comparisons.looks import free_colour
from sns_core.comparisons.of_cases import as_cases, comparison_of
from sns_core.comparisons.runs import runs_of
from sns_core.noise import NOISES
from sns_core.views.charts.over_time import observable_chart
from sns_core.views.geometry.flow_layout import FlowLayout
from sns_core.views.player.film_data import film_data_of
from sns_core.views.player.video import _frame_times

pytestmark = [uncached, ignore_cautions]

BASE = small(noise="multiplicative", snapshots=5, scale=0, cells=4)
TORUS = BASE.replace(problem="vortex_lattice", initial_scale=0, boundary="periodic", amplitude=10)
# No two agree in their grid, steps or paths. "u" and "none" are also names within the charts.
CASES = {
    "Itô": BASE.replace(calculus="ito"),
    "u": BASE.replace(cells=5, steps=12, end_time=0.75, samples=2, probes=[(0.3, 0.4)]),
    "none": TORUS.replace(scheme="spectral", modes=8, cells=3, steps=4, samples=3, snapshots=3),
    "torus": TORUS.replace(noise="additive", cells=6, samples=5),
}


def quietly(function, *arguments):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*under-resolved")
        return function(*arguments, cache=False)


@pytest.fixture(scope="module")
def cases():
    return quietly(compare, CASES)


@pytest.fixture(scope="module")
def singles():
    return {label: quietly(run, experiment) for label, experiment in CASES.items()}


def bare(case):
    return case.drop_vars(["case", "case_attributes", "noise"], errors="ignore")


def header(film):
    return json.loads(film[4 : 4 + int.from_bytes(film[:4], "little")])


def test_each_case_is_its_own_run_and_the_rest_is_padding(cases, singles):
    assert cases.case.values.tolist() == list(CASES) and not cases.failed.any()
    assert cases.failed.dtype == bool and cases.velocity.dtype == np.float32
    for label, single in singles.items():
        xr.testing.assert_identical(bare(runs_of(cases)[label]), single)
        selected = cases.sel(case=label)
        np.testing.assert_array_equal(selected.time[selected.has_time], single.time)
        for name, values in selected.items():
            if values.dtype.kind == "f":  # nothing is invented, and nothing lost
                assert values.count() == (single[name].size if name in single else 0), name
    assert json.loads(cases.attrs["settings"])["cells"] == [4, 5, 3, 6]


@pytest.mark.parametrize(
    "function",
    [
        analysis.late_energy,
        lambda result: analysis.statistics(result.energy),
        lambda result: analysis.long_times(result, windows=2),
        analysis.increments,
        analysis.vorticity,
        lambda result: analysis.stream_function(velocity=result),
        lambda result: analysis.velocity_at(result, [0.2, 0.7], 0.4),
    ],
)
def test_analysis_gives_each_cases_own_numbers(cases, singles, function):
    """A warning of missing paths would fail this, as every ResultWarning does."""
    whole = function(cases)
    for label, single in singles.items():
        expected = bare(function(single))
        found = (
            runs_of(whole)[label] if "case_attributes" in whole.coords else whole.sel(case=label)
        )
        xr.testing.assert_equal(bare(found), expected)
    xr.testing.assert_equal(bare(function(cases.sel(case="torus"))), expected)


def test_a_velocity_alone_still_knows_its_grid_and_its_boundary(cases, singles):
    found = analysis.squared_gradient(cases.velocity.sel(case=["Itô", "torus"]))
    expected = analysis.vorticity(singles["torus"].velocity)
    xr.testing.assert_equal(bare(analysis.vorticity(cases.velocity.sel(case="torus"))), expected)
    xr.testing.assert_equal(bare(runs_of(found)["Itô"]), analysis.squared_gradient(singles["Itô"]))


def test_coefficients_with_walls_and_on_the_torus_stay_apart(singles):
    runs = {"torus": singles["none"], "walls": run(CASES["none"].replace(boundary="walls"))}
    both = comparison_of(as_cases(runs))
    assert "wave_x" in both.stream_coefficients_by_wave.dims
    for label, case in runs_of(both).items():
        xr.testing.assert_identical(bare(case), runs[label])


def test_spectra_of_two_resolutions(cases, singles):
    on_torus = cases.sel(case=["torus", "none"])
    for label, found in runs_of(analysis.spectrum(on_torus)).items():
        xr.testing.assert_equal(bare(found), bare(analysis.spectrum(singles[label])))
    curves = [layer for layer in views.spectrum(on_torus, slopes=-3) if type(layer) is hv.Curve]
    assert [curve.label for curve in curves] == ["torus", "none", "slope −3"]
    assert all(np.isfinite(curve.array()).all() for curve in curves)
    with pytest.raises(ValueError, match="case 'Itô': a spectrum needs the torus"):
        analysis.spectrum(cases)


def test_a_path_that_has_failed_is_still_told_of(cases):
    energy = cases.energy.copy()
    energy.loc[{"case": "u", "sample": 1, "time": 0.75}] = np.nan
    with pytest.warns(ResultWarning, match="Up to 1 of 2 paths"):
        analysis.statistics(energy)
    with pytest.warns(ResultWarning, match="Up to 1 of 2 paths"):  # whatever else is padding
        analysis.late_energy(cases.assign(energy=energy).sel(snapshot=0.125))
    at_the_end = analysis.statistics(cases.energy.sel(time=0.75))
    assert at_the_end.paths.values.tolist() == [0, 2, 0, 0]


def test_paths_are_shared_between_steps_that_differ_by_a_power_of_two(cases, singles):
    increments = runs_of(analysis.increments(cases))
    fine, coarse = increments["Itô"].values, increments["none"].values
    np.testing.assert_allclose(fine[:3, ::2] + fine[:3, 1::2], coarse, atol=1e-14)
    np.testing.assert_array_equal(increments["torus"][:4], fine)
    again = run(CASES["Itô"], increments=analysis.increments(cases).sel(case="Itô"))
    np.testing.assert_array_equal(again.energy, singles["Itô"].energy)


def test_curves_have_no_gaps_and_keep_their_colours(cases, singles):
    def means(result):
        lines = plots.energy(result, log=True).axes[0].lines
        return {line.get_label(): line for line in lines}

    lines = means(cases)
    assert list(lines) == list(CASES)  # and none is said to have failed
    for label, line in lines.items():
        np.testing.assert_array_equal(line.get_xdata(), singles[label].time)
        np.testing.assert_allclose(line.get_ydata(), singles[label].energy.mean("sample"))
    colours = [to_hex(line.get_color()).upper() for line in lines.values()]
    assert len(set(colours)) == 4 and colours[0] == NOISES["multiplicative"].colour
    assert means(cases.sel(case="u"))["u"].get_color() == lines["u"].get_color()


def test_any_number_of_cases_have_distinct_colours():
    colours = []
    for _ in range(60):
        colours.append(free_colour("#0072B2", colours))
    assert len(set(colours)) == 60


def test_cases_that_a_user_has_joined_get_distinct_colours(singles):
    parts = [comparison_of(as_cases({label: singles["Itô"]})) for label in "ab"]
    joined = xr.concat(parts, "case", data_vars="all", coords="different", compat="equals")
    assert len({one.look.colour for one in overviews(joined).values()}) == 2


def test_flows_densities_and_long_times_show_each_case(cases, singles):
    figure = plots.flow(cases)
    titles = ["Itô, t = 0.500", "u, t = 0.750", "none, t = 0.500", "torus, t = 0.500"]
    assert [axes.get_title() for axes in figure.axes] == titles
    alone = plots.flow(singles["none"]).axes[0].images[0].get_array()
    np.testing.assert_array_equal(figure.axes[2].images[0].get_array(), alone)

    def titles_of(layout):
        return [panel.opts.get("plot", "bokeh").kwargs["title"] for panel in layout]

    assert titles_of(views.density(cases)) == [*CASES, "Density of u", "Density of v"]
    energy, *_ = views.long_times(cases, windows=2)
    assert [layer.label for layer in energy if type(layer) is hv.Curve] == list(CASES)


def test_a_label_may_be_a_formula(cases):
    formula = r"$\mu = 10^{-2}$"
    case = cases.isel(case=[0]).assign_coords(case=[formula])
    assert plots.flow(case).axes[0].get_title().startswith(formula)
    assert plots.density(case).axes[0].get_title() == formula


def test_a_difference_is_from_the_case_without_noise_that_is_most_alike(singles):
    calm = BASE.replace(noise="none", calculus="ito", samples=1)
    runs = {"Itô": singles["Itô"], "thick": run(calm.replace(viscosity=0.1)), "calm": run(calm)}
    shown = overviews(comparison_of(as_cases(runs)))
    layout = FlowLayout(list(shown), ["difference"], 3, True, False, shown)
    expected = singles["Itô"].velocity[3].values - runs["calm"].velocity[0].values
    np.testing.assert_array_equal(layout.frames("difference", "Itô", shown).values, expected)
    with pytest.raises(ValueError, match="flow of case 'u' without noise: add a case"):
        views.flow(comparison_of(as_cases(runs | {"u": singles["u"]})), "difference")


def test_a_film_lasts_as_long_as_its_longest_case(cases):
    layout = views.film(cases, frames=4, cache=False).layout
    assert list(layout.replays) == ["none"]  # the others have stored as many snapshots
    film = header(film_data_of(layout))
    panels = film["rows"][0]["panels"]
    assert (film["start"], film["reached"], film["end"]) == (0, 0.75, 0.75)
    assert [panel["label"] for panel in panels[:2]] == ["Itô (to t = 0.5)", "u"]
    assert len({panel["colour"] for panel in panels}) == 4
    assert [(panel["clip"]["times"]["length"], panel["failed"]) for panel in panels] == [(5, 0)] * 4
    np.testing.assert_allclose(_frame_times(layout, 26)[0], np.arange(7) / 8)


def test_unfinished_overviews_become_cases_and_pins(singles):
    under_way = RunOverview(singles["Itô"], np.array([1, 1, 0.5, 0]))
    runs = overviews_as_cases({"now": under_way, "before": RunOverview(singles["u"])})
    assert runs["now"].energy.paths[[0, -1]].tolist() == [4, 2]
    chart = observable_chart("energy", {"now": runs["now"]}, {"now": runs["before"]}, log=False)
    (dashed,) = chart.values()[-1].split()
    assert set(dashed["colour"]) == {runs["before"].look.colour} != {runs["now"].look.colour}


def test_saving_and_extending(cases, singles, tmp_path):
    save(cases, tmp_path / "cases.nc")
    loaded = load(tmp_path / "cases.nc")
    xr.testing.assert_identical(loaded, cases)
    longer = runs_of(extend(loaded, 0.75))
    xr.testing.assert_identical(bare(longer["u"]), singles["u"])  # which was that long already
    expected = extend(singles["none"], 0.75)
    xr.testing.assert_identical(bare(longer["none"]), expected)
    xr.testing.assert_identical(extend(cases.sel(case="none"), 0.75), longer["none"])


def test_a_comparison_that_padding_makes_large_is_lazy(cases, singles, monkeypatch):
    monkeypatch.setattr(of_cases, "LAZY_BYTES", sum(one.nbytes for one in singles.values()))
    lazy = comparison_of(as_cases(singles))
    assert lazy.velocity.data.numblocks[2:] == (1, 1, 1, 1)
    xr.testing.assert_identical(lazy.compute(), cases)


def test_sweeps_and_resolution_checks_take_cases(singles):
    two = {label: CASES[label] for label in ("Itô", "u")}
    swept = analysis.sweep(two, "amplitude", [100, 50])
    for label in two:
        assert swept["mean"].sel(case=label)[0] == analysis.late_energy(singles[label])["mean"]
    for part, labels in ((swept.transpose(), list(two)), (swept.sel(case="u"), ["u"])):
        assert [layer.label for layer in views.sweep(part) if type(layer) is hv.Curve] == labels
    checked = analysis.resolution({"Itô": CASES["Itô"]}, paths=1)
    assert checked.finer.sel(case="Itô").values.tolist() == [6, 16]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (compare, "needs an Experiment or a mapping of them, and not a result"),
        (analysis.lyapunov, "needs an Experiment or a mapping of them, and not a result"),
        (lambda _: compare({}), "is empty: give a label"),
        (lambda _: compare({1: BASE}), "case=1 is not a text: label it as in '1'"),
        (lambda _: compare({" ": BASE}), "is blank: give words"),
        (lambda _: compare({"a": {"cells": 4}}), "case 'a' is a dict, and not an Experiment: give"),
        (lambda _: compare({"a": BASE}, noises=["none"]), "does not go with cases.*leave noises"),
        (lambda _: compare({"a": BASE, "b": BASE.replace(cells=999)}), "case 'b': .*cells"),
        (lambda cases: views.flow(cases, path=2), "not stored in every case: choose 0 to 1"),
        (lambda cases: views.density(cases, time=0.7), "case 'Itô': time=0.7 is outside"),
        (lambda cases: views.flow(cases.isel(snapshot=-1)), "case 'Itô': it has no snapshot"),
        (lambda cases: views.energy(cases.sel(case="u", drop=True)), "without drop=True"),
        (lambda cases: analysis.vorticity(cases.velocity[3].drop_vars("case")), "which case"),
        (lambda cases: views.energy(cases.isel(case=[0, 0])), "some case twice"),
        (lambda cases: extend(cases, 0.625), "case 'u': end_time=0.625 is not beyond"),
    ],
)
def test_bad_input_is_refused_with_its_remedy(cases, call, words):
    with pytest.raises(ValueError, match=words):
        call(cases)


def test_a_warning_names_its_case():
    with pytest.warns(ResultWarning, match="case 'coarse': .*under-resolved"):
        compare({"fine": BASE, "coarse": BASE.replace(scale=1, cells=4)})


def test_a_dimension_case_of_a_users_own_is_one_like_any_other(singles):
    both = xr.concat([singles["Itô"]] * 2, "case", data_vars="all")
    assert analysis.late_energy(both)["mean"].shape == (2,)


FILE = """
noise = multiplicative
cells = 4
scale = 0
steps = 4
end_time = 0.25
viscosity = 0.01
snapshots = 2

[case.Itô]
calculus = "ito"

[case."Stratonovich, <fine>"]
steps = 8
"""


def test_the_command_line_takes_cases(cases, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cases.toml").write_text(FILE, "utf-8")
    assert execute(["run", "cases.toml", "--samples", "2", "-o", "both.nc", "-o", "both.pvd"]) == 0
    *_, heading, first, second = capsys.readouterr().out.splitlines()
    assert [heading.split()[0], *first.split()[:3]] == ["case", "Itô", "2", "0"]
    assert second.startswith("Stratonovich, <fine> ")
    settings = json.loads(load("both.nc").attrs["settings"])
    assert (settings["steps"], settings["calculus"]) == ([4, 8], ["ito", "stratonovich"])
    fields = meshio.read("both_vtu/00001.vtu").point_data
    assert {"Ito_velocity", "Stratonovich_fine_velocity"} <= set(fields)

    save(cases.sel(case=["Itô", "u"]), "unlike.nc")
    assert execute(["extend", "unlike.nc", "--end-time", "0.75", "-o", "unlike.pvd"]) == 0
    for name, snapshots, cells in (("Ito", 7, 4), ("u", 5, 5)):
        files = [one.get("file") for one in ElementTree.parse(f"unlike_{name}.pvd").iter("DataSet")]
        velocity = meshio.read(files[-1]).point_data["velocity_mean"]
        assert (len(files), len(velocity)) == (snapshots, (2 * cells + 1) ** 2)
        assert np.isfinite(velocity).all()

    assert execute(["film", "--result", "both.nc", "--frames", "1"]) == 0
    assert "<b>Stratonovich, &lt;fine&gt;:</b>" in (tmp_path / "flow.html").read_text("utf-8")
    assert execute(["run", "cases.toml", "--compare"]) == 2
    assert "do not go with a file of cases" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "words"),
    [("[case]\ncells = 4", "has no label"), ("[case.a]\ncels = 4", "case 'a': 'cels' is not a")],
)
def test_bad_files_of_cases(tmp_path, capsys, text, words):
    (tmp_path / "cases.toml").write_text(text)
    assert execute(["run", str(tmp_path / "cases.toml")]) == 2
    assert words in capsys.readouterr().err
