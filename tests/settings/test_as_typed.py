"""Times, counts, names and shapes as people type and compute them."""

from fractions import Fraction

import numpy as np
import pytest
import xarray as xr
from helpers import same_values, small, uncached

from sns_app.state.link import PageState
from sns_core import Experiment, load, plots, run, save
from sns_core.cli import execute
from sns_core.ensemble.work import RunWork
from sns_core.settings.formats import read_toml
from sns_core.settings.rounding import even_points

TENTHS = small(cells=10, end_time=1, steps=10)


@uncached
def test_round_times_and_places_can_be_selected():
    result = run(TENTHS)
    assert result.time.values.tolist() == [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1]
    assert result.velocity.sel(snapshot=0.7, x=0.35, y=0.15).shape == (4, 2)
    assert (run(TENTHS.replace(steps=30)).energy - result.energy).sizes["time"] == 11
    shorter = run(TENTHS.replace(end_time=3 * 0.1, steps=0.3 / 0.1))
    assert (shorter.energy - result.energy).time.values.tolist() == [0, 0.1, 0.2, 0.3]
    assert plots.flow(run(TENTHS.replace(end_time=0.3, steps=3)), time=3 * 0.1).axes


@pytest.mark.parametrize("end", [0.7, 1 / 3, 2.345678, np.pi, 1e-6])
def test_any_steps_meet_at_their_common_times(end):
    np.testing.assert_array_equal(even_points(end, 21)[::3], even_points(end, 35)[::5])
    assert even_points(end, 21)[-1] == end


@uncached
def test_the_times_of_a_released_file_are_made_round(tmp_path):
    result = run(TENTHS)
    rough = {name: np.linspace(0, 1, result.sizes[name]) for name in ("time", "snapshot", "x", "y")}
    save(result.assign_coords(rough).assign_attrs(package_version="0.1.0"), tmp_path / "old.nc")
    assert 0.3 not in xr.load_dataset(tmp_path / "old.nc").time
    xr.testing.assert_equal(load(tmp_path / "old.nc"), result)


def test_counts_and_bounds_that_are_off_by_rounding_alone_are_taken():
    for steps in (
        0.3 / 0.1,
        np.float32(0.3) / np.float32(0.1),
        "2.9999999999999996",
        xr.DataArray(3),
    ):
        assert Experiment(steps=steps).steps == 3
    assert Experiment(probes=(3 * 0.1 / 0.3, 0)).probes == ((1, 0),)
    assert Experiment(pressure_exponent=3 * 0.1 / 0.3).pressure_exponent == 1
    for steps in (2.99999, 1e-20, np.float32(1e6 + 0.5)):
        with pytest.raises(ValueError, match="not a whole number"):
            Experiment(steps=steps)


@pytest.mark.parametrize(
    ("word", "said"),
    [
        ("Re", "viscosity, which is 1/Re"),
        ("nu", "viscosity"),
        ("μ", "viscosity"),
        ("dt", "steps, which is"),
        ("T", "time"),
        ("N", "cells or"),
        ("dx", "cells, which is 1/h"),
        ("n_paths", "samples"),
    ],
)
def test_the_fields_own_words_get_a_short_hint_everywhere(word, said, tmp_path, capsys):
    (tmp_path / "s.toml").write_text(f'"{word}" = 1', "utf-8")
    messages = PageState.from_query({word: "1"})[1]
    for attempt in (lambda: Experiment(**{word: 1}), lambda: read_toml(tmp_path / "s.toml")):
        with pytest.raises(ValueError) as caught:
            attempt()
        messages.append(str(caught.value).replace(str(tmp_path), ""))
    assert execute(["run", f"--{word}=1"]) == 2
    messages.append(capsys.readouterr().err)
    assert len(messages) == 4 and all(said in text and len(text) < 130 for text in messages)
    assert "use --" in messages[-1]


def key(experiment):
    return RunWork(experiment).key()


@pytest.mark.parametrize(
    ("typed", "clean"),
    [
        *(
            ({"viscosity": v}, {"viscosity": 0.002})
            for v in ["1/500", " 1 / 500 ", "2e-3", "2E−3", ".002"]
        ),
        *(({"viscosity": v}, {"viscosity": 0.002}) for v in [np.float32(0.002), Fraction(1, 500)]),
        *(
            ({"cells": v}, {"cells": 16})
            for v in [16.0, "16.0", np.int8(16), np.array(16), "1.6e1"]
        ),
        *(({"scheme": v}, {}) for v in ["Crank-Nicolson", "crank nicolson\n", "CRANK–NICOLSON"]),
        ({"noise": " Transport", "Equation": "Navier-Stokes"}, {"noise": "transport"}),
        (
            {"noise": "multiplicative", "calculus": "Itô"},
            {"noise": "multiplicative", "calculus": "ito"},
        ),
        ({"noise": None}, {"noise": "none"}),
        ({"amplitude": -0.0}, {"amplitude": 0}),
        ({"seed": 2**70 + 1}, {"seed": str(2**70 + 1)}),
        *(
            ({"probes": v}, {"probes": [(0.5, 0.25), (1, 0)]})
            for v in ["1/2,1/4; 1 0", "[(.5, .25), (1, 0)]"]
        ),
    ],
    ids=str,
)
def test_typed_settings_equal_clean_ones_and_share_their_key(typed, clean):
    assert same_values(Experiment(**typed), Experiment(**clean))
    assert key(Experiment(**typed)) == key(Experiment(**clean))
