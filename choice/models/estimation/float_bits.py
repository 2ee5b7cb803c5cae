"""A float's 64 bits as an integer, and back.

`bits_of` and `from_bits` are LLVM's `bitcast`: no instruction at all, so the loops around them vectorise. Each has a
plain numba twin that says what it does, and a test holds the two equal.
"""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from choice.compiling import compiled

MANTISSA_BITS = 52
EXPONENT_BIAS = 1023
MANTISSA = (1 << MANTISSA_BITS) - 1
"""The bits that hold a float's digits."""
ONE = EXPONENT_BIAS << MANTISSA_BITS
"""The bits of 1.0."""

_intrinsic: Any = intrinsic  # callers leave out the first argument, which numba supplies


@_intrinsic
def bits_of(_context: Any, _value: Any) -> Any:
    """The int64 that has the bits of a float64. Only kernels can call it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], ir.IntType(64))

    return numba.int64(numba.float64), generate


@_intrinsic
def from_bits(_context: Any, _value: Any) -> Any:
    """The float64 that has the bits of an int64. Only kernels can call it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], ir.DoubleType())

    return numba.float64(numba.int64), generate


@compiled()
def plain_bits_of(value: float) -> int:
    """`bits_of`, by way of memory."""
    return np.full(1, value, np.float64).view(np.int64)[0]


@compiled()
def plain_from_bits(bits: int) -> float:
    """`from_bits`, by way of memory."""
    return np.full(1, bits, np.int64).view(np.float64)[0]
