"""From a recorded program to a function in machine code, which runs it on a vector of columns."""

from collections import defaultdict
from typing import NamedTuple

from llvmlite import binding

from ..numba_internals import compilation_target
from .listing import Listing
from .recording import Program

_POINTERS = _OUT, _SOURCE, _FACTORS = ["%out", "%source", "%factors"]


class Strides(NamedTuple):
    """Those of an array (part, row, column), in numbers. That of a row or of a column is 1.

    If it is that of a row, the array is stored transposed. Its rows are then read and written in
    whole vectors, so a part needs room for some more than the program has. Those are written as 0.
    """

    part: int
    row: int
    column: int


class Layout(NamedTuple):
    """Where a routine finds its numbers. The inputs are rows of `source`, the outputs of `out`."""

    itemsize: int  # 4 for float32, or 8 for float64
    width: int  # the columns that one call takes
    parts: int  # among which the inputs are shared evenly, and so are the outputs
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

    def _square_of(self, k: int, count: int, strides: Strides) -> tuple[range, list[int]]:
        """For row k of `count` transposed ones: the rows of its square, and its columns' places."""
        width, rows = self._layout.width, count // self._layout.parts
        part, row = divmod(k, rows)
        first = row - row % width
        square = range(part * rows + first, part * rows + min(first + width, rows))
        return square, [part * strides.part + first + n * strides.column for n in range(width)]

    def _place_of(self, k: int, count: int, strides: Strides) -> int:
        """Where row k of `count` begins, unless they are transposed."""
        part, row = divmod(k, count // self._layout.parts)
        return part * strides.part + row * strides.row

    def _read(self, k: int) -> str:
        code, count, strides = self.code, self._program.inputs, self._layout.source
        if strides.column == 1:
            return code.load(_SOURCE, self._place_of(k, count, strides))
        if k not in self._rows_read:
            square, places = self._square_of(k, count, strides)
            rows = code.transposed([code.load(_SOURCE, place) for place in places])
            self._rows_read.update(zip(square, rows, strict=False))
        return self._rows_read[k]

    def _write(self, k: int, value: str) -> None:
        code, count, strides = self.code, len(self._program.outputs), self._layout.out
        if strides.column == 1:
            place = self._place_of(k, count, strides)
            if self._layout.adds:
                value = code.arithmetic("fadd", value, code.load(_OUT, place))
            code.store(value, _OUT, place)
            return
        self._rows_to_write[k] = value
        square, places = self._square_of(k, count, strides)
        if all(row in self._rows_to_write for row in square):
            rows = [self._rows_to_write[row] for row in square]
            zeros = [code.constant(0)] * (len(places) - len(rows))
            for column, place in zip(code.transposed(rows + zeros), places, strict=True):
                code.store(column, _OUT, place)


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
