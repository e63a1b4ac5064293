"""The player, in Chromium, on films that it opens from the disk."""

import itertools

import numpy as np
import pytest
from helpers import slow, small, uncached
from scipy.integrate import solve_ivp

from scripts.browser import Visitor
from sns_core import compare, register_problem, run, views
from sns_core.analysis import stream_function, velocity_at
from sns_core.analysis.stats.overview import overviews
from sns_core.engines.model import Model
from sns_core.noise.brownian import brownian_increments
from sns_core.noise.patterns.lattice import tiled
from sns_core.noise.patterns.shapes import vortex
from sns_core.views.geometry.flow_layout import FlowLayout
from sns_core.views.geometry.shown_fields import FIELDS
from sns_core.views.player.film_files import page_of

pytestmark = [pytest.mark.browser, uncached]
TORUS = {"problem": "vortex_lattice", "boundary": "periodic"}


@pytest.fixture
def watch(browser, tmp_path):
    visitors = []

    def open_film(result, field="path", **options):
        file = views.film(result, tmp_path / f"{len(visitors)}.html", field, **options)
        visitors.append(Visitor(browser, file.as_uri(), reduced_motion="reduce"))
        return visitors[-1]

    yield open_film
    for visitor in visitors:
        visitor.page.close()
    assert [fault for visitor in visitors for fault in visitor.faults] == []


def carried(visitor, points, time):
    """Where the first panel's dye is at this time, after many short moves as in playing."""
    move = """{
        const [panel, [points, time]] = [player.stage.panels[0], argument];
        panel.particles.dye.set(points); panel.particles.dyed = points.length / 2;
        for (let k = 0; k < 37; k++) panel.advance(k * time / 37, (k + 1) * time / 37, false);
        return Array.from(panel.particles.dye.subarray(0, points.length));
    }"""
    return np.reshape(visitor.player(move, [np.ravel(points).tolist(), time]), (-1, 2))


def solved(velocity, points, times):
    def rate(_time, z, step):
        return velocity(*z.reshape(2, -1), step).ravel()

    z = np.transpose(points).ravel()
    for step, span in enumerate(itertools.pairwise(times)):
        z = solve_ivp(rate, span, z, args=[step], rtol=1e-9, atol=1e-11).y[:, -1]
    return z.reshape(2, -1).T


@pytest.mark.parametrize("scheme", ["spectral", "crank_nicolson"])
@pytest.mark.parametrize("flow", [{}, *slow(TORUS)], ids=["cavity", "torus"])
def test_every_field_is_pythons(watch, scheme, flow):
    result = compare(small(scheme=scheme, snapshots=5, amplitude=30, **flow))
    visitor = watch(result, list(FIELDS), path=1)
    layout = views.film(result, None, FIELDS, path=1).layout
    visitor.player("player.choose(0.25)")
    cells = [cell for name in FIELDS for cell in layout.row(name).values()]
    for shown, (source, (_, frames), _, _) in zip(visitor.pictures(), cells, strict=True):
        expected = frames.frame(source.nearest(0.25))[0]
        np.testing.assert_allclose(shown, expected, atol=2e-3 * abs(expected).max() + 1e-9)


@pytest.mark.parametrize("scheme", ["spectral", "crank_nicolson"])
def test_streamlines_run_with_the_flow(watch, scheme):
    result = run(small(scheme=scheme, cells=12, noise="none"))
    lines = watch(result).player("""{
        const panel = player.stage.panels[0];
        panel.canvas.width = 1000;
        return panel.linesOf(panel.data.clip, 0.5, [0, 0, 1]).main;
    }""")
    assert len(lines) >= 7
    for line in lines:
        x, y = np.reshape(line, (-1, 2)).T / 1000
        u, v = velocity_at(result.isel(sample=0, snapshot=-1), x[1:-1], 1 - y[1:-1]).values.T
        along = (x[2:] - x[:-2]) - 1j * (y[2:] - y[:-2])
        assert np.median(abs(np.angle(along / (u + 1j * v)))) < 0.05


