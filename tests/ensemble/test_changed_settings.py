"""A setting that a comparison changes is named in a warning, in the result and in its pictures."""

import json

import holoviews as hv
import pytest
from helpers import small, uncached

from sns_core import ResultWarning, analysis, compare, load, save, views
from sns_core.analysis.stats.overview import overviews
from sns_core.cli import execute
from sns_core.views.player.film_data import film_data_of

pytestmark = uncached
TINY = small(problem="vortex_lattice", boundary="periodic", initial_scale=0, scale=0, samples=2)
BOTH = ["multiplicative", "transport"]
LABELS = ["Multiplicative", "Transport (Stratonovich)"]


def curve_labels(view):
    return [curve.label for curve in view.traverse(specs=[hv.Curve]) if curve.label in LABELS]


def test_transport_noise_is_not_called_ito(tmp_path):
    with pytest.warns(ResultWarning, match="transport noise.*run as Stratonovich"):
        result = compare(TINY.replace(calculus="ito"), noises=BOTH)
    save(result.sel(noise="transport"), tmp_path / "one.nc")
    one = load(tmp_path / "one.nc")
    assert one.attrs["run_as_stratonovich"] == "transport"
    assert json.loads(one.attrs["settings"])["calculus"] == "stratonovich"
    assert overviews(one)["transport"].label == LABELS[1]
    assert curve_labels(views.energy(result)) == curve_labels(views.spectrum(result)) == LABELS
    assert LABELS[1].encode() in film_data_of(views.film(result, frames=1).layout)
    del result.attrs["run_as_stratonovich"]  # as in a file of an earlier release
    assert [run.label for run in overviews(result).values()] == LABELS


def test_nothing_is_said_where_nothing_is_changed():
    for result in (
        compare(TINY, noises=BOTH),
        compare(TINY.replace(calculus="ito"), noises=["none", "stretching"]),
    ):
        assert "run_as_stratonovich" not in result.attrs
        assert not any("(" in run.label for run in overviews(result).values())


def test_a_sweep_states_what_it_ran(tmp_path):
    noises = iter([*BOTH, "stretching"])
    with pytest.warns(ResultWarning) as said:
        swept = analysis.sweep(TINY, "calculus", ["ito", "stratonovich"], noises=noises)
    text = " ".join(str(warning.message) for warning in said)
    assert "run as Stratonovich" in text and "amplitude is 20" in text
    save(swept.sel(noise=BOTH), tmp_path / "sweep.nc")
    back = load(tmp_path / "sweep.nc")
    settings = json.loads(back.attrs["settings"])
    assert (settings["calculus"], settings["amplitude"]) == (["ito", "stratonovich"], 20)
    assert curve_labels(views.sweep(back)) == LABELS
    with pytest.raises(ValueError, match="list them as noises="):
        analysis.sweep(TINY, "noise", BOTH, noises=["none"])


def test_the_command_says_both(capsys):
    flags = "--cells 4 --scale 0 --steps 2 --end-time 0.1 --samples 1 --calculus ito"
    assert execute(["run", *flags.split(), "--noises", "transport,stretching"]) == 0
    said = capsys.readouterr().err
    assert "run as Stratonovich" in said and "amplitude is 20" in said
