"""A user's program, written against release 05801ad. It is never adapted to a later one.

It uses every name, argument and flag of that release, in the current folder, and writes what it
found to numbers.json. tests/data/release_05801ad has what that release wrote.
"""

import contextlib
import json
import os
import re
import subprocess
import sys
import urllib.request
import warnings
from importlib.metadata import entry_points
from pathlib import Path

import meshio
import numpy as np
import xarray as xr
from distributed import Client

import sns_core
from sns_app import dashboard
from sns_core import (
    Experiment,
    ResultWarning,
    analysis,
    compare,
    convergence,
    load,
    plots,
    register_scheme,
    register_shape,
    run,
    save,
    stream,
)
from sns_core.schemes import Known, Scheme, State, Step, advection, gradient, mass, viscous

os.environ |= {"SNS_CACHE_DIR": "cache", "SNS_CACHE_LIMIT": "1GB", "SNS_MEMORY_LIMIT": "8GB"}
warnings.simplefilter("ignore", ResultWarning)
FOUND = {}
SMALL = {"cells": 4, "scale": 0, "amplitude": 30, "steps": 4, "end_time": 0.25, "viscosity": "1/50"}
SMALL |= {"samples": 3, "seed": 7, "snapshots": 3, "tolerance": 1e-11}
EVERY_SETTING = SMALL | {
    "problem": "vortex_lattice",
    "equation": "stokes",
    "noise": "multiplicative",
    "calculus": "ito",
    "shape": "vortex",
    "scheme": "Implicit-Euler",
    "initial_scale": 0,
    "probes": "0.25,0.5; 0.7,0.1",
    "engine": "native",
    "pressure_exponent": 0.5,
    "noise_strength": 2,
    "transport_direction": "1,-2",
    "regularity": 3,
    "truncation": 2,
}
BENCHMARK = {"cells": 4, "end_time": 1 / 64, "samples": 3}
BENCHMARK |= {name: EVERY_SETTING[name] for name in list(EVERY_SETTING)[-5:]}


def keep(name, value):
    """Of an array: its dimensions, its size, and five of its numbers."""
    if isinstance(value, xr.Dataset):
        for part in value.variables:
            keep(f"{name}.{part}", value[part])
    elif isinstance(value, xr.DataArray | np.ndarray) and value.dtype.kind in "fiub":
        flat = np.ravel(value).astype(float)
        some = [np.linalg.norm(flat), *flat[np.linspace(0, flat.size - 1, 7).astype(int)[1:-1]]]
        shape = f"{getattr(value, 'dims', '')}{value.shape}{value.dtype}"
        FOUND[name] = [shape, *(float(f"{number:.7g}") for number in some)]
    elif not isinstance(value, xr.DataArray):
        FOUND[name] = value
    elif value.name in value.coords:  # the others are sentences, whose wording is not promised
        FOUND[name] = value.values.tolist()


def runs(client):
    experiment = Experiment(**SMALL)
    keep("defaults", {name: str(value) for name, value in Experiment().to_dict().items()})
    keep("version", isinstance(sns_core.__version__, str))
    keep("every setting", run(Experiment(**EVERY_SETTING), cache=False))
    coupled = "crank_nicolson", "modified_crank_nicolson", "implicit_euler"
    for scheme in (*coupled, "chorin", "corrected_chorin"):
        keep(scheme, compare(experiment.replace(scheme=scheme), cache=False).velocity)
    shares = []
    result = run(experiment=experiment, cache=True, workers=1, progress=shares.append)
    keep("run", result)
    keep("progress", shares[-1])
    save(result=result, path="run.nc")
    keep("attributes", {n: str(result.attrs[n]) for n in ("increments", "numerics_version")})
    keep("loaded", run(Experiment(**json.loads(load(path="run.nc").attrs["settings"]))).energy)
    increments = np.sin(np.arange(8.0)).reshape(2, 4, 1) / 4
    two = experiment.replace(samples=2)
    keep("given", run(two, increments=increments, client=client, progress=False).energy)
    options = {"cache": "other", "workers": 2, "client": client}
    with stream(experiment=two, interval=0.01, increments=increments, **options) as results:
        *_, last = results
        keep("streamed", [results.progress, float(last.energy.max().round(6))])
        results.cancel()
    noises = ["none", "transport"]
    keep("two", compare(experiment=experiment, noises=noises, progress=True, **options).energy)
    with warnings.catch_warnings(record=True, action="always") as warned:
        run(experiment.replace(scheme="chorin", noise="transport"), cache=False)
    keep("warned", [warning.category for warning in warned] == [ResultWarning])
    try:
        Experiment(viscosity="0,002")
    except ValueError as error:
        keep("refused", "viscosity" in str(error))
    save(comparison := compare(experiment), "comparison.nc")
    return comparison


