"""Ready-made experiments and views, for the dashboard and the command line."""

from typing import Any, NamedTuple
from urllib.parse import urlencode

from ..registry import plain_name, suggestion
from ..schemes import SCHEMES, Scheme
from .experiment import default
from .kinds import refusal


def resolution(quality: str, problem: str) -> dict[str, Any]:
    """The settings of a quality: "draft", "paper", "spectral" or "fine".

    The first two keep the scheme. "spectral" has the defaults of Python and of links. "fine" is
    what the dashboard itself chooses, so that its late energies are near the equations'.
    """
    usual = {name: default(name, problem) for name in ("cells", "steps")}
    if quality == "fine":
        in_time = {"steps": 4 * usual["steps"], "interpolation": "matched"}
        return usual | {"scheme": "spectral", "modes": 28} | in_time
    if quality == "spectral":
        return usual | {"scheme": "spectral", "modes": default("modes", problem)}
    if quality == "draft":
        return {"cells": 12, "steps": usual["steps"] // 2}
    return usual


def study_settings(benchmark: str, scheme: str = "") -> dict[str, Any]:
    """Arguments of `convergence` that show a scheme's orders on a benchmark within seconds."""
    few: dict[str, Any] = {"steps": [8, 16, 32, 64], "cells": 8, "samples": 32}
    usual = {"steps": [8, 16, 32, 64, 128], "end_time": 1 / 16, "cells": 16, "samples": 32}
    # Over a short time, W stays small, and no single path rules the transport benchmarks' errors.
    carried = few | {"end_time": 1 / 256, "reference": 512}
    periodic = usual | {"viscosity": 0.05, "steps": [16, 32, 64, 128]}
    settings = {
        "multiplicative_linear": usual | {"end_time": 1 / 64, "noise_strength": 4},
        "multiplicative_nonlinear": few | {"end_time": 1},
        "transport_constant": carried,
        "transport_linear": carried,
        "taylor_green_additive": periodic | {"end_time": 1 / 4, "steps": few["steps"]},
        "taylor_green_multiplicative": periodic | {"noise_strength": 3},
        "taylor_green_transport": periodic | {"end_time": 1 / 64},
    }.get(benchmark, usual)
    of_one_scheme: dict[tuple[str, str], dict[str, Any]] = {
        # With longer steps, the error of the splitting does not fall yet.
        ("multiplicative_nonlinear", "chorin"): {"end_time": 1 / 256},
        # Its error in time lies below the mesh's, which cancels against a finer step.
        ("multiplicative_linear", "milstein"): {"reference": 1024, "cells": 8},
    }
    settings = settings | of_one_scheme.get((benchmark, scheme), {})
    return settings | {SCHEMES.get(scheme, Scheme).discretisation.setting: settings["cells"]}


class Preset(NamedTuple):
    """An experiment with a note on what to see. `view` holds the dashboard's own URL parameters.

    `spectral` changes the `settings` where the spectral scheme is asked for, as the dashboard's
    menu does. The note is then about that. A preset about other schemes has none.
    `menu` changes them further in the menu alone, since released links keep their resolution.
    The note is a `finding`, and then an `invitation` to use the dashboard's controls, which the
    gallery leaves out. `invites` names the settings that this asks its reader to change.
    """

    label: str
    finding: str
    settings: dict[str, Any]
    view: dict[str, str]
    spectral: dict[str, Any] | None = None
    invitation: str = ""
    invites: tuple[str, ...] = ()
    menu: dict[str, Any] | None = None

    @property
    def note(self) -> str:
        """What the dashboard says above the preset's pictures."""
        return f"{self.finding} {self.invitation}".strip()

    def settings_for(self, spectral: bool) -> dict[str, Any]:
        """The preset's settings where the spectral scheme is asked for, or where it is not."""
        if spectral and self.spectral:
            return self.settings | self.spectral
        return dict(self.settings)


TWIN_NUDGE = 0.01  # too small to see, and large enough for chaos to show within the cavity's run
_DRAFT, _SPECTRAL = resolution("draft", "cavity"), resolution("spectral", "cavity")
_FINE = resolution("fine", "cavity")
_SHORT = {"problem": "vortex_lattice", "cells": 12, "steps": 256, "end_time": 0.25}
_TORUS = {"problem": "vortex_lattice", "boundary": "periodic", "steps": 64, "end_time": 2.5}
_TWO_SCALE = _SHORT | {"scheme": "spectral", "steps": 4096, "samples": 1, "modes": 32}
_TWO_SCALE |= {"scale": 1, "initial_scale": 0}
_WAVES = {"problem": "rest", "scheme": "spectral", "pattern": "waves", "cells": 12, "steps": 128}
_ROUGH = _WAVES | {"wavenumbers": "1,10", "modes": 48, "amplitude": 40, "samples": 16}
# Each frame of the film is stored, since it has a pinned flow only at its snapshots.
_TWINS = _FINE | {"cells": 8, "snapshots": 513, "samples": 4}

PRESETS = {
    "three_noises": Preset(
        "Three noises",
        "A sliding lid stirs a box of fluid, and the same random numbers disturb it in three ways. "
        "Additive noise raises the energy at once, multiplicative noise starts slowly but ends far "
        "above it, and transport noise lowers it.",
        _DRAFT,
        {},
        _SPECTRAL,
        invitation="Press Play.",
        menu=_FINE | {"samples": 8},
    ),
    "budget": Preset(
        "Who feeds the flow",
        "Additive and multiplicative noise feed the flow, and viscosity drains more in turn. "
        "Transport noise does no work: it stirs, so that viscosity drains a weaker flow faster.",
        _FINE | {"samples": 16},
        {"chart": "budget"},
    ),
    "mean_and_spread": Preset(
        "One path, mean and spread",
        "Single paths look wild, yet their mean still has the lid's big vortex. With transport "
        "noise the paths differ least, and most in the upper half, where the flow is.",
        _DRAFT | {"samples": 64},
        {"field": "overview", "window": "10"},
        _SPECTRAL,
        menu=_FINE | {"samples": 32},
    ),
    "stirring": Preset(
        "Stirring without pushing",
        "No lid here: four vortices just decay. Transport noise adds no energy on any path, and "
        "yet drains it far faster than no noise, by stirring the vorticity to small scales.",
        {"problem": "vortex_lattice", "cells": 16, "steps": 128},
        {"field": "vorticity", "noises": "none,transport", "time": "0.3125"},
        _SPECTRAL | {"modes": 48, "amplitude": 80, "end_time": 1.25, "steps": 32, "samples": 16},
        menu={"steps": 128},
    ),
    "carried_vorticity": Preset(
        "Carrying velocity or vorticity",
        "On a torus with hardly any viscosity, transport noise keeps the energy and raises the "
        "enstrophy. SALT, with the same random vortices, keeps the enstrophy.",
        _TORUS | {"samples": 16, "viscosity": 1e-5, "amplitude": 25, "end_time": 0.5},
        {"noises": "none,transport,salt", "field": "vorticity", "chart": "enstrophy"},
        _SPECTRAL | {"steps": 64, "modes": 48},
        invitation="Try both charts.",
    ),
    "spectrum": Preset(
        "Where the energy goes",
        "On the torus a flow is a sum of waves. Additive noise feeds those of its own vortices, "
        "which merge into longer ones. Transport noise hands energy on to ever shorter waves.",
        _TORUS | {"samples": 16, "amplitude": 60},
        {"noises": "none,additive,transport", "chart": "spectrum"},
        _SPECTRAL | {"steps": 64, "modes": 48},
        menu={"steps": 256},
    ),
    "rough_and_smooth": Preset(
        "Rough against smooth noise",
        "Both noises feed in energy at the same rate. The rough one (solid) has mostly short "
        "waves, which viscosity soon removes. The smooth one (pinned, dashed) has Slope 4, and its "
        "long waves build up far more.",
        _ROUGH,
        {"noises": "additive", "chart": "spectrum", "pin": urlencode(_ROUGH | {"slope": 4})},
        invites=("slope",),
        invitation="Try other slopes, under More settings.",
    ),
    "noise_as_viscosity": Preset(
        "Noise as a viscosity",
        "Short waves stir one large vortex in Stokes flow. In the mean it keeps its shape, and "
        "fades as in a thicker fluid. SALT adds a viscosity about four times that of transport "
        "noise.",
        _WAVES
        | {"problem": "vortex_lattice", "boundary": "periodic", "equation": "stokes"}
        | {"initial_scale": 0, "wavenumbers": "5.5,6.5", "amplitude": 25, "viscosity": 1 / 100}
        | {"modes": 48, "end_time": 2, "steps": 512, "samples": 16},
        {"noises": "none,transport,salt", "field": "mean", "time": "0.75"},
    ),
    "inverse_cascade": Preset(
        "The inverse cascade",
        "The noise pushes only at the wave number 11. Yet its small vortices merge, and most of "
        "the energy goes to longer waves (a flux below 0), until drag stops it.",
        _WAVES
        | {"wavenumbers": "10.5,11.5", "amplitude": 15, "viscosity": 1e-6, "drag": 0.1}
        | {"hyperviscosity": 1e-8, "modes": 64, "end_time": 30, "steps": 512, "samples": 4},
        {"noises": "additive", "chart": "flux"},
        invitation="Press Play.",
    ),
    "two_scale": Preset(
        "Where transport noise comes from",
        "Small, fast eddies carry the flow. As ε falls, its streamlines near the dashed ones of "
        "the limit, on the same Brownian path. That limit is transport noise with a steady drift.",
        _TWO_SCALE | {"epsilon": 1 / 16},
        {"noises": "two_scale", "pin": urlencode(_TWO_SCALE | {"epsilon": 0})},
        invites=("epsilon",),
        invitation="Lower ε.",
    ),
    "long_times": Preset(
        "Long times",
        "A flow has settled when its distribution stops changing from one window of time to the "
        "next. Transport noise gets there soon. Multiplicative noise has not.",
        _DRAFT,
        {"chart": "long_times"},
        _SPECTRAL,
        invites=("extended_from",),
        invitation="Try Longer.",
        menu=_FINE,
    ),
    "twins": Preset(
        "Twins: chaos or calm",
        "Each flow has a twin (pinned, dashed) with the same noise, which starts 0.01 apart. "
        "Under additive and multiplicative noise the twins part. Without noise they draw "
        "together, and under transport noise far sooner.",
        _TWINS,
        {"chart": "gap", "pin": urlencode(_TWINS | {"nudge": TWIN_NUDGE})},
        invitation="Press Play.",
    ),
    "lost_energy": Preset(
        "A scheme that loses energy",
        "Chorin's method (solid) against Crank-Nicolson (pinned, dashed). Without noise their "
        "energies nearly agree. With transport noise Chorin's is far lower, at any step.",
        _SHORT | {"scheme": "chorin"},
        {"noises": "none,transport", "pin": urlencode(_SHORT), "time": "0.125"},
    ),
    "rough_pressure": Preset(
        "Rough pressure",
        "Noise with a gradient part halves the order of Chorin's method, and the correction "
        "restores it. The cause is that ‖∇p‖² grows like 1/τ, while ‖∇P‖² stays bounded.",
        {},
        {
            "tab": "convergence",
            "benchmark": "additive_general",
            "schemes": "chorin,corrected_chorin",
        },
        invitation="Choose ‖∇p‖² to see it.",
    ),
    "transport_order": Preset(
        "Order with transport noise",
        "Theory promises order ½ for transport noise. With a single Brownian motion, modified "
        "Crank-Nicolson shows about 1.",
        {},
        {
            "tab": "convergence",
            "benchmark": "transport_constant",
            "schemes": "modified_crank_nicolson",
        },
    ),
    "milstein": Preset(
        "Milstein's extra term",
        "With Itô noise, Euler's method misses how the noise changes its own strength within a "
        "step, and has order ½. One more term gives order 1.",
        {},
        {
            "tab": "convergence",
            "benchmark": "taylor_green_multiplicative",
            "schemes": "implicit_euler,milstein",
        },
    ),
    "paper": Preset(
        "The paper's full study",
        "1000 paths for each noise, on the paper's mesh. There additive noise gives 7 to 8 times "
        "the energy without noise, multiplicative noise 9 times, and transport noise under half. "
        "The equations give 9.5 times, about 30 times, and 0.38 times.",
        resolution("paper", "cavity") | {"samples": 1000},
        {"field": "mean", "window": "10"},
    ),
}


def preset(name: str) -> Preset:
    """The preset of this name, however it is typed."""
    if (plain := plain_name(name)) not in PRESETS:
        raise refusal("preset", name, f"is unknown: {suggestion(plain, PRESETS)}")
    return PRESETS[plain]
