"""`register_noise`: a user's σ(g, u) on every engine, in both calculi."""

import numpy as np
import pytest
from every_engine import SPECTRAL, on_every_engine
from helpers import SCHEMES, ignore_cautions, small

from sns_core import (
    ResultWarning,
    analysis,
    compare,
    extend,
    load,
    plots,
    register_noise,
    run,
    save,
    views,
)
from sns_core.noise import NOISES


def times_speed(g, u):
    return g * np.hypot(*u)


def assert_like_the_built_in_noise(**settings):
    register_noise("mine", force=times_speed)
    built_in = small(**{"noise": "multiplicative", "steps": 4, "tolerance": 1e-9} | settings)
    ours, theirs = run(built_in.replace(noise="mine")), run(built_in)
    for name in ("velocity", "pressure_integral"):
        np.testing.assert_allclose(ours[name], theirs[name], atol=1e-6)


@ignore_cautions
@on_every_engine
@pytest.mark.parametrize("calculus", ["stratonovich", "ito"])
@pytest.mark.parametrize(
    "flow",
    [
        {},
        {"problem": "vortex_lattice", "boundary": "periodic", "pattern": "waves", "amplitude": 30},
    ],
    ids=["walls", "torus"],
)
def test_multiplicative_noise_as_a_users_gives_the_built_in_numbers(engine, calculus, flow):
    assert_like_the_built_in_noise(**engine | flow, calculus=calculus, samples=2)


@ignore_cautions
@pytest.mark.parametrize(
    "engine", ["native", pytest.param("firedrake", marks=pytest.mark.firedrake)]
)
@pytest.mark.parametrize(
    "settings",
    [
        *({"scheme": scheme} for scheme in SCHEMES[2:]),
        {"scheme": "milstein", "calculus": "ito", "scale": 0},
        {"scheme": "projected_euler", "calculus": "ito"},
    ],
    ids=lambda settings: settings["scheme"],
)
def test_it_does_on_every_scheme(settings, engine):
    assert_like_the_built_in_noise(**settings, engine=engine, samples=1)


@pytest.mark.parametrize("settings", [{"equation": "stokes"}, SPECTRAL | {"viscosity": 1}])
def test_it_does_in_stokes_flow_and_with_exponential_substeps(settings):
    assert_like_the_built_in_noise(**settings)


@pytest.mark.firedrake
def test_on_split_triangles_it_is_near_the_built_in_noise():
    register_noise("mine", force=times_speed)
    built_in = small(
        noise="multiplicative", engine="firedrake", element="scott_vogelius", steps=2, samples=1
    )
    ours, theirs, calm = (
        run(built_in.replace(noise=one)).velocity for one in ("mine", "multiplicative", "none")
    )
    assert abs(ours - theirs).max() < 0.02 * abs(theirs - calm).max()


@pytest.mark.parametrize(("engine", "accuracy"), [({"steps": 256}, 5e-3), (SPECTRAL, 1e-5)])
def test_a_linear_noise_multiplies_stokes_flow_by_the_exponential_of_its_path(engine, accuracy):
    register_noise("damping", force=lambda g, u: g * u)
    settings = {"problem": "vortex_lattice", "equation": "stokes", "scale": 2, "amplitude": 0.8}
    experiment = small(**settings | engine, pattern=[lambda x, y: (1, 1)], noise="damping")
    result, calm = run(experiment), run(experiment.replace(noise="none"))
    w = analysis.increments(result).sum(["step", "mode"])
    expected = np.exp(2 * 0.8 * w) * float(calm.energy[0, -1])
    np.testing.assert_allclose(result.energy[:, -1], expected, rtol=accuracy)


@ignore_cautions
@pytest.mark.parametrize("engine", [{}, SPECTRAL])
def test_a_force_that_ignores_the_velocity_is_additive_noise_and_moves_a_fluid_at_rest(engine):
    additive = small(**engine, problem="rest", steps=2, samples=1)
    ours = run(additive.replace(noise=register_noise("mine", force=lambda g, u: g)))
    np.testing.assert_allclose(ours.velocity, run(additive).velocity, atol=1e-6)


