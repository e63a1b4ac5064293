"""The two promises, against release 05801ad.

data/release_05801ad is never regenerated. That release wrote it: numbers.json, the saved files and
the cache by running program.py; and interface.json, of its signatures, its flags, and what it took
some links to mean.
"""

import importlib
import inspect
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import parse_qsl

import h5py
import numpy as np
import pytest
import typer
import xarray as xr
from helpers import DATA, ignore_cautions

from sns_app.state.link import PageState
from sns_core import Experiment, analysis, compare, convergence, extend, load, plots, run
from sns_core.analysis.studies.study import Study
from sns_core.cli import app
from sns_core.storage.layout import settings_of

RELEASE, PROGRAM = DATA / "release_05801ad", Path(__file__).with_name("program.py")
INTERFACE = json.loads((RELEASE / "interface.json").read_text())


def plain(value):
    return json.loads(json.dumps(value))


@pytest.mark.slow
def test_the_releases_program_gives_the_releases_numbers(tmp_path):
    done = subprocess.run([sys.executable, PROGRAM], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    then, now = (json.loads((at / "numbers.json").read_text()) for at in (RELEASE, tmp_path))
    assert then.pop("defaults").items() <= now["defaults"].items()
    assert set(then.pop("figures")) <= set(now["figures"])
    for name, value in then.items():
        if isinstance(value, list) and len(value) == 7 and isinstance(value[1], float):
            assert now[name][0] == value[0], name
            # Fields are stored with seven digits.
            close = pytest.approx(
                value[1:], rel=1e-5, abs=1e-6 * np.nan_to_num(value[1]), nan_ok=True
            )
            assert now[name][1:] == close, name
        else:
            assert now[name] == value, name


def test_the_program_uses_every_name_argument_and_flag():
    text = PROGRAM.read_text()
    for name, arguments in INTERFACE["names"].items():
        assert re.search(rf"\b{name.split('.')[-1]}\b", text), name
        for argument in (a.split("=")[0] for a in arguments if "=" in a):
            assert re.search(rf'\b{argument}(=|":)', text), (name, argument)
    for flag in {flag for flags in INTERFACE["flags"].values() for flag in flags} - {"--no-show"}:
        assert flag in text or f'"{flag[2:].replace("-", "_")}":' in text, flag


def test_signatures_keep_their_order_and_defaults_and_commands_their_flags():
    for name, released in INTERFACE["names"].items():
        path, name = name.rsplit(".", 1)
        module = importlib.import_module(path)
        assert name in module.__all__
        if released:
            parameters = inspect.signature(getattr(module, name)).parameters.values()
            now = [str(p.replace(annotation=p.empty)) for p in parameters]
            assert [one for one in now if one in released] == released, name
            added = (p for p, one in zip(parameters, now, strict=True) if one not in released)
            assert all(p.kind == p.KEYWORD_ONLY and p.default is not p.empty for p in added), name
    for words, released in INTERFACE["flags"].items():
        command = typer.main.get_command(app)
        for word in words.split():
            command = command.commands[word]
        assert set(released) <= {f for p in command.params for f in p.opts + p.secondary_opts}


@pytest.mark.parametrize("link", INTERFACE["links"], ids=lambda link: link[:30])
def test_a_link_means_what_it_meant(link):
    query, then = dict(parse_qsl(link)), INTERFACE["links"][link]
    state, problems = PageState.from_query(query)
    assert problems == [] and state.experiment == Experiment(**then["settings"])
    view = then["view"] | {"pin": then["view"]["pin"] and Experiment(**then["view"]["pin"])}
    for name in view.keys() - ({"log", "window", "shared"} - query.keys()):  # defaults of the look
        now = getattr(state.view, name)
        assert (now if name == "pin" else plain(now)) == view[name], name


@pytest.mark.parametrize("name", ["run", "comparison", "study", "sweep"])
def test_a_saved_file_opens_whole(name):
    opened = load(RELEASE / f"{name}.nc")
    with h5py.File(RELEASE / f"{name}.nc") as raw:
        numeric = [
            part for part in raw if raw[part].dtype.kind in "fi" and part in opened.variables
        ]
        assert set(raw) - set(opened.dims) <= set(opened.variables) and len(numeric) > 3
        for part in numeric:
            np.testing.assert_array_equal(opened[part], raw[part])
    draw = {"study": plots.convergence, "sweep": plots.sweep}.get(name, plots.energy)
    assert draw(opened).axes[0].lines


@ignore_cautions
def test_a_saved_file_serves_what_is_new():
    comparison = load(RELEASE / "comparison.nc")
    longer = extend(comparison, 0.5)
    xr.testing.assert_allclose(longer.energy.sel(time=comparison.time), comparison.energy)
    with pytest.raises(ValueError, match="convergence again"):  # it has no errors of single paths
        analysis.error_in_probability(load(RELEASE / "study.nc"))


def test_the_releases_cache_is_found_and_nothing_is_computed_again(cache, computed, monkeypatch):
    shutil.copytree(RELEASE / "cache", cache)
    monkeypatch.setattr(Study, "fill", lambda *_: computed.append("study"))
    comparison, study = load(RELEASE / "comparison.nc"), load(RELEASE / "study.nc")
    experiment = Experiment(**settings_of(comparison))
    xr.testing.assert_equal(compare(experiment), comparison)
    xr.testing.assert_allclose((again := convergence(**settings_of(study))).error, study.error)
    assert analysis.error_in_probability(again).share.size == 3

    def shear(x, y):
        return np.sin(2 * np.pi * y) / 100, 0

    assert run(experiment.replace(shape=shear)).energy.max() > 0
    assert computed == []
