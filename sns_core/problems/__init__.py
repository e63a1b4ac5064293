"""Initial values, walls and forcing of each flow, as NumPy functions. No solver."""

from ..registry import Registry
from . import additive, multiplicative, taylor_green, transport
from .base import Problem
from .experiments import AtRest, Cavity, VortexLattice

_ALL: tuple[type[Problem], ...] = (
    Cavity,
    VortexLattice,
    AtRest,
    additive.Deterministic,
    additive.Solenoidal,
    additive.Gradient,
    additive.General,
    multiplicative.LinearMultiplicative,
    multiplicative.NonlinearMultiplicative,
    transport.ConstantTransport,
    transport.LinearTransport,
    taylor_green.TaylorGreenAdditive,
    taylor_green.TaylorGreenMultiplicative,
    taylor_green.TaylorGreenTransport,
)
PROBLEMS: Registry[type[Problem]] = Registry(
    {problem.name: problem for problem in _ALL}, replaceable=[AtRest.name]
)
EXPERIMENTS = (Cavity.name, VortexLattice.name, AtRest.name)
BENCHMARKS = tuple(name for name in PROBLEMS if name not in EXPERIMENTS)


def experiments() -> list[str]:
    """The names of the built-in experiments, without one that a user's problem has replaced."""
    return [name for name in EXPERIMENTS if name in PROBLEMS.built_in]


def comparable() -> list[str]:
    """The problems that take any noise: the experiments, and a user's own."""
    return [name for name, problem in PROBLEMS.items() if problem.takes_any_noise()]
