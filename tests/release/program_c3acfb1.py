"""A user's program, written against release c3acfb1. It is never adapted to a later one.

It uses every name, argument, flag, value and link parameter that this release added, in the current
folder, and writes what it found to numbers.json. tests/data/release_c3acfb1 has what that release
wrote. The tests import its own shape, problem and scheme, whose code is part of their cache keys.

Most runs have so small a tolerance that their numbers do not depend on the processor or on the
substeps. For the others, the entry "tolerances" says how closely they must agree.
"""

import contextlib
import functools
import json
import os
import re
import subprocess
import sys
import urllib.request
import warnings
from importlib.metadata import entry_points
from pathlib import Path

import holoviews as hv
import meshio
import numpy as np
import xarray as xr
from distributed import Client

from sns_app import dashboard
from sns_core import (
    Experiment,
    ResultWarning,
    analysis,
    compare,
    convergence,
    extend,
    load,
    plots,
    register_problem,
    register_scheme,
    register_shape,
    run,
    save,
    stream,
    views,
)
from sns_core.schemes import Known, Scheme, State, mass, viscous

TOLERANCES = {}
FOUND = {"tolerances": TOLERANCES}
NOISES = ["none", "additive", "multiplicative", "transport", "stretching", "salt", "two_scale"]
SHORT = {"cells": 4, "scale": 1, "steps": 4, "end_time": 0.25, "viscosity": "1/50"}
SHORT |= {"samples": 2, "seed": 7, "snapshots": 3}
ELEMENTS = SHORT | {"amplitude": 30, "tolerance": 1e-11}
SPECTRAL = ELEMENTS | {"scheme": "spectral", "modes": 8, "epsilon": 0.5}
LATTICE = {"problem": "vortex_lattice", "initial_scale": 0}
TORUS = LATTICE | {"boundary": "periodic"}
NEW_FLAGS = SPECTRAL | TORUS | {"extended_from": 0.125, "element": "taylor_hood"}
OLD_FLAGS = {
    "equation": "stokes",
    "calculus": "ito",
    "shape": "vortex",
    "probes": "0.25,0.5; 0.7,0.1",
    "engine": "native",
    "pressure_exponent": 0.5,
    "noise_strength": 2,
    "transport_direction": "1,-2",
    "regularity": 3,
    "truncation": 2,
}

# Storing takes longer than these small runs do.
fresh_run = functools.partial(run, cache=False, workers=1)
fresh_comparison = functools.partial(compare, cache=False, workers=1)


def keep(name, value, tolerance=None):
    """Note a value. Of an array: its dimensions, its norm, and five of its numbers."""
    if isinstance(value, xr.Dataset):
        for part in value.variables:
            keep(f"{name}.{part}", value[part], tolerance)
    elif isinstance(value, xr.DataArray | np.ndarray) and value.dtype.kind in "fiub":
        flat = np.ravel(value).astype(float)
        places = (np.arange(1, 6) * 0.618034 % 1 * flat.size).astype(int)  # of no symmetry
        some = [np.linalg.norm(flat[np.isfinite(flat)]), *flat[places]]
        shape = f"{getattr(value, 'dims', '')}{value.shape}{value.dtype}"
        FOUND[name] = [shape, *(float(f"{number:.7g}") for number in some)]
        if tolerance:
            TOLERANCES[name] = tolerance
    elif not isinstance(value, xr.DataArray):
        FOUND[name] = value
    elif value.name in value.coords:  # the others are sentences, whose wording is not promised
        FOUND[name] = value.values.tolist()


def keep_flow(name, result, tolerance=None):
    """Note the energy, velocity and integrated pressure of a run, or of each noise's run."""
    if "noise" in result.dims:
        for noise in result.noise.values:
            keep_flow(f"{name} {noise}", result.sel(noise=noise), tolerance)
        return
    assert not result.failed.any(), name
    keep(f"{name}.energy", result.energy, tolerance)
    keep(f"{name}.velocity", result.velocity, tolerance)
    if tolerance is None:  # in single precision, the pressure is far less accurate
        keep(f"{name}.pressure_integral", result.pressure_integral)


def keep_settings(name, experiment):
    keep(name, {setting: str(value) for setting, value in experiment.to_dict().items()})


def settings_of(result):
    return json.loads(result.attrs["settings"])


