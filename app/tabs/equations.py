"""The Equations tab: the equation, noises and scheme now chosen."""

import base64
import io
from functools import lru_cache
from typing import Any

from matplotlib import mathtext
from matplotlib.font_manager import FontProperties

from sns_core.ensemble.api import with_noise
from sns_core.noise import NOISES
from sns_core.problems import PROBLEMS
from sns_core.schemes import SCHEMES
from sns_core.settings.experiment import Experiment, problem_of
from sns_core.settings.formats import as_fraction
from sns_core.views.charts.styling import DRAWING
from sns_core.views.colours import INK

from ..state.session import Session
from ..widgets.static import parts
from ..widgets.text import Text

_EQUATIONS = {
    "navier_stokes": (
        "Navier-Stokes equations",
        r"(u\cdot\nabla)u",
        "The velocity u carries itself along, viscosity μ smooths it, and the pressure p keeps the "
        "fluid from being squeezed. The noise dZ is all that is added to the classical equations.",
    ),
    "stokes": (
        "Stokes equations",
        "",
        "Viscosity μ smooths the velocity u, the pressure p keeps the fluid from being squeezed, "
        "and dZ is the noise. The flow does not carry itself along, as in a slow or thick fluid.",
    ),
}
_TORUS = (
    "On the torus",
    r"u(x + 1, y) = u(x, y + 1) = u(x, y)",
    "What leaves on one side comes back on the other. No wall makes vorticity or holds the fluid "
    "back, so it may drift as a whole.",
)
_SPLIT = (
    "Scott-Vogelius elements",
    r"\mathrm{div}\,u_h = 0\ \mathrm{at\ every\ point}",
    "Each triangle is split in three, and the pressure may jump. No gradient in the noise reaches "
    "the velocity. The pictures and densities show it without the nodes that the split adds.",
)


@lru_cache(maxsize=64)
def typeset(line: str) -> str | None:
    """LaTeX as an SVG image in base 64, which needs no script, no font and no internet."""
    out, font = io.BytesIO(), FontProperties(size=15, math_fontfamily="cm")
    try:
        with DRAWING:
            mathtext.math_to_image(f"$\\,{line}\\,$", out, font, format="svg", color=INK)
    except ValueError:  # a user's scheme, with LaTeX that Matplotlib does not know
        return None
    return base64.b64encode(out.getvalue()).decode()


def _card(title: str, latex: str, words: str, colour: str = "", known: Any = ()) -> str:
    formulas = [(line, typeset(line)) for line in latex.splitlines()]
    return parts.card(title, formulas, words, colour, known)


def _noise_card(experiment: Experiment) -> str:
    noise, ito = problem_of(experiment).noise_term(), experiment.calculus == "ito"
    latex = noise.latex.replace(r"\circ", r"\,") if ito else noise.latex
    kind = "Itô" if ito else "Stratonovich"
    kind = f"ε = {as_fraction(experiment.epsilon)}" if noise.parameters else kind
    title = noise.label + f" ({kind})" * noise.uses_velocity
    return _card(title, rf"\mathrm{{d}}Z = {latex}", noise.description, noise.colour)


def page(experiment: Experiment, noises: tuple[str, ...]) -> str:
    """The whole tab, as HTML."""
    title, advection, words = _EQUATIONS[experiment.equation]
    forcing = r"f\,\mathrm{d}t + " * ("forcing" in PROBLEMS[experiment.problem].own_code)
    equation = (
        rf"\mathrm{{d}}u + [\,{advection} - \mu\Delta u + \nabla p\,]\,\mathrm{{d}}t"
        rf" = {forcing}\mathrm{{d}}Z, \qquad \mathrm{{div}}\,u = 0"
    )
    problem, scheme, k = (
        PROBLEMS[experiment.problem],
        SCHEMES[experiment.scheme],
        experiment.scale + 1,
    )
    runs, refusals = [], []
    for noise in noises:
        try:
            runs.append(with_noise(experiment, noise))
        except ValueError as error:
            refusals.append(("error", str(error)))
    known = [(NOISES[e.noise], scheme.knowledge(problem_of(e).regime())) for e in runs]
    steps = scheme.latex
    if forcing:
        force = "f + " if experiment.scheme == "spectral" else r"\tau f^{n+1} + "
        steps = steps.replace(r"= \Delta Z^n", rf"= {force}\Delta Z^n")
    if experiment.equation == "stokes":
        for term in (
            r" + (u\cdot\nabla)u",
            r"(m\cdot\nabla)m",
            r"(u^n\cdot\nabla)u^{n+1}",
            r"(u^n\cdot\nabla)\tilde{u}^{n+1}",
        ):
            steps = steps.replace(term, "")
    modes = _card(
        "The noise's vortices",
        rf"g_{{ij}}(x, y) = {experiment.amplitude:g}\;U({k}x - i,\; {k}y - j)",
        f"The box is cut into {k} × {k} tiles, each with one {experiment.shape} U. "
        "Each is driven by a Brownian motion β of its own, and all noises use the same ones.",
    )
    space = [_TORUS] * (experiment.boundary == "periodic")
    space += [_SPLIT] * (experiment.element == "scott_vogelius")
    rows = [
        [
            _card(f"{title}, μ = {as_fraction(experiment.viscosity)}", equation, words),
            _card(problem.label, "", problem.description),
            *(_card(*card) for card in space),
        ],
        list(map(_noise_card, runs)),
        [_card(scheme.label or scheme.name, steps, scheme.description, known=known), modes],
    ]
    return str(parts.boxes(refusals) + parts.equations(rows))


class EquationsTab:
    def __init__(self, session: Session) -> None:
        self.session, self.panel = session, Text()

    def show(self) -> None:
        self.panel.write(page(self.session.state.experiment, self.session.state.view.noises))

    def tick(self) -> None:
        """Nothing is computed here."""

    def release(self) -> None:
        """Nothing is held here."""
