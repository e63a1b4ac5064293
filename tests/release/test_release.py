"""The two promises, against each release: its programs keep working, and what it stored opens.

A folder data/release_<commit> is never regenerated. That release wrote it:

    numbers.json     what program_<commit>.py found
    *.nc, cache/     what that program saved, and the cache's entries for it
    interface.json   the signatures, the flags, and what some links meant; from c3acfb1 on also
                     what enters the cache key of a user's code, and what the keys were made with
"""

import hashlib
import importlib
import inspect
import json
import pickle
import re
import shutil
import subprocess
import sys
import zlib
from pathlib import Path
from urllib.parse import parse_qsl

import h5py
import numpy as np
import program_c3acfb1
import pytest
import typer
import xarray as xr
from helpers import DATA, ignore_cautions, on_own_cores
from llvmlite import binding

from sns_app.state.link import PageState
from sns_core import (
    Experiment,
    analysis,
    compare,
    convergence,
    extend,
    load,
    plots,
    register_problem,
    run,
    views,
)
from sns_core.analysis.studies.study import Study
from sns_core.cli import app
from sns_core.cli.pictures.figures import STUDIES
from sns_core.schemes import Known
from sns_core.storage.cache import Entry, entries
from sns_core.storage.tracing import trace

pytestmark = ignore_cautions


class Release:
    """A release's program, and the data that it wrote."""

    def __init__(self, commit, unpromised=()):
        self.commit = commit
        self.unpromised = set(unpromised)  # parameters of links whose defaults have changed since
        self.folder = DATA / f"release_{commit}"
        self.program = Path(__file__).with_name(f"program_{commit}.py")
        self.interface = json.loads((self.folder / "interface.json").read_text())
        self.numbers = json.loads((self.folder / "numbers.json").read_text())

    def settings(self, experiment):
        """The settings of an experiment that this release had."""
        return {name: experiment.to_dict()[name] for name in self.numbers["defaults"]}


FIRST = Release("05801ad", unpromised=["log", "window", "shared"])
SECOND = Release("c3acfb1")
RELEASES = [FIRST, SECOND]
FILES = [file for release in RELEASES for file in sorted(release.folder.glob("*.nc"))]
RUNS = [file for file in FILES if file.stem not in ("study", "sweep")]

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.commit)


def each_file(files):
    return pytest.mark.parametrize("file", files, ids=lambda f: f"{f.parent.name}-{f.stem}")


def plain(value):
    return json.loads(json.dumps(value))


def settings_of(result):
    return json.loads(result.attrs["settings"])


def public(name):
    """What a name such as "sns_core.run" stands for. Its module must export it."""
    path, last = name.rsplit(".", 1)
    module = importlib.import_module(path)
    assert last in module.__all__, name
    return getattr(module, last)


# Programs keep working.


def agrees(then, now, tolerance):
    """Whether what a program finds now is what it found then. Settings may have been added."""
    if isinstance(then, dict):
        return then.items() <= now.items()
    is_array = isinstance(then, list) and len(then) == 7 and isinstance(then[1], float)
    if not is_array:
        return now == then
    shape, *numbers = then
    norm = np.nan_to_num(numbers[0])
    floor = max(tolerance / 10 * norm, 1e-14)  # a field that vanishes is rounding alone
    close = pytest.approx(numbers, rel=tolerance, abs=floor, nan_ok=True)
    return now[0] == shape and now[1:] == close


def lend_studies(source, target):
    """Copy from one cache to another what it has of the benchmarks that `sns figures` draws."""
    benchmarks = {benchmark for cases, _ in STUDIES.values() for benchmark, _ in cases}
    for entry in entries(source):
        described = entry.description()
        if described["kind"] == "study" and described["settings"]["problem"] in benchmarks:
            lent = Entry(target, entry.key)
            lent.mark_used(described, keep=True)
            for part in entry.parts():
                shutil.copy(part.file, lent.folder)


@pytest.mark.slow
@each_release
@on_own_cores
def test_the_releases_program_gives_the_releases_numbers(release, tmp_path, common_cache):
    if release is FIRST:  # its program draws those studies, and keeps none of their numbers
        lend_studies(common_cache, tmp_path / "other")
    command = [sys.executable, release.program]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    then, now = dict(release.numbers), json.loads((tmp_path / "numbers.json").read_text())
    assert set(then.pop("figures")) <= set(now["figures"])
    tolerances = then.pop("tolerances", {})
    usual = 1e-5  # fields are stored with seven digits
    differing = {
        name: (value, now[name])
        for name, value in then.items()
        if not agrees(value, now[name], tolerances.get(name, usual))
    }
    assert differing == {}


@each_release
def test_the_program_uses_every_name_argument_and_flag_that_its_release_added(release):
    place, text = RELEASES.index(release), release.program.read_text()
    before = RELEASES[place - 1].interface if place else {"names": {}, "flags": {}}
    for name, arguments in release.interface["names"].items():
        if name not in before["names"]:
            assert re.search(rf"\b{name.split('.')[-1]}\b", text), name
        added = set(arguments) - set(before["names"].get(name, []))
        for argument in (a.split("=")[0] for a in added if "=" in a):
            assert re.search(rf'\b{argument}(=|":)', text), (name, argument)
    for words, flags in release.interface["flags"].items():
        for flag in set(flags) - set(before["flags"].get(words, [])) - {"--no-show"}:
            assert flag in text or f'"{flag[2:].replace("-", "_")}":' in text, flag


