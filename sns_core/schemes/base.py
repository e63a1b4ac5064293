"""What a scheme is, and how it says what is known of it."""

from collections.abc import Callable
from typing import Any, ClassVar, Literal, NamedTuple

from ..arrays import Array
from ..discretisations.base import Discretisation
from ..discretisations.elements import Elements
from ..noise.base import NoiseTerm
from .step import Step


class State(NamedTuple):
    """What a step gives: the reported fields, and whatever else the next step needs."""

    velocity: Array  # (component, node, path)
    pressure: Array  # (vertex, path), of mean zero
    memory: Any = None


class UflSteps(NamedTuple):
    """A scheme on Firedrake, with its solvers built. Both work on the context's `u` and `p`."""

    start: Callable[[bool], None]  # begins a path; with True, goes on from a reported velocity
    advance: Callable[[], None]
    carried: Any = None  # the velocity from which it takes a step, if that is not `u`


class Known(NamedTuple):
    """What is known of a scheme's strong convergence in time, for the velocity."""

    status: Literal["proved", "observed", "exact", "different_equation", "unknown"]
    order: float | None = None
    remark: str = ""

    def __str__(self) -> str:
        order = "½" if self.order == 0.5 else f"{self.order or 0:g}"
        claim = {
            "proved": f"Order {order} is proved",
            "observed": f"Order {order} is observed, not proved",
            "exact": "The step makes no error of its own",
            "different_equation": "It converges to a different equation",
            "unknown": "Its order is not known",
        }[self.status]
        return f"{claim}: {self.remark}." if self.remark else f"{claim}."


def explicit_instead(noise: NoiseTerm) -> str:
    """The remedy where a scheme needs an additive or Itô noise."""
    if "ito" in noise.calculi:
        return "set calculus=ito, or use implicit_euler"
    return "use implicit_euler"


class Scheme:
    """One time step for a batch of paths. Subclasses set `name` and write `advance`.

    `known` is keyed by the kind of noise: "none", "solenoidal" (additive and divergence-free),
    "additive" (with a gradient part), "ito" and "stratonovich" (multiplicative), "transport",
    "single_transport" (the benchmarks' one field, which keeps the flow divergence-free),
    "stretching", "salt" and "coloured" (any noise with a correlation time).
    `latex` holds one formula a line, in the LaTeX that Matplotlib knows.
    """

    name: ClassVar[str]
    label: ClassVar[str] = ""
    description: ClassVar[str] = ""
    latex: ClassVar[str] = ""
    forcing_latex: ClassVar[str] = r"\tau f^{n+1}"  # what a forcing adds to the formulas
    known: ClassVar[dict[str, Known]] = {}
    discretisation: ClassVar[type[Discretisation]] = Elements
    continuous_pressure: ClassVar[bool] = False  # whether it takes a pressure's gradient
    is_coupled: ClassVar[bool] = True  # whether it finds velocity and pressure in one solve
    assumes_white_noise: ClassVar[bool] = False  # wherever the noise depends on the velocity
    resumes: ClassVar[bool] = False  # whether `memory` can find all that a next step needs

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        cls.resumes = vars(cls).get("resumes", False)  # a subclass may carry more than its base

    def memory(self, step: Step) -> Any:
        """The `State.memory` with which to go on from a stored velocity, which is `step.velocity`.

        The step has the walls of that velocity's time.
        """
        return None

    def carried_velocity(self, step: Step) -> Array:
        """The velocity from which the scheme takes this step. It need not be the reported one."""
        return step.velocity

    def advance(self, step: Step) -> State:
        """The state at the end of this step."""
        raise NotImplementedError(f"the scheme {self.name!r} needs a method advance(self, step)")

    def ufl(self, s: Any) -> UflSteps:
        """The step of `advance` for Firedrake. `s` is an `engines.firedrake.forms.UflContext`."""
        raise NotImplementedError

    @classmethod
    def objection(cls, noise: NoiseTerm, explicit: bool, motions: int) -> str:
        """Why the scheme cannot take a noise, and what to choose instead; nothing if it can.

        An `explicit` noise is additive or Itô, and `motions` counts its Brownian motions.
        """
        return ""

    @classmethod
    def knowledge(cls, regime: str) -> Known:
        """What is known for this kind of noise."""
        if regime == "overlapping":
            apart = cls.knowledge("stratonovich")
            if apart.status == "different_equation":
                return apart
            return Known("unknown", remark="½ is expected where the noise's fields overlap")
        return cls.known.get(regime, Known("unknown"))
