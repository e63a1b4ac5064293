"""A user's pattern: functions, arrays and files."""

import pickle

import numpy as np
import pytest
import xarray as xr
from every_engine import on_every_engine
from helpers import ignore_cautions, small

from sns_core import (
    Experiment,
    ResultWarning,
    compare,
    extend,
    load,
    plots,
    register_pattern,
    run,
    save,
)
from sns_core.engines.spectral.system import workload_of
from sns_core.noise.patterns import PATTERNS
from sns_core.noise.patterns.shapes import vortex
from sns_core.settings.cautions import cautions
from sns_core.settings.experiment import formulation_of

PLAIN = {"scale": 2, "amplitude": 2}  # such a pattern has no scale


def tile(i, j):
    def field(x, y):
        s, t = 2 * x - i, 2 * y - j
        return vortex(s, t) * ((abs(s - 0.5) <= 0.5) & (abs(t - 0.5) <= 0.5))

    return field


def swirl(x, y):
    s, t = 2 * np.pi * x, 2 * np.pi * y
    return np.array([(1 - np.cos(s)) * np.sin(t), -np.sin(s) * (1 - np.cos(t))]) / 4


def shear(x, y):
    return np.array([np.sin(2 * np.pi * y), 0 * x]) / 4


def as_data(x, y):
    values = [field(*np.meshgrid(x, y)) for field in (swirl, shear)]
    return xr.DataArray(values, {"x": x, "y": y}, ("mode", "component", "y", "x"))


DATA = as_data(np.linspace(0, 1, 41), np.linspace(0, 1, 33))


@ignore_cautions
@on_every_engine
@pytest.mark.parametrize("noise", ["additive", "multiplicative", "transport"])
def test_the_lattice_as_a_list_gives_the_built_in_numbers(engine, noise):
    built_in = small(**engine, noise=noise, samples=1, steps=4)
    listed = built_in.replace(pattern=[tile(i, j) for j in range(2) for i in range(2)], scale=2)
    np.testing.assert_allclose(run(listed).velocity, run(built_in).velocity, atol=1e-6)


CENTRES = (np.arange(40) + 0.5) / 40


@pytest.mark.parametrize(
    "data",
    [
        DATA,
        DATA.transpose("x", "mode", "y", "component").isel(y=slice(None, None, -1)),
        DATA.rename(mode="eof"),
        DATA.values,
        list(DATA),
        DATA.assign_coords(component=["u", "v"]).to_dataset("component"),
        as_data(CENTRES, np.linspace(0, 1, 50) ** 1.2),
    ],
    ids=["array", "reordered", "renamed", "numpy", "list", "u-and-v", "uneven"],
)
@pytest.mark.parametrize("problem", ["cavity", "rest"])
def test_data_on_any_grid_give_what_their_functions_do(data, problem):
    expected = run(small(**PLAIN, problem=problem, pattern=[swirl, shear])).velocity
    found = run(small(**PLAIN, problem=problem, pattern=data), cache=False).velocity
    np.testing.assert_allclose(found, expected, atol=2e-3)


def test_the_cache_goes_by_the_values_and_an_experiment_keeps_its_own(computed):
    data = DATA.copy(deep=True)
    before = small(**PLAIN, pattern=data)
    assert before == small(**PLAIN, pattern=DATA) == pickle.loads(pickle.dumps(before))
    first = run(before)
    run(small(**PLAIN, pattern=register_pattern("eofs", DATA)))
    assert len(computed) == 1
    data[0] *= 1 + 1e-9
    edited = run(small(**PLAIN, pattern=data))
    assert len(computed) == 2 and not edited.energy.equals(first.energy)
    assert run(before, cache=False).energy.equals(first.energy)


def test_fields_that_are_pairs_of_arrays_are_copied_too():
    pairs = [(u, v) for u, v in DATA.values.copy()]
    before = small(**PLAIN, pattern=pairs)
    assert before == small(**PLAIN, pattern=[(u, v) for u, v in DATA.values])
    pairs[0][0][:] = 0
    torus = {"problem": "rest", "steps": 1}  # for which the data have not been read yet
    expected = run(small(**PLAIN, **torus, pattern=DATA.values))
    assert run(before.replace(**torus)).energy.equals(expected.energy)


def test_a_function_that_reads_a_changed_value_is_computed_again():
    strength = [1.0]
    experiment = small(
        **PLAIN, problem="rest", equation="stokes", pattern=[lambda x, y: strength[0] * shear(x, y)]
    )
    first = run(experiment).energy
    strength[0] = 2.0
    np.testing.assert_allclose(run(experiment).energy, 4 * first, rtol=1e-9)


