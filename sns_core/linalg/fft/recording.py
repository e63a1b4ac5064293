"""A linear map as a list of multiply-adds, found by running its algorithm on `Symbol`s."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

_ROUNDING = 1e-14  # of a cosine that is meant to be 0 or ±1


class Addition(NamedTuple):
    """A new variable, `first` + factor · `second`. Variables count from 0, the inputs first."""

    first: int
    factor: float
    second: int


class Program(NamedTuple):
    """A linear map. Its output k is `scales[k]` times the variable `outputs[k]`."""

    inputs: int
    steps: list[Addition]
    outputs: list[int]
    scales: list[float]

    def needed_steps(self) -> list[tuple[int, Addition]]:
        """The steps on which an output depends, each with the variable that it makes."""
        needed, found = set(self.outputs), []
        for variable, step in reversed(list(enumerate(self.steps, self.inputs))):
            if variable in needed:
                needed |= {step.first, step.second}
                found.append((variable, step))
        return found[::-1]


def _cleaned(factor: float) -> float:
    """The factor, but exactly 0 or ±1 where it is so up to rounding."""
    for exact in (0.0, 1.0, -1.0):
        if abs(factor - exact) < _ROUNDING:
            return exact
    return factor


@dataclass(frozen=True)
class Symbol:
    """`scale` times a variable of a program that is being recorded.

    A product with a number only changes the scale, and waits for the next sum. So each step is a
    single instruction, and a sum with zero is none.
    """

    program: Program
    variable: int
    scale: float

    def __mul__(self, factor: float) -> "Symbol":
        return Symbol(self.program, self.variable, _cleaned(self.scale * factor))

    def __sub__(self, other: "Symbol") -> "Symbol":
        return self + other * -1

    def __add__(self, other: "Symbol") -> "Symbol":
        if other.scale == 0:
            return self
        if self.scale == 0:
            return other
        # The sum keeps the larger scale, which is often 1.
        first, second = sorted([self, other], key=lambda s: (abs(s.scale), s.scale), reverse=True)
        steps = self.program.steps
        steps.append(
            Addition(first.variable, _cleaned(second.scale / first.scale), second.variable)
        )
        return Symbol(self.program, self.program.inputs + len(steps) - 1, first.scale)


def record(algorithm: Callable[[list[Symbol]], Sequence[Symbol]], inputs: int) -> Program:
    """The program of a linear algorithm with so many inputs."""
    program = Program(inputs, [], [], [])
    for output in algorithm([Symbol(program, k, 1.0) for k in range(inputs)]):
        program.outputs.append(output.variable)
        program.scales.append(output.scale)
    return program


def transposed(program: Program) -> Program:
    """The transpose of a program whose `scales` are taken as 1. It retraces the steps backward."""

    def retrace(inputs: list[Symbol]) -> list[Symbol]:
        sums = [inputs[0] * 0] * (program.inputs + len(program.steps))
        for variable, symbol in zip(program.outputs, inputs, strict=True):
            sums[variable] += symbol
        for variable, step in reversed(program.needed_steps()):
            sums[step.first] += sums[variable]
            sums[step.second] += sums[variable] * step.factor
        return sums[: program.inputs]

    return record(retrace, len(program.outputs))
