"""`live`: a page that computes its flows itself, on disk or in a notebook cell."""

import base64
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ....engines.model import Model
from ....ensemble.api import checked, under_each_noise, with_noise
from ....noise import COMPARED, NOISES
from ....noise.patterns import PATTERNS
from ....settings.cautions import cautions
from ....settings.experiment import Experiment, changed, formulation_of, given_settings, original
from ....settings.formats import as_fraction, as_text
from ....settings.kinds import refusal
from ....storage.files import check_destination, writing_output
from ....warning import warn
from ...sliders import AMPLITUDES, SCALES, VISCOSITIES, amplitudes_for
from ..bundle import PLAYER, TEMPLATES, bundled
from ..film_data import panel_words
from .flows import (
    at_scales,
    check_covered,
    check_watchable,
    has_eigenvectors,
    is_stiff,
    packed_basis,
    packed_flows,
    reads_viscosity,
    why_python_is_needed,
)

MOST_BYTES = 2_000_000
_FURTHER = (
    *("boundary", "calculus", "shape", "wavenumbers", "slope", "correlation_time", "epsilon"),
    *("drag", "hyperviscosity", "initial_scale", "nudge", "interpolation"),
)
_NEEDS_A_SERVER = (
    "{} is Python code that runs in every step, so this flow needs a server. "
    "The dashboard's Live tab has it: start that with sns serve --plugin."
)


def _needs_a_server(experiment: Experiment) -> str:
    """Why a browser alone cannot compute one noise's flow, and the remedy; "" if it can."""
    reason = why_python_is_needed(Model(experiment))
    return _NEEDS_A_SERVER.format(reason) if reason else ""


def _variants(experiment: Experiment, noises: Sequence[str]) -> list[Experiment]:
    """The experiment, and then those with another pattern or scale, from the nearest on.

    A user's pattern has amplitudes of its own, and so stands alone.
    """
    if experiment.pattern not in PATTERNS.built_in:
        return [experiment]
    scales = sorted({*SCALES, experiment.scale}, key=lambda scale: abs(scale - experiment.scale))
    others = [
        variant
        for pattern in sorted(PATTERNS.built_in)
        for variant in at_scales(experiment, noises, pattern, scales)
    ]
    others = [one for one in others if one.to_dict() != experiment.to_dict()]
    return [experiment, *sorted(others, key=lambda one: scales.index(one.scale))]


def _controls(experiment: Experiment, noises: Sequence[str]) -> dict[str, Any]:
    """The stops of the sliders for amplitude and viscosity, each with its label."""
    amplitudes = sorted({*amplitudes_for(experiment, AMPLITUDES), experiment.amplitude})
    viscosities = [experiment.viscosity]
    if not reads_viscosity(experiment):
        viscosities = sorted({*VISCOSITIES, experiment.viscosity})
    if experiment.boundary == "walls" and not has_eigenvectors(experiment, noises):
        viscosities = [
            v for v in viscosities if not is_stiff(experiment.replace(viscosity=v), noises)
        ]
    return {
        "amplitude": [[value, f"{value:g}"] for value in amplitudes],
        "viscosity": [[value, as_fraction(value)] for value in viscosities],
    }


def _further_settings(experiment: Experiment) -> str:
    """The settings that the page shows in no other way, where they are not the usual ones."""
    return ", ".join(
        f"{name} = {as_text(value)}"
        for name, value in changed(experiment).items()
        if name in _FURTHER
    )


def remark_on(experiment: Experiment) -> str:
    """What the chart of the energy says of live flows."""
    return (
        f"One path each, on {experiment.modes} modes and steps of "
        f"{experiment.end_time / experiment.steps:.2g}: its resolution is not checked."
    )


