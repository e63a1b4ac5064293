"""`views.live`: the page that needs no server, in Chromium."""

import base64
import html

import numpy as np
import pytest
from scipy.stats import kstest

from scripts.browser import Visitor
from sns_core import Experiment, ResultWarning, register_noise, register_problem, views
from sns_core.cli import execute
from sns_core.engines.model import Model
from sns_core.noise.coloured import coloured
from sns_core.noise.matched import OVERSHOOT, matched
from sns_core.views.colours import scales
from sns_core.views.geometry.frames import rounded_up
from sns_core.views.geometry.overlays import stirring
from sns_core.views.player.bundle import PLAYER, bundled

SMALL = Experiment(scheme="spectral", modes=12, scale=1, viscosity=0.01)
LIVE = "document.querySelector('main').live"
NAMES = "player.stage.panels.map(({data}) => data.name)"


@pytest.fixture(scope="module")
def small_page(tmp_path_factory):
    return views.live(SMALL, tmp_path_factory.mktemp("live") / "live.html")


@pytest.fixture
def watch(browser):
    visitors = []

    def open_page(file, address="", **device):
        visitors.append(Visitor(browser, file.as_uri() + address, **device))
        return visitors[-1]

    yield open_page
    for visitor in visitors:
        visitor.page.close()
    assert [fault for visitor in visitors for fault in visitor.faults] == []


def run_on(visitor, time):
    visitor.until(f"{LIVE}.player.film")
    visitor.until(f"{LIVE}.player.view.time >= {visitor.player('player.view.time') + time}")


def slide(visitor, name, stop):
    visitor.page.locator(f"[name={name}]").fill(str(stop))


@pytest.mark.parametrize("modes", [24, pytest.param(28, marks=pytest.mark.slow)])
def test_the_usual_page_is_under_2_mb_with_both_patterns_at_every_scale(modes, tmp_path):
    file = views.live(Experiment(modes=modes), tmp_path / "live.html")
    assert file.stat().st_size < 2e6
    flows = file.read_text("utf-8").split('id="flows" type="application/octet-stream">')[1]
    header = base64.b64decode(flows.split("<")[0])
    assert header.count(b'"pattern":"lattice"') == header.count(b'"pattern":"waves"') == 8


@pytest.mark.browser
def test_the_controls_change_the_running_flows_and_the_address_holds_them(watch, small_page):
    visitor = watch(small_page)
    run_on(visitor, 0.3)
    assert visitor.player(NAMES) == ["none", "additive", "multiplicative", "transport"]
    assert len(visitor.page.workers) == 4
    before = visitor.player("player.view.time")
    visitor.tick("Multiplicative")
    visitor.choose("Pattern", "Waves")
    for name, stop in {"scale": 0, "amplitude": 3, "viscosity": 8}.items():
        slide(visitor, name, stop)
    wanted = "waves,0,30,0.1,3"
    shown = "(s => `${[s.variant.pattern, s.scale, s.amplitude, s.viscosity, s.panels.length]}`)"
    visitor.until(f"{shown}({LIVE}.shownSetup()) == '{wanted}'")
    assert visitor.player("player.view.time") > before

    again = watch(small_page, visitor.page.evaluate("location.hash"))
    run_on(again, 0)
    assert again.page.evaluate(f"{shown}({LIVE}.shownSetup())") == wanted
    again.shows("Viscosity 1/10")


@pytest.mark.browser
def test_a_bad_address_and_no_noise_are_said(watch, small_page):
    visitor = watch(small_page, "#amplitude=1e9&viscosity=1/80&noises=salt&colour=red&scale=x")
    for text in ("amplitude=1e9 is left out: this page has 0 to 300", "noises=salt", "colour=red"):
        visitor.shows(text)
    visitor.shows("scale=x is left out")
    visitor.shows("Viscosity 0.0125")
    visitor.page.evaluate("location.hash = 'noises='")
    visitor.shows("Nothing is ticked")
    assert visitor.page.locator("canvas:visible").count() == 0
    visitor.tick("Additive")
    run_on(visitor, 0.1)
    assert visitor.player(NAMES) == ["additive"]


@pytest.mark.browser
def test_a_hidden_page_rests_and_one_for_reduced_motion_waits(watch, small_page):
    visitor = watch(small_page, reduced_motion="reduce")
    run_on(visitor, 0)
    assert np.isfinite(visitor.pictures()).all() and visitor.player("player.view.time") == 0
    visitor.click("Play")
    run_on(visitor, 0.2)
    visitor.page.evaluate("Object.defineProperty(document, 'hidden', {value: true}) && 0")
    visitor.painted()
    visitor.until(f"{LIVE}.awaited === null")
    reached = visitor.page.evaluate(f"{LIVE}.flows.time")
    visitor.page.wait_for_timeout(400)
    assert visitor.page.evaluate(f"{LIVE}.flows.time") == reached


