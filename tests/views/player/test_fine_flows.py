"""Flows of many modes keep their finest waves, in stills and in the player."""

import json

import numpy as np
import pytest
from helpers import small, uncached

from sns_core import run, views
from sns_core.analysis.stats.overview import RunOverview
from sns_core.engines.model import Model
from sns_core.spectral.bases.fourier import fourier
from sns_core.views.charts.flow import Stills
from sns_core.views.geometry.flow_layout import FlowLayout
from sns_core.views.geometry.frames import NodalFrames, StreamFrames
from sns_core.views.geometry.overlays import noise_on_grid, stream_of_waves
from sns_core.views.geometry.zoom import WHOLE
from sns_core.views.player import thinning
from sns_core.views.player.film_data import film_data_of
from sns_core.views.player.film_files import page_of

pytestmark = uncached
FINE = small(
    problem="vortex_lattice", boundary="periodic", scheme="spectral", modes=256, pattern="waves"
).replace(end_time=1e-4, steps=4, snapshots=5, samples=2, viscosity=1e-6)
ZOOM = 0.31, 0.52, 0.4


@pytest.fixture(scope="module")
def wave():
    """A result whose first path is u = 2 + cos 2π·120y at all times, and whose second is u = 2."""
    result = run(FINE, cache=False).drop_vars("velocity")
    psi = np.zeros_like(result.stream_coefficients)
    psi[:, :, 1, 0] = 2
    psi[0, :, 241, 0] = 1 / (2 * np.pi * 120)
    return result.assign(stream_coefficients=result.stream_coefficients.copy(data=psi))


def layout_of(result, *fields):
    return FlowLayout(["additive"], fields, 0, True, False, {"additive": RunOverview(result)})


def panels_of(layout):
    content = film_data_of(layout)
    header = json.loads(content[4 : 4 + int.from_bytes(content[:4], "little")])
    return [row["panels"][0] for row in header["rows"]]


def assert_is_the_wave(speed, deviation, zoom):
    _, bottom, side = zoom
    cosine = np.cos(2 * np.pi * 120 * np.linspace(bottom, bottom + side, 385))
    cosine = np.outer(cosine, np.ones(speed.shape[1]))
    np.testing.assert_allclose(speed, 2 + cosine, atol=1e-3)
    np.testing.assert_allclose(deviation**2, cosine**2 / 2, atol=1e-3)


@pytest.mark.parametrize("zoom", [WHOLE, ZOOM])
def test_a_still_has_the_wave_120(wave, zoom):
    stills = Stills(layout_of(wave.isel(snapshot=[4]), "path", "deviation"), zoom)
    speed, deviation = (stills.contents(name, "additive", 0, 0)[0] for name in stills.layout.fields)
    assert_is_the_wave(speed, deviation, zoom)


def test_a_still_has_room_for_its_pixels(wave):
    panel = views.flow(wave.isel(snapshot=[4]))[FINE.end_time, 0]
    assert panel.get(0).dimension_values(2, flat=False).shape == (385, 385)
    assert panel.opts.get("plot", backend="bokeh").kwargs["frame_width"] == 385


@pytest.mark.browser
def test_the_player_has_the_wave_120_beside_a_coarse_flow(wave, browser, tmp_path):
    from scripts.browser import Visitor

    noisy = wave.isel(snapshot=[4]).copy(deep=True)
    psi = noisy.stream_coefficients.values
    psi[..., 2:, 2:] = np.random.default_rng(0).normal(0, 1e-5, psi[..., 2:, 2:].shape)
    psi[..., 0, 1] = 1
    coarse = run(FINE.replace(modes=16, snapshots=2))
    runs = {"wave": wave.isel(snapshot=[4]), "noisy": noisy, "coarse": coarse}
    runs = {name: RunOverview(result) for name, result in runs.items()}
    layout = FlowLayout(list(runs), ["path", "deviation"], 0, True, False, runs)
    (tmp_path / "film.html").write_text(page_of(layout), "utf-8")
    visitor = Visitor(browser, (tmp_path / "film.html").as_uri(), reduced_motion="reduce")

    def picture(panel):
        """Every 35th column of a panel, since all would take long to fetch."""
        values = f"player.stage.panels[{panel}].values"
        text = visitor.player(f"{values}.filter((_, n) => n % 35 === 0).join()")
        return np.array(text.split(","), float).reshape(385, 11)

    for zoom in (WHOLE, ZOOM):
        visitor.player("player.stage.setZoom(argument)", zoom)
        visitor.painted()
        assert_is_the_wave(picture(0), picture(3), zoom)
    expected = Stills(layout._replace(fields=["path"]), ZOOM).contents("path", "noisy", 1, 0)[0]
    np.testing.assert_allclose(picture(1), expected[:, ::35], atol=2e-3)
    assert visitor.player("player.stage.panels[2].values.length") == 97**2
    visitor.page.close()
    assert visitor.faults == []


def test_a_size_limit_cuts_frames_and_says_so(wave, monkeypatch):
    monkeypatch.setattr(thinning, "MOST_CLIP_BYTES", 3 * 2 * 258**2)
    pin = RunOverview(wave.isel(sample=[1]))
    layout = layout_of(wave, "path")._replace(pins={"additive": pin})
    (panel,) = panels_of(layout)
    assert panel["label"].endswith("(1 frame in 2)") and panel["clip"]["side"] == 258
    assert panel["clip"]["times"]["length"] == 3
    assert panel["pinned"]["times"] == panel["clip"]["times"]
    (panel,) = panels_of(views.film(wave, frames=4).layout)
    assert panel["clip"]["times"]["length"] == 5 and "frame" not in panel["label"]


def test_usual_sizes_have_97_pixels():
    for size, pixels in ((2, 97), (64, 97), (66, 193), (256, 385)):
        assert StreamFrames(np.zeros((1, size + 2, size + 2)), fourier).pixels == pixels
        assert NodalFrames(np.zeros((1, 2 * size + 1, 2 * size + 1)), fourier).pixels == pixels


def test_the_noise_is_the_same_in_the_series_as_on_a_grid():
    model = Model(FINE.replace(modes=12, wavenumbers=(1, 6)))
    beta, axis = np.random.default_rng(0).normal(size=(2, model.motions)), np.linspace(0, 1, 17)
    velocity = fourier.curl(stream_of_waves(model.wave_layers, beta, 12))
    expected = noise_on_grid(model.pattern, beta, 17)
    np.testing.assert_allclose(fourier.on_grid(velocity, axis, axis), expected, atol=1e-9)