def test_a_field_too_fine_for_streamlines_has_them_only_when_zoomed_in(watch):
    def start(x, y):
        x, y = 2 * np.pi * 24 * x, 2 * np.pi * 24 * y
        return np.sin(x) * np.cos(y), -np.cos(x) * np.sin(y)

    register_problem("fine", start=start, boundary="periodic", noise="none")
    settings = {"scheme": "spectral", "modes": 66, "end_time": 1e-4, "noise": "none"}
    whole, zoomed = watch(run(small(problem="fine", **settings))).player("""{
        const panel = player.stage.panels[0];
        const linesOf = (side) => panel.linesOf(panel.data.clip, 0, [0, 0, side]).main;
        return [linesOf(1).length, linesOf(0.125).length];
    }""")
    assert whole == 0 < zoomed


def test_hover_zoom_and_dye_need_no_server(watch):
    result = compare(small(scheme="spectral", modes=16))
    visitor = watch(result)
    visitor.page.mouse.move(*visitor.point("additive", 0.3, 0.6))
    value = float(visitor.page.locator(".value").nth(1).inner_text().split()[0])
    last = result.sel(noise="additive").isel(sample=0, snapshot=-1)
    assert value == pytest.approx(np.hypot(*velocity_at(last, 0.3, 0.6).values), rel=0.02)
    visitor.page.mouse.wheel(0, -300)
    visitor.until("!document.querySelector('.unzoom').hidden")
    left, bottom, side = visitor.player("player.view.zoom")
    centre = velocity_at(last, left + side / 2, bottom + side / 2).values
    assert visitor.pictures()[1, 48, 48] == pytest.approx(np.hypot(*centre), rel=1e-3)
    visitor.drag("none", (0.2, 0.5), (0.8, 0.5))
    dyed = visitor.player("player.stage.panels.map((panel) => panel.particles.dyed)")
    assert len(set(dyed)) == 1 and dyed[0] > 100


STILL = {"equation": "stokes", "viscosity": 1e-9, "samples": 1}
POINTS = [(0.3, 0.4), (0.55, 0.8), (0.12, 0.7), (0.8, 0.2)]


@pytest.mark.parametrize("scheme", ["spectral", "crank_nicolson"])
def test_tracers_follow_a_known_flow(watch, scheme):
    register_problem("whirl", start=lambda x, y: 100 * vortex(x, y))
    result = run(small(problem="whirl", noise="none", scheme=scheme, cells=24, end_time=2, **STILL))
    expected = solved(lambda x, y, _: 100 * vortex(x, y), POINTS, [0, 2])
    np.testing.assert_allclose(carried(watch(result), POINTS, 2), expected, atol=3e-3)


@pytest.mark.parametrize("scheme", ["spectral", "crank_nicolson"])
def test_on_the_torus_they_come_back_on_the_other_side(watch, scheme):
    def drifting(x, y):
        return np.array([0.7 + np.sin(2 * np.pi * y) / 4, -0.45 + 0 * x])

    register_problem("drifting", start=drifting, boundary="periodic")
    result = run(
        small(problem="drifting", noise="none", scheme=scheme, cells=12, end_time=2, **STILL)
    )
    expected = solved(lambda x, y, _: drifting(x, y), POINTS, [0, 2])
    np.testing.assert_allclose(carried(watch(result), POINTS, 2), expected % 1, atol=3e-3)


@pytest.mark.slow
def test_small_scales_carry_them_as_their_limit_does(watch):
    register_problem("resting")
    more = {"noise": "two_scale", "scheme": "spectral", "scale": 0, "steps": 512, "samples": 1}
    e = small(problem="resting", end_time=1 / 16, **more)
    model, limit = (carried(watch(run(e.replace(epsilon=k))), POINTS, 1 / 16) for k in (1 / 48, 0))
    assert np.linalg.norm(model - limit) < 0.25 * np.linalg.norm(limit - POINTS)


def test_transport_noise_carries_tracers_along_its_own_path(watch):
    register_problem("resting")
    result = run(
        small(problem="resting", noise="transport", amplitude=40, **STILL | {"samples": 3})
    )
    (beta,) = brownian_increments(0, [2], 8, 4, 0.5)

    def velocity(x, y, step):
        return -40 * np.tensordot(beta[step] * 16, list(tiled(vortex, 1, x, y)), 1)

    expected = solved(velocity, POINTS, np.linspace(0, 0.5, 9))
    assert np.linalg.norm(expected - POINTS, axis=1).min() > 0.02
    np.testing.assert_allclose(carried(watch(result, path=2), POINTS, 0.5), expected, atol=3e-3)


