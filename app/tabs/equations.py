"""The Equations tab: the equation, noises and scheme now chosen."""

import base64
import io
import re
from functools import lru_cache
from typing import Any

from matplotlib import mathtext
from matplotlib.font_manager import FontProperties

from sns_core.ensemble.api import with_noise
from sns_core.noise import NOISES
from sns_core.noise.patterns import Pattern, Waves
from sns_core.power_law import NEWTONIAN, PowerLaw
from sns_core.settings.experiment import Experiment, formulation_of
from sns_core.settings.formats import as_fraction
from sns_core.settings.formulation import Formulation
from sns_core.views.charts.look.labels import name_label
from sns_core.views.charts.look.styling import DRAWING
from sns_core.views.colours import INK

from ..computing import limits
from ..markup import parts
from ..pictures.embedding import packed
from ..pictures.shared import Drawing, Offer, name_of
from ..state.session import Session
from ..state.wording import for_pattern, in_words
from .screen import Screen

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
_FURTHER_DAMPING = {
    "drag": ("α", r" + \alpha u", " Drag α slows all scales alike."),
    "hyperviscosity": ("ν", r" + \nu\Delta^2 u", " Hyperviscosity ν damps only the finest."),
}
_COLOUR = (
    r"\mathrm{d}\beta \to z\,\mathrm{d}t, \qquad"
    r" \theta\,\mathrm{d}z = -z\,\mathrm{d}t + \mathrm{d}\beta, \qquad z(0) = 0",
    "In every noise, z dt takes the place of dβ. It follows the same Brownian motion, but is "
    "smooth over the time θ. As θ falls, it becomes Stratonovich noise.",
)
_MATCHED = (
    "Matched interpolation",
    r"\Delta\beta^n \to \Delta\beta^n + a\,(\Delta\beta^n - \Delta\beta^{n-1}), \qquad"
    r" a = (\sqrt{2} - 1)/2",
    "Straight lines between the steps vary less than a Brownian motion does. These overshoot by "
    "just enough to make up for that, so means are truer. Additive and Itô noise keep plain ones.",
)
_NUDGE = (
    r"u(0) = u_0 + \delta\,w, \qquad \|w\| = 1",
    "A smooth flow w is added to the start. The noise stays the same, so each path is a twin of "
    "the one without the nudge.",
)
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
_EQUAL_ORDER = (
    "Equal-order elements",
    r"\mathrm{div}\,u_h - h^2\Delta p_h = 0",
    "Velocity and pressure are both linear, on cells of width h. That is stable only if the fluid "
    "may be squeezed a little, which takes energy in every scheme. A gradient in the noise then "
    "reaches the velocity, unless Projected Euler takes it out first.",
)
_POWER_LAW = (
    r"S(A) = 2\mu\,(\delta + |A|^2)^{(p-2)/2} A, \qquad"
    r" \varepsilon u = (\nabla u + \nabla u^T)/2",
    "The viscosity depends on the rate of strain εu. {} Here p is the power, and not the pressure.",
)
_THINNING = "Shear makes this fluid thinner, as it does paint or blood."
_THICKENING = "Shear makes this fluid thicker, as it does starch in water."
_VISCOUS_TERM = re.compile(r"- \\mu\\Delta (m|u\^\{n\+1\}|u)")  # as the formulas write it
_ADVECTION_TERMS = (  # as the schemes' formulas write them
    r" + (u\cdot\nabla)u",
    r"(m\cdot\nabla)m",
    r"(u^n\cdot\nabla)u^{n+1}",
    r"(u^n\cdot\nabla)\tilde{u}^{n+1}",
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


def _with_stress(latex: str) -> str:
    """A formula with a power-law fluid's stress in place of its viscous term."""
    return _VISCOUS_TERM.sub(r"- \\mathrm{div}\\,S(\\varepsilon \1)", latex)


def _power_law_card(law: PowerLaw) -> str:
    latex, words = _POWER_LAW
    title = f"A power-law fluid, p = {law.power:g}, δ = {law.regularisation:g}"
    return _card(title, latex, words.format(_THINNING if law.power < NEWTONIAN else _THICKENING))


def _equation_cards(formulation: Formulation) -> list[str]:
    """The equation, the problem, and what is special about the other settings."""
    settings, problem = formulation.settings, formulation.problem
    title, advection, words = _EQUATIONS[settings["equation"]]
    forcing = r"f\,\mathrm{d}t + " if "forcing" in problem.own_code else ""
    linear, numbers = r"- \mu\Delta u", [f"μ = {as_fraction(settings['viscosity'])}"]
    for name, (symbol, term, meaning) in _FURTHER_DAMPING.items():
        if settings[name]:
            linear += term
            numbers.append(f"{symbol} = {settings[name]:g}")
            words += meaning
    equation = (
        rf"\mathrm{{d}}u + [\,{advection} {linear} + \nabla p\,]\,\mathrm{{d}}t"
        rf" = {forcing}\mathrm{{d}}Z, \qquad \mathrm{{div}}\,u = 0"
    )
    if formulation.power_law:
        equation = _with_stress(equation)
        words += " Their Newtonian stress gives way to S."
    cards = [
        _card(", ".join([title, *numbers]), equation, words),
        _card(problem.label, "", problem.description),
    ]
    if formulation.power_law:
        cards.append(_power_law_card(formulation.power_law))
    if settings["boundary"] == "periodic":
        cards.append(_card(*_TORUS))
    if settings["element"] == "scott_vogelius":
        cards.append(_card(*_SPLIT))
    if settings["element"] == "equal_order":
        cards.append(_card(*_EQUAL_ORDER))
    if theta := settings["correlation_time"]:
        cards.append(_card(f"Coloured noise, θ = {theta:g}", *_COLOUR))
    elif settings["interpolation"] == "matched" and formulation.discretisation.continuous_in_time:
        cards.append(_card(*_MATCHED))
    if nudge := settings["nudge"]:
        cards.append(_card(f"A nudged start, δ = {nudge:g}", *_NUDGE))
    if names := ", ".join(map(name_label, settings["observables"])):
        cards.append(_card("Recorded in every step", "", f"{names}. That changes no path."))
    return cards


def _indexed_for(latex: str, pattern: Pattern) -> str:
    """A formula whose sums over the fields have another index, if k is their wave number."""
    return latex.replace("_k", r"_{\ell}") if isinstance(pattern, Waves) else latex


def _noise_card(formulation: Formulation) -> str:
    noise, pattern = formulation.noise, formulation.named_pattern()
    latex = noise.latex.replace(r"\circ", r"\,") if formulation.ito else noise.latex
    title = noise.label
    if "epsilon" in noise.parameters:
        title += f" (ε = {as_fraction(formulation.settings['epsilon'])})"
    elif noise.uses_velocity and not formulation.is_coloured:
        title += " (Itô)" if formulation.ito else " (Stratonovich)"
    formula = _indexed_for(rf"\mathrm{{d}}Z = {latex}", pattern)
    return _card(title, formula, for_pattern(noise.description, pattern), noise.colour)


def _scheme_card(formulation: Formulation, runs: list[Formulation]) -> str:
    """The scheme's formulas, and what is known of it under the noise of each of the `runs`."""
    scheme, pattern = formulation.scheme, formulation.named_pattern()
    latex = _indexed_for(scheme.latex, pattern)
    if "forcing" in formulation.problem.own_code:
        latex = latex.replace(r"= \Delta Z^n", rf"= {scheme.forcing_latex} + \Delta Z^n")
    if not formulation.advects:
        for term in _ADVECTION_TERMS:
            latex = latex.replace(term, "")
    words = for_pattern(scheme.description, pattern)
    if formulation.power_law:
        if formulation.linear.drag:
            latex = _VISCOUS_TERM.sub(r"\g<0> + \\alpha \1", latex)
        latex = _with_stress(latex)
    elif formulation.linear.drag or formulation.linear.hyperviscosity:
        latex = latex.replace(r"- \mu\Delta", "+ L")
        words += " L stands for viscosity and the equation's further damping together."
    if formulation.settings["element"] == "equal_order":
        words += " On equal-order elements, their constraint takes energy too."
    known = [(run.noise, for_pattern(str(run.knowledge()), pattern)) for run in runs]
    return _card(scheme.label or scheme.name, latex, words, known=known)


def page(experiment: Experiment, noises: tuple[str, ...]) -> str:
    """The whole tab, as HTML."""
    formulation, runs, noise_cards = formulation_of(experiment), [], []
    for noise in noises:
        try:
            runs.append(formulation_of(with_noise(experiment, noise)))
            noise_cards.append(_noise_card(runs[-1]))
        except ValueError as error:
            label, colour = NOISES[noise].label, NOISES[noise].colour
            noise_cards.append(parts.refused_card(label, in_words(str(error)), colour))
    rows = [
        _equation_cards(formulation),
        noise_cards,
        [_scheme_card(formulation, runs), _card(*formulation.named_pattern().card())],
    ]
    return str(parts.equations(rows))


class EquationsTab:
    """A `Tab` that shows `page` for the visitor's state."""

    def __init__(self, session: Session) -> None:
        self.session = session

    def fill(self, screen: Screen) -> None:
        experiment, noises = self.session.state.experiment, self.session.state.view.noises
        name = name_of("equations", experiment, noises)
        try:
            limits.check_shown(experiment)
        except ValueError as error:
            screen.say("error", str(error))
            screen.offers["equations"] = Offer(name)
            return
        drawing = Drawing(name, lambda: packed(below=page(experiment, noises)), is_slow=True)
        screen.offers["equations"] = Offer(name, [drawing])

    def release(self) -> None:
        """Nothing is held here."""