@each_release
def test_signatures_keep_their_order_and_defaults(release):
    for name, released in release.interface["names"].items():
        function = public(name)
        if not released:
            continue
        parameters = inspect.signature(function).parameters.values()
        now = [str(p.replace(annotation=p.empty)) for p in parameters]
        assert [one for one in now if one in released] == released, name
        added = (p for p, one in zip(parameters, now, strict=True) if one not in released)
        assert all(p.kind == p.KEYWORD_ONLY and p.default is not p.empty for p in added), name


def test_arguments_that_could_be_given_by_position_still_can():
    for name, released in SECOND.interface["positional"].items():
        parameters = inspect.signature(public(name)).parameters.values()
        now = [p.name for p in parameters if p.kind == p.POSITIONAL_OR_KEYWORD]
        assert now[: len(released)] == released, name


@each_release
def test_commands_keep_their_flags(release):
    for words, released in release.interface["flags"].items():
        command = typer.main.get_command(app)
        for word in words.split():
            command = command.commands[word]
        now = {flag for p in command.params for flag in p.opts + p.secondary_opts}
        assert set(released) <= now, words


@pytest.mark.parametrize(
    ("release", "link"),
    [
        pytest.param(release, link, id=f"{release.commit}-{link[:50]}")
        for release in RELEASES
        for link in release.interface["links"]
    ],
)
def test_a_link_means_what_it_meant(release, link):
    query, then = dict(parse_qsl(link, keep_blank_values=True)), release.interface["links"][link]
    state, problems = PageState.from_query(query)
    assert problems == []
    settings = then["settings"]
    if not query:  # the bare address is no link: it opens the menu's first preset
        settings = settings | {"modes": 28, "steps": 2048, "samples": 8}
        settings["interpolation"] = "matched"
    assert release.settings(state.experiment) == release.settings(Experiment(**settings))
    for name in then["view"].keys() - (release.unpromised - query.keys()):
        meant, now = then["view"][name], getattr(state.view, name)
        if name == "pin" and meant is not None:
            assert release.settings(now) == release.settings(Experiment(**meant))
        else:
            assert plain(now) == meant, name


# Saved files open whole.


@each_file(FILES)
def test_a_saved_file_opens_whole_and_can_be_drawn(file):
    opened = load(file)  # without the user's own code, which a reader may not have
    with h5py.File(file) as raw:
        numeric = [
            part for part in raw if raw[part].dtype.kind in "fi" and part in opened.variables
        ]
        assert set(raw) - set(opened.dims) <= set(opened.variables) and len(numeric) > 3
        for part in numeric:
            np.testing.assert_array_equal(opened[part], raw[part])
        if "settings" in raw.attrs:
            assert json.loads(raw.attrs["settings"]).items() <= settings_of(opened).items()
    draw = {"study": plots.convergence, "sweep": plots.sweep}.get(file.stem, plots.energy)
    assert draw(opened).axes[0].lines


@pytest.mark.parametrize("name", ["spectral", "torus_spectral", "torus_elements"])
def test_the_fields_of_a_saved_file_can_be_drawn(name):
    figure = plots.flow(load(SECOND.folder / f"{name}.nc"), ["vorticity", "pressure_integral"])
    assert sum(bool(axes.images) for axes in figure.axes) >= 2


def computed_from(result, cache=True, **changes):
    """The run, comparison or study that the settings of this result give."""
    settings = settings_of(result) | changes
    if "error" in result:
        return convergence(**settings, cache=cache)
    if "noise" in result.dims:
        return compare(Experiment(**settings), noises=result.noise.values, cache=cache)
    return run(Experiment(**settings), cache=cache)


# On another processor, the part of a lap that is computed again differs in its last digits.
@pytest.mark.filterwarnings("ignore:The past has changed:sns_core.ResultWarning")
@each_file(RUNS)
def test_a_saved_run_is_carried_on_as_if_it_had_been_computed_today(file):
    program_c3acfb1.register_own_code()
    saved = load(file)
    tolerance = max(settings_of(saved)["tolerance"], 1e-5)
    end_time = settings_of(saved)["end_time"] + 0.25
    longer = extend(saved, end_time, cache=False)
    assert longer.time[-1] == end_time
    xr.testing.assert_allclose(longer.energy.sel(time=saved.time), saved.energy)
    afresh = computed_from(longer, cache=False)
    for name in ("energy", "velocity"):
        scale = float(abs(afresh[name]).max())
        xr.testing.assert_allclose(longer[name], afresh[name], rtol=0, atol=tolerance * scale)


def test_a_study_of_the_first_release_says_how_to_get_the_errors_of_single_paths():
    with pytest.raises(ValueError, match="convergence again"):
        analysis.error_in_probability(load(FIRST.folder / "study.nc"))


