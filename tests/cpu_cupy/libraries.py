"""cuBLAS, cuSOLVER, cuFFT and Thrust, by LAPACK and NumPy on the same pointers.

Only the routines that can run a whole batch at once are here, and `geev`. So a call that CuPy would
turn into a loop over the batch, such as `qr` or `svd`, fails for want of its routine. Matrices are
in column order, and a bad one is reported in a flag that CuPy does not read.
"""

import ctypes
import functools
import math
import sys
import types

import numpy as np
import scipy.linalg

from .ledger import fault_if, note

_LETTERS = dict(zip("sdcz", "fdFD", strict=True))
_TABLES = []
_CUDA_TYPES = {0: "f", 1: "d", 4: "F", 5: "D"}
_TRANSFORMS = {"C2C": 0x29, "R2C": 0x2A, "C2R": 0x2C, "Z2Z": 0x69, "D2Z": 0x6A, "Z2D": 0x6C}


def _at(address, dtype, shape, steps=None):
    """The memory there as a NumPy array. `steps` are strides in elements."""
    dtype = np.dtype(dtype)
    steps = steps or [math.prod(shape[i + 1 :]) for i in range(len(shape))]
    count = (
        1 + sum((n - 1) * step for n, step in zip(shape, steps, strict=True)) if all(shape) else 0
    )
    memory = (ctypes.c_char * (count * dtype.itemsize)).from_address(int(address))
    return np.ndarray(shape, dtype, memory, strides=[step * dtype.itemsize for step in steps])


def _seen(x):
    assert x.flags.c_contiguous
    return _at(x.data.ptr, x.dtype, x.shape)


def _matrices(address, dtype, rows, columns, leading, count=1, step=0):
    fault_if(leading < max(rows, 1), "cuBLAS refuses this leading dimension")
    return _at(address, dtype, (count, rows, columns), (step, 1, leading))


def _listed(table, dtype, rows, columns, leading, count):
    """The matrices to which a table of pointers leads: as one array if they are evenly spaced."""
    addresses = _at(table, np.int64, (count,))
    step = int(addresses[1] - addresses[0]) if count > 1 else 0
    if step >= 0 and (np.diff(addresses) == step).all():
        step //= np.dtype(dtype).itemsize
        return _matrices(addresses[0], dtype, rows, columns, leading, count, step)
    return [_matrices(address, dtype, rows, columns, leading)[0] for address in addresses]


def _turned(x, operation):
    return x if operation == 0 else x.mT if operation == 1 else x.conj().mT


def _lapack(name, dtype):
    return scipy.linalg.get_lapack_funcs(name, dtype=dtype)


def _counted(function):
    @functools.wraps(function)
    def call(*arguments):
        note("library", function.__name__.lstrip("_"))
        with np.errstate(all="ignore"):
            return function(*arguments)

    return call


# cuBLAS. CuPy's products always have alpha = 1 and beta = 0.


@_counted
def _gemm(_, ta, tb, m, n, k, alpha, a, kind, lda, sa, b, _b, ldb, sb, beta, c, _c, ldc, sc, *rest):
    dtype, count = _CUDA_TYPES[kind], rest[0]
    left = _matrices(a, dtype, *((k, m) if ta else (m, k)), lda, count, sa)
    right = _matrices(b, dtype, *((n, k) if tb else (k, n)), ldb, count, sb)
    _matrices(c, dtype, m, n, ldc, count, sc)[...] = _turned(left, ta) @ _turned(right, tb)


def _one_gemm(*given):
    _gemm(*given[:10], 0, *given[10:13], 0, *given[13:17], 0, 1)


@_counted
def _gemm_listed(dtype, _, ta, tb, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc, count):
    assert ta == tb == 0
    left, right = _listed(a, dtype, m, k, lda, count), _listed(b, dtype, k, n, ldb, count)
    _listed(c, dtype, m, n, ldc, count)[...] = np.matmul(left, right)