@pytest.mark.browser
def test_a_flow_that_runs_away_starts_again_and_its_colours_recover(watch, tmp_path):
    with pytest.warns(ResultWarning, match="runs away"):
        wild = SMALL.replace(amplitude=1000, equation="stokes")
        visitor = watch(views.live(wild, tmp_path / "a.html", noises=["none", "stretching"]))
    visitor.until(f"{LIVE}.player.film")
    record = """{
        window.tops = [];
        const enqueue = player.enqueue.bind(player);
        player.enqueue = (film) => {
            const [, {clip, scale}] = film.rows[0].panels;
            tops.push([Boolean(clip), scale.top]);
            enqueue(film);
        };
    }"""
    visitor.player(record)
    visitor.shows("“Stretching” has become too fast to follow, so it starts again")
    visitor.until("tops.some(([runs], k) => !runs && k > 0 && tops[k + 1])")
    runs, tops = np.transpose(visitor.page.evaluate("tops"))
    lost = 1 + np.flatnonzero(runs[1:] == 0)[0]
    assert tops[lost - 1] > 1e6 and tops[lost] <= 1 and runs[lost + 1]


@pytest.mark.browser
def test_it_plays_in_a_cell_of_a_page_that_forbids_workers(watch, tmp_path):
    cell = views.live(SMALL, noises=["transport"])._repr_html_()
    policy = '<meta http-equiv="Content-Security-Policy" content="worker-src \'none\'">'
    (tmp_path / "course.html").write_text(f'<meta charset="utf-8">{policy}{cell}', "utf-8")
    visitor = watch(tmp_path / "course.html")
    (frame,) = visitor.page.main_frame.child_frames
    frame.wait_for_function(f"{LIVE}?.player.view.time > 0.3")
    frame.locator("[name=amplitude]").fill("2")
    frame.wait_for_function(f"{LIVE}.shownSetup().amplitude == 20")
    height = frame.evaluate("document.documentElement.offsetHeight")
    assert visitor.page.locator("iframe").bounding_box()["height"] == height
    assert not visitor.page.workers and visitor.page.get_by_text("trust this").is_hidden()
    visitor.faults[:] = [fault for fault in visitor.faults if "worker" not in fault]


@pytest.mark.browser
@pytest.mark.parametrize("noise", ["transport", "two_scale"])
def test_tracers_get_the_velocity_that_carries_the_fluid(watch, tmp_path, noise):
    experiment = SMALL.replace(amplitude=70, epsilon=0)
    visitor = watch(views.live(experiment, tmp_path / "a.html", noises=[noise]))
    run_on(visitor, 0)
    found = visitor.page.evaluate(
        f"""async () => {{
            const live = {LIVE};
            live.player.setPlaying(false);
            const flows = new live.flows.constructor(1);
            const stretches = await flows.advance(live.setup, 1, []);
            const [{{clip, flow, stirring}}] = live.pieces.filmOf(stretches, 1).rows[0].panels;
            const drift = flow.numbers.map((value, k) => value - clip.numbers[k]);
            const [[first]] = stretches.increments.values();
            return [first, stirring.increments, stirring.shapes, drift]
                .map((array) => [...array]);
        }}"""
    )
    increments, scaled, shapes, drift = map(np.array, found)
    model = Model(experiment.replace(noise=noise))
    expected = stirring(model, increments[None])
    np.testing.assert_allclose(
        np.outer(scaled, shapes), np.outer(increments, expected.shapes), atol=1e-6
    )
    expected_drift = model.noise.drift(model.discretisation, model.fields)
    expected_drift = np.zeros(256) if expected_drift is None else expected_drift.ravel()
    np.testing.assert_allclose(drift[:256], expected_drift, atol=1e-7)


@pytest.mark.browser
def test_what_needs_python_says_so_in_its_panel_alone(watch, tmp_path):
    register_noise("damping", lambda g, u: g * u)
    with pytest.warns(ResultWarning, match="force of noise='damping'.* needs a server"):
        file = views.live(SMALL.replace(noise="damping"), tmp_path / "a.html")
    visitor = watch(file)
    run_on(visitor, 0.1)
    visitor.shows("this flow needs a server")
    assert np.isfinite(visitor.pictures()).all(axis=(1, 2)).tolist() == [True] * 4 + [False]

    register_problem("pulsed", forcing=lambda x, y, t: (y * np.cos(t), 0))
    with pytest.raises(ValueError, match=r"forcing of problem='pulsed'.* needs a server"):
        views.live(SMALL.replace(problem="pulsed"), tmp_path / "b.html")


