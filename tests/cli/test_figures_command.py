"""`sns figures`."""

import pytest
from helpers import small
from matplotlib.image import imread

from sns_core import register_noise, register_pattern, run, save
from sns_core.cli import execute
from sns_core.cli.pictures import figures
from sns_core.noise import NOISES
from sns_core.noise.patterns import PATTERNS
from sns_core.observables import OBSERVABLES
from sns_core.settings.formats import to_toml


@pytest.mark.slow
def test_figures_are_written_without_a_browser(tmp_path, monkeypatch):
    tiny = {"steps": [2, 4, 8], "cells": 4, "samples": 4, "end_time": 1 / 16}
    monkeypatch.setattr(figures, "study_settings", lambda _: tiny)
    (tmp_path / "s.toml").write_text(to_toml(small(samples=8, probes="0.875,0.875")))
    words = "figures s.toml --noises none,transport --no-cache -o new/pictures"
    assert execute(words.split()) == 0
    files = sorted((tmp_path / "new/pictures").iterdir())
    kinds = {"streamlines", "mean", "deviation", "noise", "energy", "density_0.875_0.875"}
    assert kinds | set(figures.STUDIES) <= {file.stem for file in files}
    assert all(imread(file)[..., :3].std() > 0.05 for file in files)


def test_what_a_saved_run_has_recorded_is_drawn(tmp_path):
    def mean_u(u, v):
        return u.mean() - 1

    observables = ["budget", mean_u]
    torus = small(problem="vortex_lattice", boundary="periodic", probes="0.5,0.5", snapshots=3)
    save(run(torus.replace(observables=observables), cache=False), tmp_path / "torus.nc")
    OBSERVABLES.pop("mean_u", None)  # as in another process
    assert execute(["figures", "--result", "torus.nc", "--no-studies"]) == 0
    drawn = {file.stem for file in (tmp_path / "figures").iterdir()}
    assert {"budget", "mean_u", "enstrophy", "flux"} <= drawn and "enstrophy_budget" not in drawn


@pytest.mark.slow
def test_a_saved_run_is_drawn_as_far_as_it_can_be_without_its_own_code(tmp_path, capsys):
    register_noise("damping", lambda g, u: g * u)
    register_pattern("shear", [lambda x, y: (y * (1 - y), 0)])
    quick = small(probes="0.5,0.5", snapshots=2, steps=2, samples=2)
    save(run(quick.replace(noise="damping")), "force.nc")
    save(run(quick.replace(pattern="shear", scale=2, amplitude=1)), "fields.nc")
    del NOISES["damping"], PATTERNS["shear"]
    for name, has_noise in (("force", True), ("fields", False)):
        assert execute(f"figures --result {name}.nc --no-studies -o {name}".split()) == 0
        assert (tmp_path / name / "energy.png").exists()
        assert (tmp_path / name / "noise.png").exists() == has_noise
    assert "--plugin" in capsys.readouterr().err
