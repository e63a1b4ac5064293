"""The objects that an experiment's settings stand for, and the checks that they fit together."""

from collections.abc import Mapping
from typing import Any

from ..discretisations.base import Discretisation
from ..linear_part import LinearPart
from ..noise.base import NoiseTerm
from ..noise.patterns.base import NoFields, Pattern
from ..observables import OBSERVABLES
from ..observables.base import Observable
from ..power_law import NEWTONIAN, PowerLaw
from ..problems import Problem
from ..schemes import SCHEMES, SPECIALISED, Known, Scheme
from .definitions import Definitions, observable_key
from .kinds import refusal

_DAMPED_GRADIENTS = (
    "on equal-order elements the noise's gradient part enters the velocity and is damped there, "
    "which takes energy unless the step is far longer than 1/cells². Taylor-Hood elements keep it"
)
_FIREDRAKES_ALONE = "is Firedrake's alone: set engine=firedrake (docs/firedrake.md installs it)"


class Formulation:
    """An experiment as objects. They do not ask each other's names, and nor does their user.

    Attributes
    ----------
    advects : bool
        Whether the equation has (u·∇)u.
    ito : bool
        Whether the noise is an Itô integral of the velocity.
    motions : int
        The number of Brownian motions. With any, the paths are `random`.
    power_law : PowerLaw or None
        The fluid's stress, unless that is Newtonian.
    budgets : tuple
        The quantities whose budget is recorded: "energy", "enstrophy", both or none.
    """

    def __init__(self, settings: Mapping[str, Any], definitions: Definitions) -> None:
        self.settings = settings
        self._definitions = definitions
        self.problem: Problem = definitions["problem"].entry.of(settings)
        self.scheme: type[Scheme] = definitions["scheme"].entry
        self.discretisation: Discretisation = self.scheme.discretisation.of(settings)
        self.linear = LinearPart(
            settings["viscosity"], settings["drag"], settings["hyperviscosity"]
        )
        self.power_law = None
        if settings["power"] != NEWTONIAN:
            self.power_law = PowerLaw(settings["power"], settings["regularisation"])
        named_noise: NoiseTerm = definitions["noise"].entry
        self.noise = self.problem.own_noise() or named_noise.with_settings(settings)
        self.pattern: Pattern = NoFields()
        if settings["noise"] != "none":
            self.pattern = self.problem.own_pattern() or self.named_pattern()
        self.noise = self.noise.with_pattern(self.pattern)
        usual = [one for one in OBSERVABLES.values() if one.by_default]
        self._named = [definitions[observable_key(name)].entry for name in settings["observables"]]
        added = [one for one in self._named if not one.by_default]
        self.observables: list[Observable] = [
            one for one in usual + added if not one.why_not_recorded(settings)
        ]
        self.budgets = tuple(one.budget_of for one in self.observables if one.budget_of)

        self.advects = settings["equation"] == "navier_stokes"
        self.ito = settings["calculus"] == "ito" and self.noise.uses_velocity
        self.motions = self.pattern.count
        self.random = self.motions > 0

    def named_pattern(self, **changes: Any) -> Pattern:
        """The pattern that the settings name, even if the noise or the problem does not use it."""
        kind: type[Pattern] = self._definitions["pattern"].entry
        return kind.of(
            {**self.settings, **changes, "shape_function": self._definitions["shape"].entry}
        )

    @property
    def explicit_noise(self) -> bool:
        """Whether the noise is additive or Itô, and so known at the start of a step."""
        return self.ito or not self.noise.uses_velocity

    @property
    def is_coloured(self) -> bool:
        """Whether there is a noise, and it has a memory in time."""
        return self.random and self.settings["correlation_time"] > 0

    @property
    def is_matched(self) -> bool:
        """Whether the noise is joined by the lines of `noise.matched`.

        Those are for a white Stratonovich noise. An Itô integral needs independent increments, and
        a coloured noise or small eddies are smooth already. Additive noise leaves an error of the
        second order at the steps' ends with plain lines, and would leave one of the first.
        """
        if self.settings["interpolation"] != "matched" or not self.random:
            return False
        is_smooth = self.is_coloured or self.noise.relaxation > 0
        return self.discretisation.continuous_in_time and not (self.explicit_noise or is_smooth)

    @property
    def has_wave_layers(self) -> bool:
        """Whether the noise's fields are functions of the discretisation's own basis."""
        return self.discretisation.is_made_of_waves and self.pattern.plane_waves() is not None

    @property
    def engine(self) -> str:
        """The engine that computes it: "native", "firedrake" or "spectral"."""
        return self.discretisation.engine(self.settings["engine"])

    def only_on_firedrake(self) -> str:
        """A setting whose value no other engine takes; "" if there is none."""
        if self.power_law:
            return "power"
        return "" if self.settings["element"] == "taylor_hood" else "element"

    @property
    def lets_gradients_in(self) -> bool:
        """Whether the noise's gradient part enters the velocity, before the pressure removes it."""
        is_projected = self.settings["scheme"] == "projected_euler"
        return self.random and self.settings["element"] == "equal_order" and not is_projected

    def knowledge(self) -> Known:
        """What is known of the scheme's order, for this noise and fluid."""
        known = self.scheme.knowledge(self.regime())
        if known.status == "different_equation":
            return known
        if self.lets_gradients_in and not (self.explicit_noise or self.is_coloured):
            return Known("different_equation", remark=_DAMPED_GRADIENTS)
        if known.status == "unknown":
            return known
        if self.is_matched:
            return Known("observed", 0.5, "for single paths; the matched lines are for statistics")
        if self.power_law:
            return Known("unknown", remark="what is known of this scheme is for a Newtonian fluid")
        if self.lets_gradients_in:
            return Known("unknown", remark="on equal-order elements, that takes projected_euler")
        return known

    def space_orders(self) -> tuple[float, ...] | None:
        """The orders in space of u, ∇u, p and P; None where no fixed ones are known."""
        if self.power_law or self.lets_gradients_in:
            return None
        return self.discretisation.space_orders

    def regime(self) -> str:
        """The noise, in the terms in which schemes state their orders (see `Scheme.known`)."""
        if self.is_coloured:
            return "coloured"
        return "ito" if self.ito else self.noise.regime(self.pattern)

    def check(self) -> None:
        """Raise ValueError if the settings do not fit together."""
        self._check_calculus()
        self._check_colour()
        self._check_hyperviscosity()
        self._check_scheme()
        self._check_element()
        self._check_power()
        self.problem.check(self.discretisation)
        if objection := self.noise.objection(self.engine, self.advects):
            raise ValueError(f"noise={self.settings['noise']!r} {objection}")
        self.pattern.check(self.discretisation)
        self._check_observables()

    def why_no_budget(self) -> str:
        """Why its scheme keeps no budget, and the remedy; "" if it does."""
        if self.settings["scheme"] not in SCHEMES.built_in:
            return "the terms of a scheme of your own are not known: use a built-in one"
        return ""

    def _check_observables(self) -> None:
        reasons = [observable.why_not_recorded(self.settings) for observable in self._named]
        if self.budgets:
            reasons.append(self.why_no_budget())
        for reason in filter(None, reasons):
            raise self._refusal("observables", f"cannot be had: {reason}")

    def _refusal(self, setting: str, cause: str) -> ValueError:
        return refusal(setting, self.settings[setting], cause)

    def _check_calculus(self) -> None:
        calculus = self.settings["calculus"]
        if calculus in self.noise.calculi:
            return
        cause = f"is not offered for this {self.settings['noise']} noise"
        if calculus == "ito":
            cause += " (it is ill-posed once it outweighs the viscosity)"
        raise self._refusal("calculus", f"{cause}: use {self.noise.calculi[0]}")

    def _check_colour(self) -> None:
        if not (self.is_coloured and self.noise.uses_velocity):
            return
        if self.ito:
            cause = "has no meaning for coloured noise, whose integral is an ordinary one"
            raise self._refusal("calculus", f"{cause}: use stratonovich, or set correlation_time=0")
        if self.scheme.assumes_white_noise:
            cause = "has the corrector of white noise"
            raise self._refusal("scheme", f"{cause}: use implicit_euler, or set correlation_time=0")

    def _check_hyperviscosity(self) -> None:
        if not self.linear.hyperviscosity or self.discretisation.is_made_of_waves:
            return
        missing = []
        if self.discretisation.takes_any_walls:  # the elements do, and the modes do not
            missing.append("scheme=spectral")
        if self.problem.lid() != 0:
            missing.append("a problem without moving walls, such as problem=rest")
        elif self.settings["boundary"] != "periodic":
            missing.append("boundary=periodic")
        raise self._refusal(
            "hyperviscosity",
            "needs the spectral scheme on the torus, since Δ² is beyond the elements and asks for "
            f"more than no slip at a wall: set {' and '.join(missing)}, or raise viscosity instead",
        )

    def _check_scheme(self) -> None:
        if cause := self.scheme.objection(self.noise, self.explicit_noise, self.motions):
            noise = self.settings["noise"]
            raise self._refusal("scheme", f"does not take this {noise} noise, as {cause}")
        if not self.discretisation.takes_any_walls and self.problem.lid() is None:
            others = [
                name
                for name, scheme in SCHEMES.items()
                if scheme.discretisation.takes_any_walls and scheme not in SPECIALISED
            ]
            raise self._refusal(
                "scheme",
                f"does not cover problem={self.problem.name!r}, whose walls move otherwise than "
                f"as a steady lid: use one of {', '.join(others)}",
            )

    def _check_element(self) -> None:
        if self.settings["element"] == "taylor_hood":
            return
        if objection := self.discretisation.element_objection(self.settings["element"]):
            raise self._refusal("element", objection)
        if self.settings["element"] == "equal_order" and not self.scheme.is_coupled:
            cause = f"stabilises a coupled step, and {self.scheme.name} has none"
            raise self._refusal("element", f"{cause}: use implicit_euler or projected_euler")
        if self.settings["element"] == "scott_vogelius" and self.scheme.continuous_pressure:
            cause = f"has a pressure with jumps, and {self.scheme.name} takes its gradient"
            raise self._refusal("element", f"{cause}: use implicit_euler")
        if self.engine != "firedrake":
            raise self._refusal("element", _FIREDRAKES_ALONE)

    def _check_power(self) -> None:
        if self.power_law is None:
            return
        if not self.scheme.is_coupled:
            remedy = "set scheme=crank_nicolson"
            if self.settings["engine"] != "firedrake":
                remedy += " and engine=firedrake"
            cause = f"needs a coupled scheme on Firedrake's elements, and not {self.scheme.name}"
            raise self._refusal("power", f"{cause}: {remedy}")
        if self.engine != "firedrake":
            raise self._refusal("power", _FIREDRAKES_ALONE)