@pytest.mark.browser
def test_a_problem_that_reads_the_viscosity_keeps_it(watch, tmp_path):
    register_problem("mine", forcing=lambda x, y, viscosity: (viscosity * y, 0))
    visitor = watch(views.live(SMALL.replace(problem="mine"), tmp_path / "a.html"), "#viscosity=1")
    visitor.shows("viscosity=1 is left out: this page has 1/100")
    assert visitor.page.locator("[name=viscosity]").is_disabled()


@pytest.fixture
def script_page(browser):
    page = browser.new_page()
    for name in ("brownian.js", "colours.js"):
        page.add_script_tag(content=bundled(PLAYER / "live" / name).replace("export ", ""))
    yield page
    page.close()


@pytest.mark.browser
def test_the_increments_are_brownian_and_coloured_and_matched_as_in_python(script_page):
    draw = """(theta) => {
        const source = new Increments(5);
        return Array.from({length: 5000}, () => [...source.next(4, 0.04, theta)]);
    }"""
    white = np.array(script_page.evaluate(draw, 0))
    assert kstest(white.ravel() / 0.2, "norm").pvalue > 0.01
    with_last_step = np.hstack([white[1:], white[:-1]])
    np.testing.assert_allclose(np.corrcoef(with_last_step.T), np.eye(8), atol=4 / 5000**0.5)
    np.testing.assert_allclose(script_page.evaluate(draw, 0.3), coloured(white, 0.04, 0.3)[0])

    drive = """([overshoot, [first, ...steps]]) => drivingIncrements(
        {motions: 3, overshoot}, steps.map((step) => Float64Array.from(step)), first
    ).map((step) => [...step])"""
    found = script_page.evaluate(drive, [OVERSHOOT, white[:5].tolist()])
    np.testing.assert_allclose(found, matched(white[:5, :3])[1:])


@pytest.mark.browser
@pytest.mark.parametrize("shared", [True, False])
def test_the_colour_bars_are_pythons(script_page, shared):
    for speeds in ([0.31, 0.5], [0.02, 0, 1.7, 44], [0]):
        expected = scales("speed", [rounded_up(speed) for speed in speeds], shared)
        found = script_page.evaluate(
            "([s, t]) => speedScales(s.map(roundedUp), t)", [speeds, shared]
        )
        for ours, theirs in zip(found, expected, strict=True):
            numbers = [ours["top"], ours["knee"], *ours["ticks"]]
            assert numbers == pytest.approx([theirs.top, theirs.knee, *theirs.ticks])


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ({"file": "live.mp4"}, "let it end in .html"),
        ({"file": ["additive"]}, "the noises as noises="),
        ({"experiment": Experiment(engine="firedrake", power=3)}, "are Newtonian"),
        ({"noises": []}, "is empty"),
        ({"noises": ["transprot"]}, "transport"),
        ({"experiment": "cavity"}, "is not an Experiment"),
        ({"experiment": SMALL.replace(modes=64, steps=1)}, "too slow to watch"),
    ],
)
def test_bad_input_is_refused_with_its_remedy(arguments, said):
    with pytest.raises(ValueError, match=said):
        views.live(**{"experiment": SMALL} | arguments)


@pytest.mark.slow
def test_without_eigenvectors_the_viscosity_stops_before_the_flows_are_stiff():
    page = html.unescape(views.live(Experiment(modes=34), noises=["none"])._repr_html_())
    assert '"1/500"' in page and '"1/10"' not in page


def test_another_scheme_is_not_left_without_a_word():
    with pytest.warns(ResultWarning, match="here with 12 modes, and not with scheme=chorin"):
        cell = views.live(SMALL.replace(scheme="chorin"), noises=["none"])._repr_html_()
    assert "on 12 modes" in html.unescape(cell)


def test_the_command_writes_the_page(tmp_path, capsys):
    words = f"live --modes 12 --scale 1 --noises salt --drag 0.5 --output {tmp_path}/a.html"
    assert execute(words.split()) == 0
    page = (tmp_path / "a.html").read_text("utf-8")
    assert "SALT" in page and "drag = 0.5" in page and capsys.readouterr().err == ""