@_counted
def _getrf(dtype, _, n, a, lda, pivots, flags, count):
    pivots, flags = _at(pivots, np.int32, (count, n)), _at(flags, np.int32, (count,))
    factorise = _lapack("getrf", dtype)
    for i, matrix in enumerate(_listed(a, dtype, n, n, lda, count)):
        matrix[...], pivots[i], flags[i] = factorise(matrix)


@_counted
def _getrs(dtype, _, operation, n, columns, a, lda, pivots, b, ldb, flag, count):
    _at(flag, np.int32, (1,))[0] = 0
    if not columns:
        return
    solve, pivots = _lapack("getrs", dtype), _at(pivots, np.int32, (count, n)).copy()
    factors, sides = _listed(a, dtype, n, n, lda, count), _listed(b, dtype, n, columns, ldb, count)
    for factor, order, side in zip(factors, pivots, sides, strict=True):
        side[...] = solve(factor, order, side, trans=operation)[0]


@_counted
def _trsm(dtype, _, side, upper, operation, unit, m, n, alpha, a, lda, b, ldb, count):
    assert side == 0
    solve = scipy.linalg.get_blas_funcs("trsm", dtype=dtype)
    triangles, sides = _listed(a, dtype, m, m, lda, count), _listed(b, dtype, m, n, ldb, count)
    for triangle, columns in zip(triangles, sides, strict=True):
        columns[...] = solve(1, triangle, columns, lower=not upper, trans_a=operation, diag=unit)


def _table(address):
    """One pointer as a table of them, which outlives the call that reads it."""
    _TABLES.append(table := np.array([address], np.int64))
    del _TABLES[:-8]
    return table.ctypes.data


def _one_trsm(dtype, *given):
    _trsm(dtype, *given[:8], _table(given[8]), given[9], _table(given[10]), given[11], 1)


# cuSOLVER


def _one_getrf(dtype, handle, m, n, a, lda, work, pivots, flag):
    _getrf(dtype, handle, n, _table(a), lda, pivots, flag, 1)


def _one_getrs(dtype, handle, operation, n, columns, a, lda, pivots, b, ldb, flag):
    _getrs(dtype, handle, operation, n, columns, _table(a), lda, pivots, _table(b), ldb, flag, 1)


def _one_potrf(dtype, handle, upper, n, a, lda, work, size, flag):
    _potrf(dtype, handle, upper, n, _table(a), lda, flag, 1)


def _workspace(*_):
    return 1


@_counted
def _potrf(dtype, _, upper, n, a, lda, flags, count):
    factorise, flags = _lapack("potrf", dtype), _at(flags, np.int32, (count,))
    for i, matrix in enumerate(_listed(a, dtype, n, n, lda, count)):
        matrix[...], flags[i] = factorise(matrix, lower=not upper, clean=False)


@_counted
def _geev(_, options, left, right, n, kind, a, lda, value_kind, values, *rest):
    (matrix,) = _matrices(a, _CUDA_TYPES[kind], n, n, lda)
    _at(values, _CUDA_TYPES[value_kind], (n,))[...] = np.linalg.eigvals(matrix)


@_counted
def _syevj(a, triangle="L", with_vectors=True):
    """It stands for CuPy's front end too, which is compiled against cuSOLVER."""
    cupy = sys.modules["cupy"]
    a = cupy.array(a, order="C")
    values = cupy.empty(a.shape[:-1], a.dtype.char.lower())
    fault_if(math.prod(a.shape[:-2]) > 32_000, "cuSOLVER is reported to fail on so many matrices")
    fault_if(a.dtype == np.complex64, "cuSOLVER is reported to lose orthogonality in complex64")
    fault_if(not np.isfinite(_seen(a)).all(), "cuSOLVER promises nothing for NaN")
    _seen(values)[...], _seen(a)[...] = np.linalg.eigh(_seen(a), triangle)
    return (values, a) if with_vectors else values


# cuFFT