def defaults():
    keep_settings("defaults", Experiment())
    keep_settings("defaults of stretching", Experiment(noise="stretching"))
    keep_settings("defaults of the torus", Experiment(**TORUS, scheme="spectral"))
    for problem in ("additive_general", "taylor_green_additive"):
        keep_settings(f"defaults of {problem}", Experiment(problem=problem, scheme="spectral"))
    keep_settings("scott_vogelius", Experiment(engine="firedrake", element="scott_vogelius"))


def left_out_or_given():
    """What depends on whether a setting was left out, or given at its default."""
    keep("tolerance left out", Experiment().replace(scheme="spectral").tolerance)
    keep("tolerance given", Experiment(tolerance=1e-6).replace(scheme="spectral").tolerance)
    gentle = SHORT | {"tolerance": 1e-11, "end_time": 1 / 64}
    for name, given in {"amplitude left out": {}, "amplitude given": {"amplitude": 100}}.items():
        result = fresh_comparison(Experiment(**gentle, **given), noises=["additive", "stretching"])
        keep(name, settings_of(result)["amplitude"])
        keep_flow(name, result)
    increments = np.sin(np.arange(48.0)).reshape(3, 4, 4) / 4
    any_samples = Experiment(**{n: v for n, v in SPECTRAL.items() if n != "samples"})
    keep_flow("samples left out", fresh_run(any_samples, increments=increments))
    *_, last = stream(any_samples.replace(noise="salt"), increments=increments)
    keep_flow("samples left out of a stream", last)
    try:
        fresh_run(any_samples.replace(samples=32), increments=increments)
    except ValueError as error:
        keep("samples given", "increments" in str(error))


def spectral_runs():
    for place, domain in {"cavity": {}, "torus": TORUS}.items():
        usual = Experiment(**SPECTRAL | domain)
        for equation, noises in {"navier_stokes": NOISES, "stokes": NOISES[:-1]}.items():
            experiment = usual.replace(equation=equation)
            keep_flow(f"{place} {equation}", fresh_comparison(experiment, noises=noises))
            ito = fresh_comparison(
                experiment.replace(calculus="ito"), noises=["multiplicative", "stretching"]
            )
            keep_flow(f"{place} {equation} ito", ito)
        keep_flow(f"{place} limit", fresh_run(usual.replace(noise="two_scale", epsilon=0)))
        keep(f"{place} whole", fresh_run(usual.replace(noise="two_scale", epsilon=0.25, modes=9)))
        # With so much viscosity, the step is the exponential one.
        thick = usual.replace(viscosity=1, modes=16, amplitude=5, end_time=1 / 16, tolerance=1e-9)
        keep_flow(f"{place} thick", fresh_comparison(thick, noises=["additive", "transport"]))
        single = usual.replace(tolerance=1e-5)
        keep_flow(f"{place} float32", fresh_comparison(single, noises=NOISES), tolerance=2e-4)
    keep_flow(
        "lattice with walls", fresh_comparison(Experiment(**SPECTRAL | LATTICE), noises=NOISES[3:])
    )
    untouched = Experiment(**SHORT, scheme="spectral")
    keep_flow("default tolerance", fresh_comparison(untouched), tolerance=1e-2)


def element_runs():
    walls, torus = Experiment(**ELEMENTS), Experiment(**ELEMENTS | TORUS)
    keep("elements on the torus", fresh_run(torus.replace(noise="salt")))
    keep_flow("elements torus", fresh_comparison(torus, noises=NOISES[:5]))
    for scheme in ("crank_nicolson", "modified_crank_nicolson", "implicit_euler", "chorin"):
        keep_flow(
            scheme, fresh_comparison(walls.replace(scheme=scheme), noises=["stretching", "salt"])
        )
    keep_flow("corrected_chorin torus", fresh_run(torus.replace(scheme="corrected_chorin")))
    ito = walls.replace(calculus="ito", scale=0)
    for scheme in ("projected_euler", "milstein", "ito_euler"):
        noises = ["additive", "multiplicative", "stretching"]
        keep_flow(scheme, fresh_comparison(ito.replace(scheme=scheme), noises=noises))
    keep_flow(
        "ito_euler transport", fresh_run(walls.replace(scheme="ito_euler", noise="transport"))
    )


