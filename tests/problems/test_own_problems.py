"""`register_problem`."""

import numpy as np
import pytest
import xarray as xr
from helpers import same_values, small, uncached

from sns_app.state.link import PageState
from sns_app.tabs import equations as equations_tab
from sns_core import (
    Experiment,
    ResultWarning,
    compare,
    convergence,
    extend,
    load,
    plots,
    register_problem,
    run,
)
from sns_core.cli import execute
from sns_core.noise.patterns.shapes import Potential, vortex
from sns_core.problems import PROBLEMS

pytestmark = uncached

BOTH = [{}, {"scheme": "spectral", "modes": 14}]


def lid(x, y):
    return (y == 1) & (x > 0) & (x < 1), 0


def taylor_green(x, y, t, viscosity):
    """It solves the Navier-Stokes equations, and slides along the walls."""
    x, y, d = np.pi * x, np.pi * y, np.exp(-2 * np.pi**2 * viscosity * t)
    pressure = d**2 * (np.cos(2 * x) + np.cos(2 * y)) / 4
    return d * np.sin(x) * np.cos(y), -d * np.cos(x) * np.sin(y), pressure


@pytest.mark.parametrize("scheme", BOTH, ids=str)
def test_the_built_in_experiments_written_as_a_users_give_their_results(scheme):
    register_problem("my_cavity", walls=lid)
    register_problem("my_vortex", start=lambda x, y: 100 * vortex(x, y))
    for own, built_in in (("my_cavity", "cavity"), ("my_vortex", "vortex_lattice")):
        e = small(initial_scale=0, amplitude=50, **scheme)
        found, expected = (compare(e.replace(problem=name)) for name in (own, built_in))
        xr.testing.assert_allclose(found, expected, atol=1e-5)


def test_moving_walls_and_an_exact_solution_give_the_elements_orders():
    register_problem(
        "taylor_green",
        start=lambda x, y: taylor_green(x, y, 0, 0)[:2],
        walls=lambda x, y, t, viscosity: taylor_green(x, y, t, viscosity)[:2],
        solution=taylor_green,
        end_time=0.125,
    )
    study = convergence("taylor_green", cells=[4, 8, 16], steps=64, viscosity=0.5)
    assert study.attrs["reference"] == "the exact solution"
    orders = study.order.sel(quantity=["velocity", "velocity_gradient"])
    np.testing.assert_allclose(orders, [3, 2], atol=0.15)
    assert study.error.sel(quantity="pressure_integral", cells=16) < 4e-4
    for unsolved in ({"noise": "additive", "scale": 0}, {"equation": "stokes"}):
        study = convergence("taylor_green", steps=[1, 2], cells=4, samples=2, **unsolved)
        assert study.attrs["reference"] == "16 steps"
    with pytest.raises(ValueError, match=r"whose walls move.*crank_nicolson"):
        Experiment(problem="taylor_green", scheme="spectral")


@pytest.mark.parametrize(("scheme", "order"), [("implicit_euler", 1), ("spectral", 4)])
def test_a_forcing_that_changes_in_time_and_a_solution_without_a_pressure(scheme, order):
    def forcing(x, y, t):
        phi = Potential(x, y)
        return (
            -4 * np.sin(4 * t) * phi.vortex()
            - np.cos(4 * t) * (phi.vortex(2, 0) + phi.vortex(0, 2)) / 50
        )

    def solution(x, y, t):
        return np.cos(4 * t) * vortex(x, y)

    fixed = {"equation": "stokes", "viscosity": 1 / 50, "end_time": 1}
    register_problem("swinging", start=vortex, forcing=forcing, solution=solution, **fixed)
    study = convergence("swinging", scheme=scheme, steps=[4, 8, 16], tolerance=1e-10)
    assert float(study.order.sel(quantity="velocity")) == pytest.approx(order, abs=0.2)
    assert "no exact value given" in study.note.sel(quantity="pressure").item()
    assert plots.convergence(study).axes
    other = convergence("swinging", steps=[1, 2], cells=4, viscosity=0.1)
    assert other.attrs["reference"] == "16 steps"
    longer = extend(
        run(Experiment(problem="swinging", noise="none", scheme="spectral", steps=16)), 1.5
    )
    assert float(longer.energy[0, -1]) == pytest.approx(np.cos(6) ** 2 / 33075, rel=1e-3)


def test_a_channel_keeps_its_parabola_and_has_streamlines():
    def parabola(x, y):
        return 4 * y * (1 - y), 0

    register_problem("channel", start=parabola, walls=parabola)
    result = run(small(problem="channel", noise="none", equation="stokes"))
    np.testing.assert_allclose(result.energy, 4 / 15, rtol=1e-9)
    x, y = plots.flow(result).axes[0].collections[0].get_paths()[0].vertices.T
    assert np.nanmin(x) == 0 and np.nanmax(x) == 1 and len(np.unique(y.round(6))) == 9