@pytest.mark.parametrize("boundary", ["walls", "periodic"])
def test_coloured_waves_carry_tracers_along_their_own_path(watch, boundary):
    settings = {"problem": "rest", "boundary": boundary, "noise": "transport", "amplitude": 15}
    experiment = small(**settings, pattern="waves", correlation_time=0.1, **STILL)
    model = Model(experiment)
    (beta,) = model.driving(model.increments([0]))

    def velocity(x, y, step):
        return -np.tensordot(beta[step] * 16, list(model.pattern.fields(x, y)), 1)

    expected = solved(velocity, POINTS, np.linspace(0, 0.5, 9))
    assert np.linalg.norm(expected - POINTS, axis=1).min() > 0.01
    np.testing.assert_allclose(carried(watch(run(experiment)), POINTS, 0.5), expected, atol=3e-3)


def test_they_go_the_way_in_which_the_solver_moves_a_small_vortex(watch):
    def blob(x, y):
        psi = 1e-3 * np.exp(-((x - 0.5) ** 2 + (y - 0.72) ** 2) / 0.06**2)
        return -(y - 0.72) * psi, (x - 0.5) * psi

    register_problem("blob", start=blob)
    settings = {"scheme": "spectral", "modes": 48, "cells": 64, "scale": 0, "amplitude": 20}
    result = run(small(problem="blob", noise="transport", **settings | STILL))
    psi = abs(stream_function(result.isel(sample=0, snapshot=-1)))
    centre = np.array([psi[name][psi.argmax(...)[name]] for name in "xy"], float)
    (tracer,) = carried(watch(result), [(0.5, 0.72)], 0.5)
    assert np.linalg.norm(tracer - centre) < 0.3 * np.linalg.norm(centre - (0.5, 0.72))


def test_keys_speed_loop_labels_and_rest(watch):
    visitor = watch(run(small()))
    page, now = visitor.page, "document.querySelector('.player').player.view.time"
    page.get_by_role("img", name="Additive. One path, coloured by speed").wait_for()
    page.get_by_role("application").focus()
    for key, time in (("Home", 0), ("ArrowRight", 1 / 16), ("End", 0.5), ("ArrowLeft", 7 / 16)):
        page.keyboard.press(key)
        assert page.evaluate(now) == time
    visitor.painted()
    assert page.get_by_role("slider", name="Time").get_attribute("aria-valuetext") == "t = 0.438"
    page.keyboard.press("Space")
    visitor.until(f"{now} < 0.2")  # it has looped

    hide = (
        "(hidden) => Object.defineProperty(document, 'hidden', {value: hidden, configurable: true})"
    )
    page.evaluate(f"(hidden) => {{ ({hide})(hidden) }}", True)
    visitor.painted()
    draws = visitor.player("player.draws")
    page.wait_for_timeout(300)
    assert visitor.player("player.draws") == draws
    page.evaluate(f"(hidden) => {{ ({hide})(hidden) }}", False)
    page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
    page.get_by_label("Loop").uncheck()
    page.get_by_role("button", name="Play").wait_for()
    assert page.evaluate(now) == 0.5

    page.get_by_label("Speed", exact=True).select_option("4")
    second = """{ player.moveTo(0); player.setPlaying(true);
        for (let k = 0; k <= 10; k++) player.tick(1 + k / 20);
        player.setPlaying(false); return player.view.time }"""
    assert visitor.player(second) == pytest.approx(0.25)  # half a second, of a film of 4 s


def test_a_pin_fades_as_its_flow_does_and_ends_with_its_run(browser, tmp_path):
    flow = small(noise="additive", snapshots=3)
    runs = overviews(run(flow))
    pins = overviews(run(flow.replace(viscosity=0.02, end_time=0.25, steps=4, snapshots=2)))
    layout = FlowLayout(["additive"], ["path"], 0, True, False, runs, pins=pins)
    (tmp_path / "film.html").write_text(page_of(layout), "utf-8")
    visitor = Visitor(browser, (tmp_path / "film.html").as_uri(), reduced_motion="reduce")
    times_of_dashes = visitor.player("""{
        const [panel, drawn] = [player.stage.panels[0], []];
        panel.linesOf = (_clip, time) => drawn.push(time) && { main: [] };
        for (const time of [0.1, 0.25, 0.3])
            panel.drawPinned(panel.data.pinned, panel.data.clip, { time, zoom: [0, 0, 1] });
        return drawn;
    }""")
    visitor.page.close()
    assert times_of_dashes == [0.1, 0.25]
