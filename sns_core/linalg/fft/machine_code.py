"""From a recorded program to a function in machine code, which runs it on a vector of columns."""

from collections import defaultdict
from typing import NamedTuple

from llvmlite import binding

from ..numba_internals import compilation_target
from .listing import Listing
from .recording import Program

_POINTERS = _OUT, _SOURCE, _FACTORS = ["%out", "%source", "%factors"]


class Strides(NamedTuple):
    """Those of a matrix, in numbers. One of the two is 1.

    A matrix whose `column` stride is not 1 is stored transposed. Its rows are then read and written
    in whole vectors, so it needs room for some more than the program has. Those are written as 0.
    """

    row: int
    column: int


class Layout(NamedTuple):
    """Where a routine finds its numbers. The inputs are rows of `source`, the outputs of `out`."""

    itemsize: int  # 4 for float32, or 8 for float64
    width: int  # the columns that one call takes
    out: Strides
    source: Strides
    scales_inputs: bool  # whether the `factors` multiply the inputs, or else the outputs
    adds: bool  # whether the outputs are added to `out`, which must then not be transposed


class _Translation:
    """A program as a `Listing`. It reads an input when it first needs it, and writes early."""

    def __init__(self, program: Program, layout: Layout) -> None:
        assert layout.out.column == 1 or not layout.adds
        self._program, self._layout = program, layout
        self.code = code = Listing(layout.itemsize, layout.width)
        self._values: dict[int, str] = {}  # by the variable
        self._rows_read: dict[int, str] = {}  # from a transposed `source`
        self._rows_to_write: dict[int, str] = {}  # to a transposed `out`

        outputs_of = defaultdict(list)
        for k, variable in enumerate(program.outputs):
            outputs_of[variable].append(k)
        for variable, step in program.needed_steps():
            first, second = self._value(step.first), self._value(step.second)
            operation = "fadd" if step.factor > 0 else "fsub"
            total = code.arithmetic(operation, first, self._times(second, abs(step.factor)))
            code.keep_in_order(total)
            self._values[variable] = total
            for k in outputs_of.pop(variable, []):
                self._finish(k)
        for unchanged_inputs in outputs_of.values():
            for k in unchanged_inputs:
                self._finish(k)

    def _times(self, value: str, number: float) -> str:
        if number == 1:
            return value
        return self.code.arithmetic("fmul", value, self.code.constant(number))

    def _times_factor(self, value: str, k: int) -> str:
        return self.code.arithmetic("fmul", value, self.code.broadcast(_FACTORS, k))

    def _value(self, variable: int) -> str:
        """The value of a variable. One that has none yet is an input."""
        if variable not in self._values:
            value = self._read(variable)
            if self._layout.scales_inputs:
                value = self._times_factor(value, variable)
            self._values[variable] = value
        return self._values[variable]

    def _finish(self, k: int) -> None:
        """Scale output k, and write it."""
        value = self._value(self._program.outputs[k])
        if self._layout.scales_inputs:
            self._write(k, self._times(value, self._program.scales[k]))
        else:
            self._write(k, self._times_factor(value, k))

    def _square_of(self, row: int) -> range:
        """The rows that are transposed together with this one."""
        first = row - row % self._layout.width
        return range(first, first + self._layout.width)

    def _read(self, row: int) -> str:
        code, strides = self.code, self._layout.source
        if strides.column == 1:
            return code.load(_SOURCE, row * strides.row)
        if row not in self._rows_read:
            square = self._square_of(row)
            stored = [
                code.load(_SOURCE, square[0] + k * strides.column) for k in range(len(square))
            ]
            self._rows_read.update(zip(square, code.transposed(stored), strict=True))
        return self._rows_read[row]

    def _write(self, row: int, value: str) -> None:
        code, strides = self.code, self._layout.out
        if strides.column == 1:
            if self._layout.adds:
                value = code.arithmetic("fadd", value, code.load(_OUT, row * strides.row))
            code.store(value, _OUT, row * strides.row)
            return
        known, square = self._rows_to_write, self._square_of(row)
        known[row] = value
        if all(k in known or k >= len(self._program.outputs) for k in square):
            columns = code.transposed([known.get(k, code.constant(0)) for k in square])
            for k, column in enumerate(columns):
                code.store(column, _OUT, square[0] + k * strides.column)


class Routine:
    """A program as a function of the pointers `out`, `source` and `factors`.

    Where the factors multiply the outputs, they take the place of the program's `scales`. The code
    is for the processor that Numba compiles for, and lies at `address` while this object lives.
    """

    def __init__(self, program: Program, layout: Layout) -> None:
        self.layout, self.step_count = layout, len(program.needed_steps())
        triple, processor, features = compilation_target()
        target = binding.Target.from_triple(triple)
        machine = target.create_target_machine(processor, features, jit=True)
        text = _Translation(program, layout).code.function("routine", _POINTERS)
        self._engine = binding.create_mcjit_compiler(binding.parse_assembly(text), machine)
        self._engine.finalize_object()
        self.address: int = self._engine.get_function_address("routine")
