"""Common operations as one launch each, where CuPy takes several or copies from the host."""

import functools
import itertools
import math
from collections.abc import Sequence
from typing import Any

import cupy

# The most arrays that one kernel joins.
_PARTS = 16

_padded = cupy.ElementwiseKernel(
    "raw T x, int64 n, int64 before, int64 total",
    "T y",
    "const ptrdiff_t j = i % total - before; y = 0 <= j && j < n ? x[i / total * n + j] : T(0);",
    "szego_padded",
)


def zero_pad(x: Any, before: int, after: int) -> Any:
    n, out = x.shape[-1], cupy.empty((*x.shape[:-1], before + x.shape[-1] + after), x.dtype)
    return _padded(_raw(x), n, before, out.shape[-1], out)


@functools.cache
def _joiner(count: int) -> Any:
    """Row by row, part `p` fills the columns from `end[p - 1]` to `end[p]`."""
    ends = ["0", *(f"end{p}" for p in range(count))]
    branches = (
        f"if (j < {end}) y = x{p}[row * ({end} - {start}) + j - {start}];"
        for p, (start, end) in enumerate(itertools.pairwise(ends))
    )
    return cupy.ElementwiseKernel(
        ", ".join([*(f"raw T x{p}" for p in range(count)), *(f"int64 {end}" for end in ends[1:])]),
        "T y",
        f"const ptrdiff_t row = i / {ends[-1]}, j = i % {ends[-1]}; {' else '.join(branches)}",
        "szego_joined",
    )


def concat(arrays: Sequence[Any], *, axis: int = 0) -> Any:
    """CuPy's own copies up to 8 arrays one by one, and for more uploads a table of pointers."""
    first, dtype = arrays[0], cupy.result_type(*{x.dtype for x in arrays})
    before, after = first.shape[: axis % first.ndim], first.shape[axis % first.ndim + 1 :]
    if any(x.shape != (*before, x.shape[axis], *after) for x in arrays):
        raise ValueError(f"cannot join shapes {[x.shape for x in arrays]} on axis {axis}")
    parts = [x.astype(dtype, copy=False) for x in arrays if x.size]
    while len(parts) > _PARTS:
        parts = [concat(parts[i : i + _PARTS], axis=axis) for i in range(0, len(parts), _PARTS)]
    out = cupy.empty((*before, sum(x.shape[axis] for x in arrays), *after), dtype)
    if not parts:
        return out
    ends = list(itertools.accumulate(x.shape[axis] * math.prod(after) for x in parts))
    spare = _PARTS - len(parts) if len(parts) > 4 else 0  # so that few kernels are compiled
    parts, ends = parts + parts[-1:] * spare, ends + ends[-1:] * spare
    return _joiner(len(parts))(*map(_raw, parts), *ends, out)


def _raw(x: Any) -> Any:
    """A kernel is compiled for each number of axes, which matters only if they are strided."""
    return x.ravel() if x.flags.c_contiguous else x


@functools.cache
def _summer(product: str) -> Any:
    return cupy.ReductionKernel("T x, T y", "T z", product, "a + b", "z = a", "0", "szego_dot")


def dot(x: Any, y: Any, axis: int, *, conjugate: bool) -> Any:
    """The sums of `x * y` or `conj(x) * y`, with no array of the products."""
    dtype = cupy.result_type(x, y)
    kernel = _summer("conj(x) * y" if conjugate and dtype.kind == "c" else "x * y")
    return kernel(x.astype(dtype, copy=False), y.astype(dtype, copy=False), axis=axis)


all_finite = cupy.ReductionKernel(
    "T x", "bool y", "isfinite(x)", "a && b", "y = a", "true", "szego_all_finite", "bool"
)


@functools.cache
def _mirrorer(complex: bool) -> Any:
    mirror = "x[n - i + 2 * (i % width)]"
    return cupy.ElementwiseKernel(
        "raw T x, T k, int64 n, int64 width",
        "T y",
        f"y = (i < n ? x[i] : T(0)) + k * (i < width ? T(0) : {'conj' * complex}({mirror}));",
        "szego_mirrored",
    )


def add_mirrored(x: Any, k: Any) -> Any:
    out = cupy.empty((x.shape[0] + 1, x.shape[1]), x.dtype)
    kernel = _mirrorer(x.dtype.kind == "c")
    return kernel(_raw(x), k.astype(x.dtype, copy=False), x.size, x.shape[1], out)


_identity = cupy.ElementwiseKernel("int64 n", "T y", "y = T(float(i % (n + 1) == 0));", "szego_eye")


def eye(size: int, dtype: Any) -> Any:
    return _identity(size, cupy.empty((size, size), dtype))


@functools.cache
def _factoriser(complex: bool) -> Any:
    conj, real = ("conj", ".real()") if complex else ("", "")
    body = f"""
    const ptrdiff_t first = i * n * n;
    for (int row = 0; row < n; row++) {{
        for (int column = 0; column < n; column++) {{
            const ptrdiff_t own = first + row * n, other = first + column * n;
            T rest = x[own + column];
            for (int k = 0; k < column && column <= row; k++)
                rest -= y[own + k] * {conj}(y[other + k]);
            if (column == row) y[own + row] = rest{real} > 0 ? T(sqrt(rest{real})) : nan;
            else y[own + column] = column < row ? rest / y[other + column]{real} : T(0);
        }}
    }}
    if (!(y[first + n * n - 1]{real} > 0))
        for (int k = 0; k < n * n; k++) y[first + k] = nan;"""
    return cupy.ElementwiseKernel("raw T x, int32 n, T nan", "raw T y", body, "szego_cholesky")


def cholesky(x: Any) -> Any:
    """With a thread for each matrix. One that is not positive definite gives NaN."""
    out, n = cupy.empty(x.shape, x.dtype), x.shape[-1]
    kernel = _factoriser(x.dtype.kind == "c")
    kernel(_raw(x), n, x.dtype.type(math.nan), out.ravel(), size=x.size // (n * n))
    return out


_substituted = cupy.ElementwiseKernel(
    "raw T triangle, raw T b, int32 n, int64 columns, bool lower",
    "raw T x",
    """
    const ptrdiff_t item = i / columns, first = item * n * columns + i % columns;
    for (int done = 0; done < n; done++) {
        const int row = lower ? done : n - 1 - done, start = lower ? 0 : row + 1;
        const ptrdiff_t entries = (item * n + row) * n;
        T rest = b[first + row * columns];
        for (int k = start; k < start + done; k++)
            rest -= triangle[entries + k] * x[first + k * columns];
        x[first + row * columns] = rest / triangle[entries + row];
    }""",
    "szego_substituted",
)


def substituted(triangle: Any, b: Any, *, lower: bool) -> Any:
    """A triangular solve, with a thread for each column of `b`."""
    out, (n, columns) = cupy.empty(b.shape, triangle.dtype), b.shape[-2:]
    sides = _raw(b.astype(triangle.dtype, copy=False))
    _substituted(_raw(triangle), sides, n, columns, lower, out.ravel(), size=b.size // n)
    return out
