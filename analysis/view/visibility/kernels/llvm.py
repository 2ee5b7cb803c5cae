"""What the two hand-vectorised kernels share. Each has a plain numba twin, which a test holds equal to it.

Numba's own vectoriser cannot keep a short row in registers across a loop, and is several times slower on them.
LLVM splits these vectors to fit whatever processor it compiles for.
"""

from typing import Any

from llvmlite import ir
from numba import extending

intrinsic: Any = extending.intrinsic  # callers leave out the first argument, which numba supplies
INDEX = ir.IntType(64)
FUSED = ("contract",)


class Vectors:
    """Builds LLVM instructions on vectors of so many single-precision `lanes`."""

    def __init__(self, context: Any, builder: Any, lanes: int) -> None:
        self._context = context
        self._builder = builder
        self._lanes = lanes
        self.type = ir.VectorType(ir.FloatType(), lanes)

    def data(self, kind: Any, array: Any) -> Any:
        """The address of an array's first element."""
        return self._context.make_array(kind)(self._context, self._builder, array).data

    def members(self, kind: Any, arrays: Any) -> list[Any]:
        """The same for each of a tuple of arrays."""
        return [self.data(member, self._builder.extract_value(arrays, i)) for i, member in enumerate(kind)]

    def entry(self, table: Any, width: int, row: Any, column: int) -> Any:
        """`table[row, column]`, of a table `width` wide."""
        at = self._builder.add(self._builder.mul(row, INDEX(width)), INDEX(column))
        return self._builder.load(self._builder.gep(table, [at]))

    def load(self, data: Any, offset: Any) -> Any:
        """The vector that starts at `data[offset]`."""
        return self._builder.load(self._pointer(data, offset), align=4)

    def store(self, vector: Any, data: Any, offset: Any) -> None:
        """Write a vector from `data[offset]` on."""
        self._builder.store(vector, self._pointer(data, offset), align=4)

    def repeated(self, value: Any) -> Any:
        """One value in every lane."""
        first = self._builder.insert_element(self.type(ir.Undefined), value, ir.IntType(32)(0))
        zeros = ir.VectorType(ir.IntType(32), self._lanes)([0] * self._lanes)
        return self._builder.shuffle_vector(first, first, zeros)

    def any(self, flags: Any) -> Any:
        """Whether any lane of a comparison is true."""
        bits = ir.IntType(self._lanes)
        return self._builder.icmp_unsigned("!=", self._builder.bitcast(flags, bits), bits(0))

    def _pointer(self, data: Any, offset: Any) -> Any:
        return self._builder.bitcast(self._builder.gep(data, [offset]), self.type.as_pointer())
