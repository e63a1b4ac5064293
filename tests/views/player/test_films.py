"""Films on disk, and the path that they show."""

import imageio_ffmpeg
import numpy as np
import pytest
from helpers import shares_runs, small, uncached
from PIL import Image

from sns_core import Experiment, ResultWarning, compare, extend, run, save, views
from sns_core.cli import execute

pytestmark = uncached


@pytest.mark.parametrize("scheme", ["spectral", "chorin"])
def test_the_film_has_every_step_of_the_path_itself(scheme):
    experiment = small(scheme=scheme, steps=32, snapshots=3)
    replay = views.film(run(experiment), path=2).layout.replays["additive"]
    expected = run(experiment.replace(snapshots=33))
    flow = expected.stream_coefficients if scheme == "spectral" else expected.velocity
    np.testing.assert_allclose(replay.flow(0), flow[2], atol=1e-6)


def test_the_film_of_an_extended_run_goes_through_its_snapshots():
    longer = extend(run(small(snapshots=3)), 1.25)
    replay = views.film(longer, path=1).layout.replays["additive"]
    assert len(replay.snapshots) == 21
    np.testing.assert_allclose(replay.flow(0)[-1], longer.velocity[1, -1], atol=1e-6)


def test_a_result_that_its_settings_do_not_give_is_filmed_as_it_is():
    edited = run(small(snapshots=3)).copy(deep=True)
    edited.velocity.values *= 2
    with pytest.warns(ResultWarning, match="only the stored snapshots"):
        assert not views.film(edited).layout.replays


@pytest.mark.slow
@shares_runs
def test_the_default_comparison_is_under_five_megabytes(tmp_path):
    for scheme in ("spectral", "crank_nicolson"):
        file = views.film(compare(Experiment(scheme=scheme, samples=2)), tmp_path / "flow.html")
        assert 1e6 < file.stat().st_size < 5e6, scheme


def test_sns_film_writes_videos_whose_frames_move(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(compare(small(snapshots=3), noises=["none", "additive"]), "result.nc")
    assert (
        execute(["film", "--result", "result.nc", "-o", "a.mp4", "-o", "a.gif", "-o", "a.html"])
        == 0
    )
    frames = imageio_ffmpeg.read_frames("a.mp4")
    assert next(frames)["duration"] == pytest.approx(4, abs=0.5)
    pictures = np.array([np.frombuffer(frame, np.uint8) for frame in frames], float)
    assert len(pictures) == 9 and abs(np.diff(pictures, axis=0)).mean(axis=1).min() > 1
    with Image.open("a.gif") as gif:
        assert gif.n_frames == 9
    assert {file.name for file in tmp_path.glob("*a.*")} == {"a.mp4", "a.gif", "a.html"}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"file": "flow.avi"}, r"use \.html, \.mp4, \.gif"),
        ({"file": "absent/flow.html"}, "does not exist"),
        ({"field": "difference"}, "compare"),
        ({"path": 9}, "0 to 3"),
        ({"frames": 0}, "1 or more"),
    ],
)
def test_bad_arguments_are_named(arguments, words):
    with pytest.raises(ValueError, match=words):
        views.film(run(small()), **arguments)
