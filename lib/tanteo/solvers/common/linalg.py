"""Dense products for kernels, which round the same way on every processor.

BLAS picks its order of summation by processor, and these methods amplify a last-digit difference
into another path. Up to a few hundred variables the loops below are also as fast.
"""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from tanteo.core.arrays import Array
from tanteo.jit.cache import INTERPRETED, lean_kernel

_LANES = 8


@intrinsic
def _dot_from(_: Any, a: Any, offset: Any, b: Any) -> Any:
    """The sum of a.flat[offset + i] * b[i], in eight interleaved partial sums.

    LLVM vectorises a plain sum only if it may reorder it at will; this fixes the order.
    """
    if any(array.layout != "C" or array.dtype != numba.float64 for array in (a, b)):
        return None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        left = builder.gep(context.make_array(a)(context, builder, args[0]).data, [args[1]])
        right = context.make_array(b)(context, builder, args[2])
        size = right.nitems
        lanes, vector = size.type(_LANES), ir.VectorType(ir.DoubleType(), _LANES)
        whole = builder.sub(size, builder.urem(size, lanes))

        def accumulate(first: Any, start: Any, stop: Any, stride: Any) -> Any:
            total = cgutils.alloca_once_value(builder, first)
            with cgutils.for_range_slice(builder, start, stop, stride) as (i, _):
                x, y = (
                    builder.load(
                        builder.bitcast(builder.gep(data, [i]), first.type.as_pointer()), align=8
                    )
                    for data in (left, right.data)
                )
                builder.store(builder.fadd(builder.load(total), builder.fmul(x, y)), total)
            return builder.load(total)

        sums = accumulate(vector([0.0] * _LANES), size.type(0), whole, lanes)
        parts = [builder.extract_element(sums, ir.IntType(32)(i)) for i in range(_LANES)]
        while len(parts) > 1:
            half = len(parts) // 2
            parts = [builder.fadd(x, y) for x, y in zip(parts[:half], parts[half:])]
        return accumulate(parts[0], whole, size, size.type(1))

    return numba.float64(a, numba.intp, b), generate


def _interpreted_dot_from(a: Array, offset: int, b: Array) -> Any:
    return a.ravel()[offset : offset + b.size] @ b


@intrinsic
def _scratch(_: Any, size: Any) -> Any:
    """Zeros on the calling kernel's stack: never return them, or make them in a loop."""
    kind = numba.float64[::1]

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        itemsize = args[0].type(8)
        data = builder.alloca(ir.DoubleType(), size=args[0])
        cgutils.memset(builder, data, builder.mul(args[0], itemsize), 0)
        array = context.make_array(kind)(context, builder)
        context.populate_array(
            array, data=data, shape=args, strides=[itemsize], itemsize=itemsize, meminfo=None
        )
        return array._getvalue()

    return kind(numba.intp), generate


_dot: Any = _interpreted_dot_from if INTERPRETED else _dot_from
scratch: Any = np.zeros if INTERPRETED else _scratch


@lean_kernel
def dot(a: Array, b: Array) -> float:
    return _dot(a, 0, b)


@lean_kernel
def multiply(matrix: Array, vector: Array, out: Array) -> None:
    """out = matrix @ vector."""
    for k in range(matrix.shape[0]):
        out[k] = _dot(matrix, k * matrix.shape[1], vector)


@lean_kernel
def add_rows(matrix: Array, weights: Array, out: Array) -> None:
    """out += weights @ matrix, for as many columns as `out` has entries."""
    rows = matrix.shape[0]
    for block in range(rows // 4):  # four rows a pass, to load and store `out` less often
        k = 4 * block
        a, b, c, d = weights[k], weights[k + 1], weights[k + 2], weights[k + 3]
        for i in range(out.size):
            out[i] += (a * matrix[k, i] + b * matrix[k + 1, i]) + (
                c * matrix[k + 2, i] + d * matrix[k + 3, i]
            )
    for k in range(rows - rows % 4, rows):
        a = weights[k]
        for i in range(out.size):
            out[i] += a * matrix[k, i]


@lean_kernel
def add_scaled(scale: float, vector: Array, out: Array) -> None:
    """out += scale * vector."""
    for i in range(out.size):
        out[i] += scale * vector[i]


@lean_kernel
def set_scaled(scale: float, vector: Array, out: Array) -> None:
    """out = scale * vector."""
    for i in range(out.size):
        out[i] = scale * vector[i]