def studies(client):
    additive = "additive_solenoidal", "additive_potential", "additive_general"
    others = "multiplicative_linear", "multiplicative_nonlinear", "transport_constant"
    for problem in ("deterministic", *additive, *others, "transport_linear"):
        keep(problem, convergence(problem, steps=[2, 4], cache=False, **BENCHMARK).error)
    options = {"cache": False, "workers": 1, "client": client, "progress": False}
    vortex = Experiment(**SMALL | {"problem": "vortex_lattice", "initial_scale": 0})
    keep("space", convergence(problem=vortex, cells=[3, 4], reference=8, **options).error)
    study = convergence("additive_general", scheme="chorin", steps=[2, 4, 8], **BENCHMARK)
    keep("study", study)
    save(study, "study.nc")
    return study


def analyses(comparison, study):
    velocity = comparison.velocity
    keep("statistics", analysis.statistics(values=comparison.energy))
    keep("late_energy", analysis.late_energy(result=comparison))
    keep("stream_function", analysis.stream_function(velocity=velocity))
    keep("vorticity", analysis.vorticity(velocity=velocity))
    keep("squared_gradient", analysis.squared_gradient(velocity=velocity))
    keep("velocity_at", analysis.velocity_at(velocity=velocity, x=0.3, y=0.8))
    options = {"noises": ["additive"], "cache": False}
    swept = analysis.sweep(experiment=Experiment(**SMALL), setting="seed", values=[1, 2], **options)
    keep("sweep", swept)
    save(swept, "sweep.nc")
    fields = ["path", "mean", "deviation", "difference", "vorticity", "pressure_integral", "noise"]
    measures = ["velocity", "velocity_gradient", "pressure", "pressure_integral", "weak_energy"]
    measures += ["weak_pressure_integral", "pressure_norm", "pressure_integral_norm"]
    two = comparison.sel(noise=["none", "transport"])
    figures = {
        "flow": plots.flow(result=two, field=fields, time=0.125, path=1, shared=False),
        "energy": plots.energy(result=comparison, log=True),
        "density": plots.density(result=comparison, probe=(0.5, 0.75), time=0.25, window=0.2),
        "sweep": plots.sweep(result=swept),
        "convergence": plots.convergence(study, study, measure=measures),
    }
    for name, figure in figures.items():
        figure.savefig(f"{name}.png", dpi=20)
        keep(f"plots.{name}", [Path(f"{name}.png").exists(), figure.axes[0].get_yscale()])


@register_shape
def shear(x, y):
    return np.sin(2 * np.pi * y) / 100, 0


@register_scheme
class TwoSteps(Scheme):
    name, label, description, latex = "two_steps", "Two steps", "With a memory.", "u^{n+1}"
    known = {"ito": Known(status="observed", order=0.5, remark="as Euler's")}  # noqa: RUF012

    def advance(self, step: Step):
        old, new, older = step.velocity, step.unknown, step.memory
        change = new - old if older is None else 1.5 * new - 2 * old + 0.5 * older
        drift = step.viscosity * viscous(new) + step.advection(new, new) - step.forcing
        form = mass(change) + step.tau * drift - step.noise(midpoint=(old + new) / 2)
        velocity, impulse = step.solve(form=form)
        return State(velocity=velocity, pressure=impulse / step.tau, memory=old)


@register_scheme
class Split(Scheme):
    name = "split"

    def advance(self, step):
        old, new = step.velocity, step.unknown
        s = step.noise_potential() if step.explicit_noise else 0 * step.pressure
        drift = step.viscosity * viscous(u=new) + advection(w=old, u=new)
        form = mass(u=new - old) + step.tau * drift - step.noise(new) + gradient(p=s)
        moved = step.solve_velocity(form=form)
        potential = step.divergence_potential(u=moved)
        velocity = step.solve_velocity(mass(new - moved) + gradient(potential))
        return State(velocity, (potential + s) / step.tau)


