"""`x x* / n` for a few sensors."""

import numpy as np

from .._array import Array
from .loops import PIECE, compiled, over_batch


def run(x: Array) -> tuple[Array]:
    items, sensors, n = x.shape
    R = np.empty((items, sensors, sensors), x.dtype)
    over_batch(_loop, (x, R), np.finfo(x.dtype).dtype.type(0), work=sensors * sensors * n)
    return (R,)


@compiled
def _loop(x: Array, R: Array, zero: float) -> None:
    _, sensors, n = x.shape
    is_complex = np.iscomplexobj(x)
    unit = np.sqrt(x.dtype.type(-1)) if is_complex else x.dtype.type(0)
    length = min(n, PIECE // 8)
    # Real and imaginary parts apart, and an even number of rows, suit SIMD.
    rows = sensors + sensors % 2
    re, im = np.full((rows, length), zero), np.full((rows, length), zero)
    total_re, total_im = np.empty((rows, rows)), np.empty((rows, rows))
    for item in range(len(x)):
        total_re[:] = total_im[:] = 0.0
        for start in range(0, n, length):
            size = min(length, n - start)
            for i in range(sensors):
                row = x[item, i, start:]
                for t in range(size):
                    re[i, t], im[i, t] = row[t].real, row[t].imag
            for i in range(0, rows, 2):
                for j in range(0, i + 1, 2):
                    r00 = r01 = r10 = r11 = i00 = i01 = i10 = i11 = zero
                    for t in range(size):
                        a0, a1, c0, c1 = re[i, t], re[i + 1, t], re[j, t], re[j + 1, t]
                        r00, r01 = r00 + a0 * c0, r01 + a0 * c1
                        r10, r11 = r10 + a1 * c0, r11 + a1 * c1
                        if is_complex:
                            b0, b1, d0, d1 = im[i, t], im[i + 1, t], im[j, t], im[j + 1, t]
                            r00, r01 = r00 + b0 * d0, r01 + b0 * d1
                            r10, r11 = r10 + b1 * d0, r11 + b1 * d1
                            i00, i01 = i00 + b0 * c0 - a0 * d0, i01 + b0 * c1 - a0 * d1
                            i10, i11 = i10 + b1 * c0 - a1 * d0, i11 + b1 * c1 - a1 * d1
                    _add(total_re, i, j, r00, r01, r10, r11)
                    _add(total_im, i, j, i00, i01, i10, i11)
        trace = 0.0
        for i in range(sensors):
            for j in range(i):
                R[item, i, j] = (total_re[i, j] + unit * total_im[i, j]) * (1 / n)
                R[item, j, i] = np.conj(R[item, i, j])
            R[item, i, i] = total_re[i, i] / n
            trace += total_re[i, i]
        if not np.isfinite(trace):
            R[item] = np.nan


@compiled
def _add(total: Array, i: int, j: int, s00: float, s01: float, s10: float, s11: float) -> None:
    total[i, j] += s00
    total[i, j + 1] += s01
    total[i + 1, j] += s10
    total[i + 1, j + 1] += s11