def test_the_expected_substeps_go_by_the_fields_and_not_by_their_units():
    def substeps(**noise):
        experiment = small(scheme="spectral", noise="transport", **noise)
        return workload_of(formulation_of(experiment)).substeps

    def in_units(unit):
        return [lambda x, y: unit * vortex(x, y)]

    for unit in (1e-9, 1, 1e4):
        own = substeps(pattern=in_units(unit), amplitude=100 / unit)
        assert own == pytest.approx(substeps(amplitude=100), rel=0.02)


def test_a_field_that_carries_the_fluid_is_checked_for_a_divergence():
    experiment = small(**PLAIN, pattern=[swirl, lambda x, y: (x * (1 - x), 0)], steps=1)
    run(experiment)
    with pytest.warns(ResultWarning, match="Field 1 of .* has a divergence"):
        run(experiment.replace(noise="transport"))
    (note,) = cautions(small(**PLAIN, problem="rest", noise="salt", pattern=[lambda x, y: (y, 0)]))
    assert "jumps at the edges of the square" in note


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ([], "has no field"),
        (3, "is no list of fields"),
        ([swirl, lambda x, y: x], "field 1 of .* must return two arrays"),
        ([lambda x, y: np.random.default_rng().normal(size=(2, x.size))], "other values on each"),
        (DATA.sel(x=slice(0, 0.5)), "cover 0 to 1"),
        (DATA.where(DATA.x < 0.9), "NaN"),
        (DATA.rename(x="lon"), "give mode, component, y and x"),
        (DATA.expand_dims(time=2), "give mode, component, y and x"),
        (xr.Dataset({"a": DATA, "b": DATA}), "has the variables a, b"),
        ("eofs.nc", "is a file and not a name"),
        ("eofs", r"call register_pattern\('eofs', fields\)"),
    ],
)
def test_what_is_no_pattern_is_refused(fields, words):
    with pytest.raises(ValueError, match=words):
        Experiment(pattern=fields)


@pytest.mark.parametrize(("stem", "name"), [("waves", "file_waves"), ("2024", "file_2024")])
def test_a_file_may_have_any_name(tmp_path, stem, name):
    DATA.to_netcdf(tmp_path / f"{stem}.nc")
    assert Experiment(pattern=tmp_path / f"{stem}.nc").pattern == name


def test_a_saved_run_is_drawn_without_its_pattern_and_extended_only_with_it(tmp_path):
    experiment = small(**PLAIN, pattern=register_pattern("eofs", DATA))
    save(compare(experiment, noises=["none", "additive"]), tmp_path / "run.nc")
    assert plots.flow(load(tmp_path / "run.nc"), field="noise", lattice=True).axes
    del PATTERNS["eofs"]
    result = load(tmp_path / "run.nc")
    assert plots.flow(result, lattice=True).axes
    with pytest.raises(ValueError, match="register_pattern"):
        extend(result, end_time=1)
    register_pattern("eofs", 2 * DATA)
    with pytest.raises(ValueError, match="pattern='eofs' has changed"):
        extend(result, end_time=1)
    register_pattern("eofs", DATA)
    assert extend(result, end_time=1).time[-1] == 1


def test_a_result_is_not_drawn_with_fields_that_were_registered_later():
    register_pattern("mine", [swirl])
    result = run(small(**PLAIN, pattern="mine"))
    register_pattern("mine", [shear])
    with pytest.raises(ValueError, match="pattern='mine' has changed"):
        plots.flow(result, "noise")
    with pytest.warns(ResultWarning, match="not outlined: pattern='mine' has changed"):
        plots.flow(result, lattice=True)


def test_two_files_of_one_name_are_two_patterns(tmp_path):
    files = [tmp_path / folder / "eofs.nc" for folder in "ab"]
    for factor, file in enumerate(files, start=1):
        file.parent.mkdir()
        (factor * DATA).to_netcdf(file)
    names = [Experiment(pattern=file).pattern for file in (*files, *files)]
    assert names == ["eofs", "eofs_2", "eofs", "eofs_2"]


def test_large_fields_at_the_default_amplitude_are_told_the_usual_one():
    experiment = Experiment(pattern=[lambda x, y: (np.sin(2 * np.pi * y), 0)])
    # ‖sin‖² is ½, and the vortex has 2/33075: 100 √(4/33075) = 1.1.
    assert any("set amplitude=1.1." in note for note in cautions(experiment))
    assert not any("amplitude" in note for note in cautions(experiment.replace(amplitude=50)))