def own_code():
    keep("shear", run(Experiment(**SMALL, shape="shear")).velocity)
    for scheme in ("two_steps", "split"):
        keep(scheme, compare(Experiment(**SMALL, scheme=scheme), cache=False).pressure)


def flags(settings):
    return [f"--{name.replace('_', '-')}={value}" for name, value in settings.items()]


def sns(words, *more):
    """Keeps the exit code, and gives what was printed."""
    (command,) = entry_points(group="console_scripts", name="sns")
    sys.argv = ["sns", *words.split(), *more]
    with open("printed.txt", "w", encoding="utf-8") as out, contextlib.redirect_stdout(out):
        try:
            command.load()()
        except SystemExit as ending:
            keep(f"sns {words}", ending.code)
    return Path("printed.txt").read_text("utf-8")


def commands(client):
    Path("small.toml").write_text("".join(f"{k} = {json.dumps(v)}\n" for k, v in SMALL.items()))
    Path("own.py").write_text(
        "import sns_core\n@sns_core.register_shape\ndef lift(x, y):\n    return 0, x / 100"
    )
    shared = "--workers=1", "--cache-dir=other", "--plugin=own.py"
    cluster = f"--scheduler={client.scheduler.address}"
    sns("run -o all.nc --no-cache", *flags(EVERY_SETTING), *shared, cluster)
    keep("all.nc", load("all.nc").velocity)
    sns("run small.toml --preset stirring --shape lift --end_time 0.5 -o preset.nc", *shared)
    keep("preset.nc", load("preset.nc").energy)
    printed = sns("run small.toml --compare --output flow.pvd --vtk-path 1")
    keep("printed", np.array(re.findall(r"^\w+ +3 +0 +0 +([\d.]+)", printed, re.M), float))
    last = sorted(Path().glob("flow*/**/*.vtu"))[-1]
    for name, values in meshio.read(last).point_data.items():
        keep(f"{last.as_posix()} {name}", values)
    sns("run --viscosity 0,002")
    settings = {n: v for n, v in EVERY_SETTING.items() if n != "problem"} | {"steps": "2,4"}
    words = "convergence vortex_lattice --reference 16 --output orders.nc --no-cache"
    sns(words, *flags(settings), *shared, cluster)
    keep("orders.nc", load("orders.nc").error)
    settings = {n: v for n, v in EVERY_SETTING.items() if n != "noise"}
    words = "figures small.toml --preset stirring --no-studies --format svg -o drawn --no-cache"
    sns(words, *flags(settings), *shared)
    sns("figures --result run.nc --studies --output studied --cache-dir other")
    keep(
        "figures",
        sorted(file.name for file in [*Path().glob("drawn/*"), *Path().glob("studied/*")]),
    )
    key = sns("cache list --cache-dir other").split()[0]
    for words in ("size", "limit 2GB", "remove --dashboard"):
        sns(f"cache {words} --cache-dir other")
    sns("cache remove --cache-dir other", key)
    sns("cache remove --all --cache-dir other")
    keep("removed", sns("cache --help") != "" and list(Path().glob("other/*/*.nc")) == [])


def opens(url):
    with urllib.request.urlopen(url, timeout=200) as answer:
        return answer.status


def servers():
    words = "serve run.nc --port 0 --address 127.0.0.1 --allow-origin localhost:5006 --show"
    words += " --max-cells 8 --max-steps 64 --max-samples 4 --cache-dir other --plugin own.py"
    command = [sys.executable, "-c", "from sns_core.cli import main; main()", *words.split()]
    environment = os.environ | {"BROWSER": f"{Path(sys.executable).as_posix()} -c pass %s"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as server:
        try:
            lines = (re.search(r"http://localhost:\d+/app\S*", line) for line in server.stdout)
            keep("sns serve", opens(next(filter(None, lines))[0]))
        finally:
            server.kill()
    keep("dashboard", opens(dashboard(tab="equations", viscosity=1 / 100).url))


if __name__ == "__main__":
    with Client(
        processes=False,
        dashboard_address=None,
        protocol="tcp",
        host="127.0.0.1",
        set_as_default=False,
    ) as client:
        analyses(runs(client), studies(client))
        own_code()
        commands(client)
    servers()
    lines = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in FOUND.items())
    Path("numbers.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