def extended_runs(client):
    comparison = fresh_comparison(Experiment(**SPECTRAL), noises=["none", "transport", "two_scale"])
    shares = []
    options = {"cache": False, "workers": 1, "client": client, "progress": shares.append}
    longer = extend(result=comparison, end_time=0.625, **options)
    keep_flow("extended", longer)
    keep("extended times", longer.snapshot)
    keep("extended progress", shares[-1])
    keep_flow("extended twice", extend(longer.sel(noise="two_scale").isel(sample=[1]), 0.75))
    for scheme in ("crank_nicolson", "modified_crank_nicolson", "corrected_chorin"):
        settings = ELEMENTS | {"scheme": scheme, "steps": 10, "end_time": 0.625}
        keep_flow(f"extended {scheme}", fresh_run(Experiment(**settings, extended_from=0.25)))


def studies():
    short = {"end_time": 1 / 16, "samples": 3, "steps": [2, 4], "tolerance": 1e-11, "cache": False}
    for noise in ("additive", "multiplicative", "transport"):
        keep(noise, convergence(f"taylor_green_{noise}", cells=4, **short).error)
    for problem in ("taylor_green_additive", "multiplicative_linear", "multiplicative_nonlinear"):
        study = convergence(problem, scheme="spectral", modes=6, **short)
        keep(f"spectral {problem}", study.error.sel(quantity="velocity"))
    vortex = Experiment(**SPECTRAL | LATTICE, noise="transport")
    keep("modes", convergence(vortex, modes=[6, 8], reference=12).error)
    study = convergence("multiplicative_linear", scheme="milstein", cells=4, **short)
    keep("milstein study", study[["error", "path_error"]])
    return study


def analyses(client, study):
    experiment = Experiment(**SPECTRAL | TORUS | {"samples": 8, "steps": 16, "snapshots": 9})
    result = fresh_comparison(experiment, noises=["additive", "salt"])
    keep("statistics", analysis.statistics(result.enstrophy))
    keep("late_energy", analysis.late_energy(result))
    keep("spectrum", analysis.spectrum(result=result, time=0.125, window=0.1))
    keep("long_times", analysis.long_times(result=result, probe=(0.5, 0.75), windows=2))
    keep("stream_function", analysis.stream_function(result))
    keep("vorticity", analysis.vorticity(result))
    keep("squared_gradient", analysis.squared_gradient(result))
    keep("velocity_at", analysis.velocity_at(result, np.array([0.3, 1.2]), np.array([0.8, -0.1])))
    options = {"cache": False, "workers": 1, "client": client, "progress": False}
    check = analysis.resolution(experiment=experiment, paths=3, **options)
    keep("resolution", check, tolerance=1e-4)
    keep("verdict", [check.verdict.item(), check.setting.values.tolist()])
    tails = {"order": 0.5, "constant": 1e-3}
    keep("probability", analysis.error_in_probability(study=study, quantity="pressure", **tails))
    swept = analysis.sweep(experiment, "epsilon", [0, 0.5], noises=["two_scale"])
    keep("sweep", swept["mean"])
    return result, swept


def new_pictures(module, result, study):
    """The pictures that are new in both `views` and `plots`, from one of those modules."""
    return {
        "flow": module.flow(result, "vorticity", time=0.125, path=1, shared=False, lattice=True),
        "enstrophy": module.enstrophy(result=result, log=False),
        "spectrum": module.spectrum(result=result, time=0.125, window=0.1),
        "long_times": module.long_times(result=result, probe=(0.5, 0.75), windows=2),
        "probability": module.error_in_probability(study, study, order=0.5, constant=1e-3),
    }


def pictures(result, swept, study):
    figures = new_pictures(plots, result, study)
    keep("plots", {name: figure.axes[0].get_yscale() for name, figure in figures.items()})
    drawn = new_pictures(views, result, study) | {
        "energy": views.energy(result=result, log=False),
        "density": views.density(result=result, probe=(0.5, 0.75), time=0.25, window=0.2),
        "sweep": views.sweep(result=swept),
        "convergence": views.convergence(study, measure="pressure"),
    }
    keep("views", {name: isinstance(view, hv.core.Dimensioned) for name, view in drawn.items()})
    keep("composed", len(drawn["energy"] + drawn["enstrophy"]))
    keep("rendered", hv.render(drawn["energy"], backend="bokeh").renderers != [])
    choices = {"path": 1, "shared": False, "lattice": True, "frames": 16, "cache": False}
    file = views.film(result=result, file="film.html", field="vorticity", **choices)
    keep("film", [Path(file).name, "<script" in Path(file).read_text("utf-8")])
    keep("player", views.film(result, frames=2)._repr_html_() != "")


def shear(x, y):
    return np.sin(2 * np.pi * y) / 100, 0