@pytest.mark.filterwarnings("ignore:The forcing .* under-resolved:sns_core.ResultWarning")
@pytest.mark.parametrize("change", ["code", "between the samples", "a variable", "what it reads"])
def test_the_cache_never_serves_an_earlier_version(change, computed, monkeypatch):
    import os

    strength = [1.0]

    def forcing(x, y):
        return strength[0] * float(os.environ["PUSH"]) * y, 0

    def narrow(x, y):
        return forcing(x, y)[0] + 9 * (abs(y - 0.5) < 0.02), 0

    monkeypatch.setenv("PUSH", "1")
    for _ in range(2):
        register_problem("pushed", forcing=forcing)
        before = run(small(problem="pushed"))
    assert len(computed) == 1
    if change == "a variable":
        strength[0] = 2
    elif change == "what it reads":
        monkeypatch.setenv("PUSH", "2")
    else:
        register_problem(
            "pushed", forcing=(lambda x, y: (2 * y, 0)) if change == "code" else narrow
        )
    after = run(small(problem="pushed"))
    assert not after.energy.equals(before.energy)
    xr.testing.assert_identical(after, run(small(problem="pushed"), cache=False))


@pytest.mark.parametrize(
    ("parts", "said"),
    [
        ({"walls": lambda x, y: (1.0 * (x == 0), 0)}, "net flux of -1 out of the box, which"),
        ({"start": lambda x, y: (np.log(x), 0)}, r"the start of .* NaN or infinity at \(0, 0\)"),
        ({"start": lambda x, y: x}, "must return two arrays"),
        ({"start": lambda x, y: (x, y, x)}, "gave 3 of shape"),
        ({"start": lambda x, y: (x[:5], y[:5])}, r"shaped like x .* of shape \(5,\)"),
        ({"start": lambda x, y: (1j * x, y)}, "complex"),
        ({"start": lambda x, y: None}, "must return two arrays"),
        ({"walls": lambda x, y: (1 if y == 1 else 0, 0)}, "np.where in place of if"),
        ({"start": lambda p: p}, r"start takes \(p\): write it as a function of \(x, y\)"),
        ({"forcing": "gravity"}, "not a function"),
        ({"Re": 100}, "use viscosity"),
        ({"scheme": "chorin"}, "give it to Experiment"),
    ],
)
def test_a_bad_problem_is_named_and_leaves_the_earlier_one(parts, said):
    register_problem("mine", walls=lid)
    earlier = PROBLEMS["mine"]
    with pytest.raises(ValueError, match=said):
        register_problem("mine", **parts)
    assert PROBLEMS["mine"] is earlier
    with pytest.raises(ValueError, match="built in"):
        register_problem("cavity")


@pytest.mark.parametrize(
    ("parts", "said"),
    [
        ({"walls": lambda x, y, t: (0, t * (y == 1))}, "net flux .* at t = "),
        ({"forcing": lambda x, y, t: (np.sqrt(0.3 - t), 0)}, "the forcing .* at t = .* NaN"),
    ],
)
def test_a_part_that_goes_wrong_in_time_is_refused_before_any_step(parts, said, computed):
    register_problem("mine", **parts)
    with pytest.raises(ValueError, match=said):
        run(small(problem="mine"))
    assert computed == []


def test_a_start_with_a_divergence_is_projected_with_a_word():
    def start(x, y):
        phi = Potential(x, y)
        return phi.vortex() + np.stack([phi[1, 0], phi[0, 1]])

    register_problem("swelling", start=start)
    with pytest.warns(ResultWarning, match=r"has a divergence.* changes it by 70\.7%"):
        result = run(small(problem="swelling", noise="none", scheme="spectral"))
    assert float(result.energy[0, 0]) == pytest.approx(1 / 33075, rel=1e-5)


def test_a_plugin_brings_it_to_the_command_line(tmp_path):
    (tmp_path / "mine.py").write_text(
        "import numpy as np\nfrom sns_core import register_problem\n"
        "register_problem('waves', forcing=lambda x, y: (np.sin(6 * y), 0), end_time=1, steps=4)"
    )
    where = ["--plugin", str(tmp_path / "mine.py"), "-o", str(tmp_path / "r.nc")]
    assert execute(["run", "--problem", "waves", "--samples", "2", "--compare", *where]) == 0
    xr.testing.assert_identical(
        load(tmp_path / "r.nc"), compare(Experiment(problem="waves", samples=2))
    )


def test_the_page_takes_its_defaults_and_a_scheme_that_suits_its_walls():
    register_problem("pushed", forcing=lambda x, y: (y, 0), viscosity=0.1, description="<b>")
    register_problem("rocking", walls=lambda x, y, t: (np.sin(t) * (y == 1), 0), steps=64)
    state = PageState.from_query({"scheme": "spectral"})[0].with_settings({"problem": "pushed"})
    assert same_values(state.experiment, Experiment(problem="pushed", scheme="spectral"))
    text = equations_tab.page(state.experiment, ("none",))
    assert r"= f\,\mathrm{d}t" in text and "&lt;b&gt;" in text and "<pre>" not in text
    other = state.with_settings({"problem": "rocking"})
    assert same_values(other.experiment, Experiment(problem="rocking"))
    for each in (state, other):
        assert PageState.from_query(each.to_query()) == (each, [])
    linked, problems = PageState.from_query({"problem": "rocking", "scheme": "spectral"})
    assert linked.experiment == other.experiment and "whose walls move" in problems[0]