# The cache is served.


@pytest.fixture
def nothing_computed(computed, monkeypatch):
    """Gives a check that no run, film or study has computed a path."""
    monkeypatch.setattr(Study, "fill", lambda *_: computed.append("study"))
    return lambda: computed == []


def rounding():
    """A hash of how this machine rounds NumPy's sines, Gauss points and matrix products."""
    points, weights = np.polynomial.legendre.leggauss(24)
    matrix = np.sin(np.outer(points, np.arange(24)))
    return hashlib.sha256((matrix * weights @ matrix.T @ matrix).tobytes()).hexdigest()[:16]


def surroundings():
    """What the key of a user's code can depend on, besides that code and the package."""
    return {
        "Python": f"{sys.version_info.major}.{sys.version_info.minor}",
        "rounding": rounding(),
        "processor": binding.get_host_cpu_name(),
    }


KEY_DEPENDS_ON = {
    "own_shape": ["rounding", "processor"],  # through float64 products in the processor's BLAS
    "own_problem": ["Python"],  # through its bytecode
    "own_scheme": ["Python", "processor"],  # through its bytecode, and two of its steps
}


@each_file([file for file in FILES if file.stem != "sweep"])
def test_the_cache_serves_what_was_saved_and_nothing_is_computed(file, cache, nothing_computed):
    for name in KEY_DEPENDS_ON.get(file.stem, []):
        if surroundings()[name] != SECOND.interface["surroundings"][name]:
            pytest.skip(f"this entry's key was made with another {name}")
    shutil.copytree(file.parent / "cache", cache)
    program_c3acfb1.register_own_code()
    saved = load(file)
    served = computed_from(saved)
    assert nothing_computed()
    if file.stem == "study":
        xr.testing.assert_allclose(served.error, saved.error)
        assert analysis.error_in_probability(served).share.size == saved.error.shape[-1]
    else:
        xr.testing.assert_equal(served[list(saved)], saved)


def test_the_cache_serves_a_shape_by_its_values(cache, nothing_computed):
    shutil.copytree(FIRST.folder / "cache", cache)

    def shear(x, y):
        return np.sin(2 * np.pi * y) / 100, 0

    assert computed_from(load(FIRST.folder / "run.nc"), shape=shear).energy.max() > 0
    assert nothing_computed()


def test_the_cache_serves_the_path_of_a_film(cache, nothing_computed):
    shutil.copytree(SECOND.folder / "cache", cache)
    result = load(SECOND.folder / "spectral.nc")
    views.film(result, path=1, frames=4)
    assert nothing_computed()
    views.film(result, path=0, frames=4)  # the release did not film this path
    assert not nothing_computed()


def negate_energies(entry):
    """Mark the paths of a cache entry, and give their files the checksums that then fit."""
    for file in list(entry.glob("paths-*.nc")):
        with h5py.File(file, "r+") as raw:
            raw["energy"][...] = -raw["energy"][...]
        stem = file.name.rsplit("-", 1)[0]
        checksum = zlib.crc32(file.read_bytes(), zlib.crc32(f"{entry.name}/{stem}".encode()))
        file.rename(entry / f"{stem}-{checksum:08x}.nc")


@pytest.mark.parametrize("name", ["extended_spectral", "extended_elements"])
def test_a_cached_extension_is_carried_on_from_its_last_lap(name, cache):
    shutil.copytree(SECOND.folder / "cache", cache)
    for description in cache.glob("*/settings.json"):
        if json.loads(description.read_text())["settings"]["extended_from"]:
            negate_energies(description.parent)
    saved = load(SECOND.folder / f"{name}.nc")  # ten steps, in laps of four
    longer = computed_from(saved, steps=16, end_time=1)
    np.testing.assert_array_equal(longer.energy[:, :8], -saved.energy[:, :8])
    np.testing.assert_allclose(longer.energy[:, 9:11], saved.energy[:, 9:], rtol=1e-6)


def test_what_a_users_code_reaches_of_the_package_enters_its_key_as_before():
    """A key holds the module and name of each function and class, so moving one would change it."""
    for name, released in SECOND.interface["traces"].items():
        assert list(trace(public(name), {})) == released, name
    known = Known("observed", 0.5, "a remark")
    assert list(trace(known, {})) == SECOND.interface["trace of a Known"]


def test_a_program_may_still_call_its_own_problem_rest():
    """The releases had no problem of that name."""
    small = {"noise": "none", "cells": 4, "steps": 2, "end_time": 0.1, "samples": 1}
    ours = Experiment(problem="rest", **small)
    energies = []
    for speed in (1.0, 2.0):
        register_problem("rest", forcing=lambda x, y, speed=speed: (speed * y / 1000, 0 * x))
        theirs = pickle.loads(pickle.dumps(Experiment(problem="rest", **small)))
        energies.append(float(run(theirs).energy[0, -1]))
    assert energies[1] == pytest.approx(4 * energies[0], rel=1e-3) and energies[0] > 0
    assert not run(pickle.loads(pickle.dumps(ours))).energy.any()