def whirl(x, y):
    across, along = x * (1 - x), y * (1 - y)
    return 50 * across**2 * along * (1 - 2 * y), -50 * along**2 * across * (1 - 2 * x)


def push(x, y, t):
    return t * y, x * x


def decaying_wave(x, y, t, viscosity):
    return np.exp(-4 * np.pi**2 * viscosity * t) * np.sin(2 * np.pi * y), 0, 0


class Backward(Scheme):
    name = "backward"
    known = {"ito": Known("observed", 0.5, "as Euler's")}  # noqa: RUF012

    def advance(self, step):
        old, new = step.velocity, step.unknown
        drift = step.viscosity * viscous(new) + step.advection(old, new) - step.forcing
        form = mass(new - old) + step.tau * drift - step.noise((old + new) / 2)
        velocity, impulse = step.solve(form)
        return State(velocity, impulse / step.tau)


def register_own_code():
    """Register the shape `shear`, the problem `pushed` and the scheme `backward`."""
    register_shape(shear)
    register_problem(name="pushed", start=whirl, forcing=push, description="A push.", end_time=2)
    register_scheme(Backward)


def own_code():
    keep_settings("defaults of pushed", Experiment(problem="pushed"))
    register_problem("rocking", walls=lambda x, y, t: (t * np.sin(np.pi * x) ** 2 * (y == 1), 0))
    register_problem("slow_lid", walls=lambda x, y: (0.5 * (y == 1), 0))
    register_problem(
        "wave",
        start=lambda x, y: (np.sin(2 * np.pi * y), 0),
        solution=decaying_wave,
        boundary="periodic",
    )
    noises = ["multiplicative", "salt"]
    keep_flow("pushed", fresh_comparison(Experiment(**ELEMENTS, problem="pushed"), noises=noises))
    keep_flow(
        "pushed spectral", fresh_comparison(Experiment(**SPECTRAL, problem="pushed"), noises=noises)
    )
    keep_flow("rocking", extend(fresh_run(Experiment(**ELEMENTS, problem="rocking")), 0.5))
    keep_flow("slow_lid", fresh_run(Experiment(**SPECTRAL, problem="slow_lid")))
    study = convergence("wave", cells=4, steps=[2, 4], end_time=0.25, viscosity=0.1)
    keep("wave", study.error.sel(quantity="velocity"))
    for place, domain in {"cavity": {}, "torus": TORUS}.items():
        sheared = Experiment(**SPECTRAL | domain | {"scale": 0}, shape=shear)
        keep_flow(f"shear {place}", fresh_comparison(sheared, noises=["additive", "salt"]))
    backward = Experiment(**ELEMENTS | TORUS, scheme="backward", noise="stretching")
    keep_flow("backward", extend(fresh_run(backward), 0.375))


def store():
    """Write the saved files, and the cache that goes with them, into the folder `stored`."""
    cache = {"cache": "stored/cache"}
    walls = Experiment(**SPECTRAL)
    spectral = run(Experiment(**SHORT, scheme="spectral", modes=8, noise="transport"), **cache)
    two_scale = run(walls.replace(noise="two_scale"), **cache)
    longer = ELEMENTS | {"steps": 10, "end_time": 0.625, "extended_from": 0.25}
    results = {
        "spectral": spectral,
        "torus_spectral": compare(walls.replace(**TORUS), noises=["none", "salt"], **cache),
        "torus_elements": run(Experiment(**ELEMENTS | TORUS, noise="stretching"), **cache),
        "two_scale": two_scale,
        "two_scale_limit": run(walls.replace(noise="two_scale", epsilon=0), **cache),
        "extended_spectral": extend(two_scale, 0.625, **cache),
        "extended_elements": run(Experiment(**longer, scheme="corrected_chorin"), **cache),
        "own_shape": run(walls.replace(shape="shear"), **cache),
        "own_problem": run(walls.replace(problem="pushed"), **cache),
        "own_scheme": run(Experiment(**ELEMENTS, scheme="backward"), **cache),
        "study": convergence(walls, modes=[4, 6], **cache),
    }
    for name, result in results.items():
        save(result, f"stored/{name}.nc")
    views.film(spectral, path=1, frames=4, **cache)


def flags(settings):
    return [f"--{name.replace('_', '-')}={value}" for name, value in settings.items()]


