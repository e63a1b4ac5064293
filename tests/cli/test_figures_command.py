"""`sns figures`."""

from helpers import small
from matplotlib.image import imread

from sns_core import run, save
from sns_core.cli import execute, figures
from sns_core.observables import OBSERVABLES
from sns_core.settings.formats import to_toml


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
    assert execute("figures --result torus.nc --no-studies".split()) == 0
    drawn = {file.stem for file in (tmp_path / "figures").iterdir()}
    assert {"budget", "mean_u", "enstrophy", "flux"} <= drawn and "enstrophy_budget" not in drawn