@pytest.mark.parametrize("engine", [{}, SPECTRAL])
def test_a_path_does_not_depend_on_its_neighbours(engine):
    experiment = small(**engine, noise=register_noise("mine", force=times_speed))
    alone, together = (run(experiment.replace(samples=n), cache=False) for n in (1, 4))
    np.testing.assert_array_equal(alone.velocity[0], together.velocity[0])


def test_the_cache_never_serves_earlier_code(computed):
    cap = [50.0]  # no trial reaches such a speed, so only tracing the code can notice a change

    def capped(g, u):
        return g * np.minimum(np.hypot(*u), cap[0])

    def runs_so_far(force):
        run(small(noise=register_noise("mine", force=force), steps=2))
        return len(computed)

    assert [runs_so_far(capped), runs_so_far(capped)] == [1, 1]
    cap[0] = 60.0
    assert [runs_so_far(capped), runs_so_far(lambda g, u: g * u)] == [2, 3]


@pytest.mark.parametrize("engine", [{}, SPECTRAL])
def test_an_error_within_a_run_reaches_the_user(engine):
    def picky(g, u):
        if g.size > 100:
            raise ZeroDivisionError("too many")
        return g * u

    with pytest.raises(ValueError, match="noise='picky' raised ZeroDivisionError"):
        run(small(**engine, noise=register_noise("picky", force=picky)))


@pytest.mark.parametrize(
    ("force", "words"),
    [
        (lambda g, u: g**2 * u, "not linear in g"),
        (lambda g, u: u, "not linear in g"),
        (lambda g, u: g * u / np.hypot(*u), "NaN or infinity"),
        (lambda g, u: g * u / (1e-300 + np.hypot(*u)), "finite, in float32 too"),
        (lambda g, u: g * np.linalg.norm(u), "mixes the values at different points"),
        (lambda g, u: (g * u).sum(axis=0), "two real components"),
        (lambda g, u: g * u * 1j, "two real components"),
        (lambda g, u: g if u > 0 else -g, "np.where in place of if"),
        (lambda g, u: g * np.random.default_rng().normal(), "other values on each call"),
        ("g * u", "needs a name and a function"),
    ],
)
def test_what_is_no_pointwise_force_is_refused(force, words):
    with pytest.raises(ValueError, match=words):
        register_noise("bad", force=force)
    assert "bad" not in NOISES


def test_a_saved_comparison_is_drawn_without_its_noise_and_extended_only_with_it(tmp_path):
    register_noise("mine", force=lambda g, u: (g[0] * u[1], 0))
    register_noise("other", force=times_speed)
    assert len({noise.colour for noise in NOISES.values()}) == len(NOISES)
    save(compare(small(), noises=["none", "mine", "other"]), tmp_path / "run.nc")
    del NOISES["mine"]
    result = load(tmp_path / "run.nc")
    assert plots.flow(result).axes[1].get_title().startswith("Mine") and plots.energy(result).axes
    with pytest.warns(ResultWarning, match="only the stored snapshots"):
        views.film(result, tmp_path / "film.html")
    assert (tmp_path / "film.html").stat().st_size > 1e5
    with pytest.raises(ValueError, match="register_noise"):
        extend(result, end_time=1)
    register_noise("mine", force=lambda g, u: (g[0] * u[0], 0))
    with pytest.raises(ValueError, match="noise='mine' has changed"):
        extend(result, end_time=1)
    register_noise("mine", force=lambda g, u: (g[0] * u[1], 0))
    assert extend(result, end_time=1).time[-1] == 1


def test_a_force_that_expects_the_velocity_first_is_refused():
    with pytest.raises(ValueError, match=r"function of \(g, u\)"):
        register_noise("swapped", lambda u, g: g * u[0])