def sns(words, *more):
    """Run a command and note its exit code. Gives what it printed."""
    (command,) = entry_points(group="console_scripts", name="sns")
    sys.argv = ["sns", *words.split(), *more]
    with open("printed.txt", "w", encoding="utf-8") as out, contextlib.redirect_stdout(out):
        try:
            command.load()()
        except SystemExit as ending:
            keep(f"sns {words}", ending.code)
    return Path("printed.txt").read_text("utf-8")


def commands(client):
    Path("new.toml").write_text("".join(f"{k} = {json.dumps(v)}\n" for k, v in NEW_FLAGS.items()))
    Path("own.py").write_text(
        "import sns_core\nsns_core.register_problem('lift', forcing=lambda x, y: (0, x))"
    )
    shared = "--workers=1", "--cache-dir=other", "--plugin=own.py"
    printed = sns("run --noises none,salt --check-resolution -o new.nc", *flags(NEW_FLAGS))
    keep_flow("new.nc", load("new.nc"))
    keep("checked", re.findall(r"^(none|salt): .*\d+ modes", printed, re.M))
    sns("run --problem lift -o lift.nc", *flags(SPECTRAL), *shared)
    words = "extend lift.nc --end-time 1/2 --output longer.nc -o longer.pvd --vtk-path 1 --no-cache"
    sns(words, *shared, f"--scheduler={client.scheduler.address}")
    keep_flow("longer.nc", load("longer.nc"))
    last = sorted(Path().glob("longer*/**/*.vtu"))[-1]
    keep(last.as_posix(), meshio.read(last).point_data["velocity"])
    sns("extend lift.nc --end_time 0.3")
    sns("run new.toml --preset carried_vorticity --extended_from 0 -o preset.nc")
    keep_flow("preset.nc", load("preset.nc"))
    settings = {n: v for n, v in NEW_FLAGS.items() if n != "problem"} | {"modes": "4,6"}
    sns("convergence vortex_lattice --noise two_scale -o orders.nc", *flags(settings))
    keep("orders.nc", load("orders.nc").error)
    sns("figures --noises salt --no-studies --format svg -o drawn", *flags(NEW_FLAGS))
    keep("figures", sorted(file.name for file in Path().glob("drawn/*")))
    words = "film new.toml --preset spectrum --noises salt --field vorticity --path 1 --lattice"
    sns(f"{words} --frames 4 --no-cache -o flow.html", *flags(NEW_FLAGS | OLD_FLAGS), *shared)
    sns("film --result lift.nc --no-lattice --frames 2 --output flow.gif -o flow.mp4", *shared)
    keep("films", sorted(file.name for file in Path().glob("flow.*") if file.stat().st_size))


def opens(url):
    with urllib.request.urlopen(url, timeout=200) as answer:
        return answer.status


def servers():
    words = "serve new.nc --port 0 --no-prepare --max-modes 8 --max-live 1"
    command = [sys.executable, "-c", "from sns_core.cli import main; main()", *words.split()]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            lines = (re.search(r"http://localhost:\d+/app\S*", line) for line in server.stdout)
            keep("sns serve", opens(next(filter(None, lines))[0]))
        finally:
            server.kill()
    sns("serve --prepare --help")  # preparing takes minutes, so the flag is only read
    os.environ |= {"SNS_MAX_MODES": "16", "SNS_MAX_LIVE": "1"}
    # A parameter or a value that is not known raises ValueError.
    for preset in ("carried_vorticity", "spectrum", "two_scale", "long_times", "milstein"):
        dashboard(preset=preset, scheme="spectral")
    for chart in ("energy", "long_times", "enstrophy", "spectrum"):
        dashboard(chart=chart, boundary="periodic", lattice="yes")
    dashboard(tab="live", problem="pushed", modes=8)
    dashboard(tab="convergence", benchmark="taylor_green_transport", measure="probability")
    page = dashboard(tab="equations", noises="stretching,salt,two_scale", **NEW_FLAGS)
    keep("dashboard", opens(page.url))


if __name__ == "__main__":
    os.environ["SNS_CACHE_DIR"] = "cache"
    warnings.simplefilter("ignore", ResultWarning)
    register_own_code()
    defaults()
    left_out_or_given()
    spectral_runs()
    element_runs()
    own_code()
    store()
    with Client(
        processes=False,
        dashboard_address=None,
        protocol="tcp",
        host="127.0.0.1",
        set_as_default=False,
    ) as client:
        extended_runs(client)
        study = studies()
        pictures(*analyses(client, study), study)
        commands(client)
    servers()
    lines = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in FOUND.items())
    Path("numbers.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