def live_page(experiment: Experiment, noises: Sequence[str], refusals: dict[str, str]) -> str:
    """One HTML page for a spectral experiment, which needs no other file and no server.

    The noises among `refusals` show that text in place of a flow. The page has as many patterns and
    scales as fit into MOST_BYTES, and at least the experiment's own.
    """
    reasons = {
        noise: refusals.get(noise) or _needs_a_server(with_noise(experiment, noise))
        for noise in noises
    }
    running = [noise for noise in noises if not reasons[noise]]
    chosen = {name: getattr(experiment, name) for name in ("pattern", "scale", "amplitude")}
    settings = {
        "choice": chosen | {"viscosity": experiment.viscosity, "noises": list(noises)},
        "panels": {noise: panel_words(noise, reasons[noise]) for noise in noises},
        "stops": _controls(experiment, running),
        "remark": remark_on(experiment),
    }
    shared = {
        "experiment": experiment,
        "problem": formulation_of(experiment).problem,
        "further": _further_settings(experiment),
        "noises": [NOISES[noise] for noise in noises],
        "settings": settings,
        "script": bundled(PLAYER / "live" / "page.js"),
        "basis": base64.b64encode(packed_basis(experiment, running)).decode(),
    }
    template = TEMPLATES.get_template("live/page.html")
    room = MOST_BYTES - len(template.render(**shared).encode())
    # Base 64 takes four letters for three bytes.
    flows = packed_flows(_variants(experiment, running), running, most_bytes=0.749 * room)
    return template.render(flows=base64.b64encode(flows).decode(), **shared)


def _on_the_spectral_scheme(experiment: Experiment) -> Experiment:
    """The experiment on the one scheme that a browser has, with a warning if another was chosen."""
    check_covered(experiment)
    given = given_settings(experiment)
    spectral = {"scheme": "spectral", "engine": "native", "element": "taylor_hood"}
    on_modes = experiment.replace(**spectral)
    others = [
        f"{name}={given[name]}"
        for name in spectral
        if given.get(name) not in (None, spectral[name])
    ]
    if others:
        warn(
            f"Live flows run on the spectral scheme, here with {on_modes.modes} modes, and not "
            f"with {' and '.join(others)}. Give scheme=spectral, with the modes that you want."
        )
    return original(on_modes)


def live_file(file: str | os.PathLike[str]) -> Path:
    """The Path of a file for a live page. Raises ValueError if one cannot be written there."""
    if not isinstance(file, str | os.PathLike):
        raise refusal("file", file, "is no file's name: give one, and the noises as noises=")
    path = Path(file).expanduser()
    if path.suffix.lower() != ".html":
        raise refusal("file", str(file), "is no web page: let it end in .html")
    check_destination(path)
    return path


@dataclass(frozen=True, repr=False)
class LivePage:
    """Live flows as the output of a notebook cell."""

    page: str

    def _repr_html_(self) -> str:
        return TEMPLATES.get_template("cell.html").render(page=self.page, title="Live flows")

    def __repr__(self) -> str:
        return "<live flows: show them in a notebook, or give views.live a file>"


def live(
    experiment: Experiment,
    file: str | os.PathLike[str] | None = None,
    *,
    noises: Iterable[str] | None = None,
) -> LivePage | Path:
    """Write a page that computes endless flows in the browser, and give its path.

    Without a `file`, give that page for a notebook cell. It has one path for each noise, on the
    spectral scheme, and controls for the noises, the pattern, scale, amplitude and viscosity.

    Parameters
    ----------
    file : path
        Ending in .html. It works from the disk, and inside another page's iframe.
    noises : list
        By default the usual four, and the experiment's own.
    """
    path = None if file is None else live_file(file)
    experiment = _on_the_spectral_scheme(checked(experiment))
    if noises is None:
        noises = [*COMPARED, experiment.noise]
    experiment, by_noise = under_each_noise(experiment, noises)
    for one in by_noise.values():
        check_watchable(one)
    obstacles = [_needs_a_server(one) for one in by_noise.values()]
    if all(obstacles):
        raise ValueError(obstacles[0])
    notes = [note for one in by_noise.values() for note in cautions(one)]
    for note in dict.fromkeys(filter(None, notes + obstacles)):
        warn(note)

    page = live_page(experiment, list(by_noise), {})
    if len(page.encode()) >= MOST_BYTES:
        warn(
            f"This page takes {len(page.encode()) / 1e6:.1f} MB, and has the one pattern and scale "
            "alone. For a smaller one lower modes, or give the noise fewer fields."
        )
    if path is None:
        return LivePage(page)
    with writing_output(path) as temporary:
        temporary.write_text(page, "utf-8")
    return path
