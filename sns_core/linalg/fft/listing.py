"""Instructions on vectors, written out in LLVM's assembly language.

Text is several times quicker to make than llvmlite's objects, and a routine has thousands of lines.
It is for LLVM 20 or later, which the oldest Numba that the package allows has.
"""

from llvmlite import ir

_LANE_GROUP = 16  # bytes, within which any processor interleaves two vectors in one instruction


class Listing:
    """The lines of a function. A method adds some, and gives the name of the value they make."""

    def __init__(self, itemsize: int, width: int) -> None:
        """For vectors of `width` numbers, each of 4 or 8 bytes."""
        self._lines: list[str] = []
        self._number = ir.FloatType() if itemsize == 4 else ir.DoubleType()
        self._vector = f"<{width} x {self._number}>"
        self._width, self._group = width, _LANE_GROUP // itemsize

    def function(self, name: str, pointers: list[str]) -> str:
        """The whole text, as a function of these pointers."""
        arguments = ", ".join(f"ptr {pointer}" for pointer in pointers)
        # Without `alignstack`, a vector that is set aside on the stack straddles two cache lines.
        head = f"define void @{name}({arguments}) alignstack(64) {{"
        return "\n".join([head, *self._lines, "ret void", "}", "declare void @llvm.fake.use(...)"])

    def _value(self, instruction: str) -> str:
        name = f"%v{len(self._lines)}"
        self._lines.append(f"{name} = {instruction}")
        return name

    def _address(self, pointer: str, offset: int) -> str:
        return self._value(f"getelementptr {self._number}, ptr {pointer}, i64 {offset}")

    def _shuffle(self, a: str, b: str, places: list[int]) -> str:
        mask = f"<{self._width} x i32> <{', '.join(f'i32 {place}' for place in places)}>"
        return self._value(f"shufflevector {self._vector} {a}, {self._vector} {b}, {mask}")

    def constant(self, number: float) -> str:
        """A vector with this number in every lane."""
        return f"splat ({self._number(number)})"

    def load(self, pointer: str, offset: int) -> str:
        """The vector that begins so many numbers after a pointer."""
        return self._value(f"load {self._vector}, ptr {self._address(pointer, offset)}, align 4")

    def broadcast(self, pointer: str, offset: int) -> str:
        """A vector with the number at that place in every lane."""
        number = self._value(f"load {self._number}, ptr {self._address(pointer, offset)}")
        first = self._value(f"insertelement {self._vector} poison, {self._number} {number}, i32 0")
        return self._shuffle(first, "poison", [0] * self._width)

    def store(self, value: str, pointer: str, offset: int) -> None:
        """Write a vector, so many numbers after a pointer."""
        address = self._address(pointer, offset)
        self._lines.append(f"store {self._vector} {value}, ptr {address}, align 4")

    def arithmetic(self, operation: str, a: str, b: str) -> str:
        """An "fadd", "fsub" or "fmul". LLVM may fuse a product with the sum that follows."""
        return self._value(f"{operation} contract {self._vector} {a}, {b}")

    def keep_in_order(self, value: str) -> None:
        """Have a value computed before the lines that follow.

        LLVM's own order sets twice as many vectors aside on the stack as the algorithm's does.
        """
        self._lines.append(f"call void (...) @llvm.fake.use({self._vector} {value})")

    def transposed(self, rows: list[str]) -> list[str]:
        """The columns of a square of vectors. Each pass joins the rows at one distance."""
        rows, width, distance = list(rows), self._width, self._width // 2
        while distance:
            if distance >= self._group:  # swap the off-diagonal blocks of this size
                upper = [width + k - distance if k & distance else k for k in range(width)]
                lower = [place + distance for place in upper]
            else:  # interleave the halves of each group of lanes
                group = self._group
                upper = [k % 2 * width + k - k % group + k % group // 2 for k in range(width)]
                lower = [place + group // 2 for place in upper]
            for row in range(width):
                if not row & distance:
                    pair = rows[row], rows[row + distance]
                    for target, places in (row, upper), (row + distance, lower):
                        rows[target] = self._shuffle(*pair, places)
                        self.keep_in_order(rows[target])
            distance //= 2
        return rows