class _Plan:
    gpus = work_area = None

    def __init__(self, length, kind, batch, devices=None):
        self.nx, self.fft_type, self.batch = length, kind, batch
        self._from_real = kind in (_TRANSFORMS["R2C"], _TRANSFORMS["D2Z"])
        self._to_real = kind in (_TRANSFORMS["C2R"], _TRANSFORMS["Z2D"])

    def get_output_array(self, x):
        dtype = x.dtype.char.lower() if self._to_real else x.dtype.char.upper()
        length = self.nx // 2 + 1 if self._from_real else self.nx
        return sys.modules["cupy"].empty((*x.shape[:-1], length), dtype)

    @_counted
    def fft(self, x, out, direction):
        x, out = _seen(x), _seen(out)
        if self._from_real:
            out[...] = np.fft.rfft(x)
        elif self._to_real:  # cuFFT does not promise to ignore an imaginary part at frequency 0
            out[...] = np.fft.irfft(x, self.nx, norm="forward") + x[..., :1].imag
        else:
            out[...] = np.fft.fft(x) if direction < 0 else np.fft.ifft(x, norm="forward")


# Thrust


@_counted
def _sort(dtype, values, keys, shape):
    _at(values, dtype, tuple(shape)).sort(kind="stable")


@_counted
def _argsort(dtype, order, values, keys, shape):
    _at(order, np.int64, tuple(shape))[...] = _at(values, dtype, tuple(shape)).argsort(
        kind="stable"
    )


def _put(name, **contents):
    """Have `import name` find these, and not the module that is linked to NVIDIA's library."""
    sys.modules[name] = module = types.ModuleType(name)
    vars(module).update(contents)
    return module


def _typed(**routines):
    return {
        letter + name: functools.update_wrapper(functools.partial(routine, dtype), routine)
        for name, routine in routines.items()
        for letter, dtype in _LETTERS.items()
    }


def install():
    """Before CuPy is imported."""
    from cupy_backends.cuda import libs

    handles = {"create": lambda: 1, "destroy": lambda _: None}
    constants = {"OP_N": 0, "OP_T": 1, "OP_C": 2, "FILL_MODE_LOWER": 0, "FILL_MODE_UPPER": 1}
    constants |= {"SIDE_LEFT": 0, "DIAG_NON_UNIT": 0, "DIAG_UNIT": 1}
    constants |= {"GEMM_DEFAULT": -1, "GEMM_DEFAULT_TENSOR_OP": 99, "COMPUTE_32F_FAST_TF32": 77}
    constants |= {"COMPUTE_32F": 68, "COMPUTE_32F_PEDANTIC": 69}
    constants |= {"COMPUTE_64F": 70, "COMPUTE_64F_PEDANTIC": 71}
    libs.cublas = _put(
        "cupy_backends.cuda.libs.cublas",
        gemmEx=_one_gemm,
        gemmStridedBatchedEx=_gemm,
        **_typed(gemmBatched=_gemm_listed, trsmBatched=_trsm, trsm=_one_trsm),
        **_typed(getrfBatched=_getrf, getrsBatched=_getrs),
        **{f"CUBLAS_{name}": value for name, value in constants.items()},
        **handles,
    )
    libs.cusolver = _put(
        "cupy_backends.cuda.libs.cusolver",
        createParams=lambda: 1,
        destroyParams=lambda _: None,
        xgeev=_geev,
        xgeev_bufferSize=lambda *_: (8, 8),
        CUSOLVER_EIG_MODE_NOVECTOR=0,
        **_typed(potrfBatched=_potrf, potrf=_one_potrf, getrf=_one_getrf, getrs=_one_getrs),
        **_typed(potrf_bufferSize=_workspace, getrf_bufferSize=_workspace),
        **handles,
    )
    _put(
        "cupy.cuda.cufft",
        Plan1d=_Plan,
        PlanNd=type("PlanNd", (), {}),
        get_current_plan=lambda: None,
        CUFFT_FORWARD=-1,
        CUFFT_INVERSE=1,
        **{f"CUFFT_{name}": value for name, value in _TRANSFORMS.items()},
    )
    _put("cupy.cuda.thrust", available=True, sort=_sort, argsort=_argsort)


def attach(cupy):
    """After it."""
    import cupyx

    cupy.cuda.cufft = sys.modules["cupy.cuda.cufft"]
    cupyx.cusolver = _put("cupyx.cusolver", check_availability=lambda _: True, syevj=_syevj)
