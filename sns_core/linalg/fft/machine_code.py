"""From a recorded program to a function in machine code, by way of LLVM's assembly language."""

from collections import defaultdict
from typing import NamedTuple

from llvmlite import binding, ir

from ..numba_internals import compilation_target
from .recording import Program

# `optnone` keeps the steps in their order. LLVM's own order sends twice as many values from the
# registers to the stack and back, and `alignstack` keeps each of those within one cache line.
_HEAD = "define void @routine(ptr %out, ptr %source, ptr %factors) noinline optnone alignstack(64)"


class Layout(NamedTuple):
    """Where a routine finds its numbers. The inputs are rows of `source`, the outputs of `out`."""

    itemsize: int  # 4 for float32, or 8 for float64
    width: int  # the columns that one call takes
    source_stride: int  # from row to row, in numbers
    out_stride: int
    scales_inputs: bool  # whether the `factors` multiply the inputs, or else the outputs
    adds: bool  # whether the outputs are added to `out`


class _Listing:
    """The lines of a routine. A method adds some, and gives the name of the value they make."""

    def __init__(self, layout: Layout) -> None:
        self.lines: list[str] = []
        self._number = ir.FloatType() if layout.itemsize == 4 else ir.DoubleType()
        self._vector = f"<{layout.width} x {self._number}>"
        self._width = layout.width

    def _value(self, instruction: str) -> str:
        name = f"%v{len(self.lines)}"
        self.lines.append(f"{name} = {instruction}")
        return name

    def address(self, pointer: str, offset: int) -> str:
        return self._value(f"getelementptr {self._number}, ptr {pointer}, i64 {offset}")

    def load(self, address: str) -> str:
        return self._value(f"load {self._vector}, ptr {address}, align 4")

    def store(self, value: str, address: str) -> None:
        self.lines.append(f"store {self._vector} {value}, ptr {address}, align 4")

    def arithmetic(self, operation: str, a: str, b: str) -> str:
        return self._value(f"{operation} {self._vector} {a}, {b}")

    def times(self, value: str, constant: float) -> str:
        if constant == 1:
            return value
        return self.arithmetic("fmul", value, f"splat ({self._number(constant)})")

    def times_factor(self, value: str, k: int) -> str:
        vector = self._vector
        factor = self._value(f"load {self._number}, ptr {self.address('%factors', k)}")
        first = self._value(f"insertelement {vector} poison, {self._number} {factor}, i32 0")
        everywhere = f"<{self._width} x i32> zeroinitializer"
        factors = self._value(f"shufflevector {vector} {first}, {vector} poison, {everywhere}")
        return self.arithmetic("fmul", value, factors)


def _assembly(program: Program, layout: Layout) -> str:
    """The routine's text. It reads an input when it first needs it, and writes outputs at once."""
    code = _Listing(layout)
    values: dict[int, str] = {}  # by the variable

    def read(variable: int) -> str:
        if variable not in values:
            value = code.load(code.address("%source", variable * layout.source_stride))
            values[variable] = code.times_factor(value, variable) if layout.scales_inputs else value
        return values[variable]

    def write(k: int) -> None:
        value, target = read(program.outputs[k]), code.address("%out", k * layout.out_stride)
        if layout.scales_inputs:
            value = code.times(value, program.scales[k])
        else:
            value = code.times_factor(value, k)
        if layout.adds:
            value = code.arithmetic("fadd", value, code.load(target))
        code.store(value, target)

    outputs_of = defaultdict(list)
    for k, variable in enumerate(program.outputs):
        outputs_of[variable].append(k)
    for variable in range(program.inputs + len(program.steps)):
        if variable >= program.inputs:
            first, factor, second = program.steps[variable - program.inputs]
            terms = read(first), code.times(read(second), abs(factor))
            values[variable] = code.arithmetic("fadd" if factor > 0 else "fsub", *terms)
        for k in outputs_of[variable]:
            write(k)
    return "\n".join([_HEAD, "{", *code.lines, "ret void", "}"])


class Routine:
    """A program as a function of the pointers `out`, `source` and `factors`.

    Where the factors multiply the outputs, they take the place of the program's `scales`. The
    code is for the processor that Numba compiles for, and lies at `address` while this object lives.
    """

    def __init__(self, program: Program, layout: Layout) -> None:
        self.width, self.step_count = layout.width, len(program.steps)
        triple, processor, features = compilation_target()
        machine = binding.Target.from_triple(triple).create_target_machine(
            processor, features, jit=True
        )
        module = binding.parse_assembly(_assembly(program, layout))
        self._engine = binding.create_mcjit_compiler(module, machine)
        self._engine.finalize_object()
        self.address: int = self._engine.get_function_address("routine")
