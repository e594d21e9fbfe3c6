"""A `cupy` that computes with NumPy, and refuses what CuPy refuses or would wait on the GPU for.

It has only the names of the installed CuPy, which imports without a device, and takes only the
arguments that their signatures do. array-api-compat's own wrappers for CuPy run on top of it.
"""

import functools
import inspect
import operator
import sys
import types

import cupy as real
import numpy as np

_MAKERS = ("array", "asarray", "arange", "empty", "eye", "full", "linspace", "ones", "zeros")
_ABOUT_TYPES = ("can_cast", "common_type", "result_type", "ndim", "shape", "size", "isscalar")
_ARITHMETIC = ("add", "sub", "mul", "truediv", "floordiv", "mod", "pow", "matmul", "and", "or")
_OTHERS = ("neg", "pos", "abs", "invert", "eq", "ne", "lt", "le", "gt", "ge")
_current = [0]


class Device:
    """New arrays are made on the current one, and only its arrays can be worked on."""

    def __init__(self, device=None):
        self.id = _current[-1] if device is None else getattr(device, "id", device)

    def __eq__(self, other):
        return isinstance(other, Device) and self.id == other.id

    def __hash__(self):
        return self.id

    def __enter__(self):
        _current.append(self.id)

    def __exit__(self, *_):
        _current.pop()


def _waits(*_):
    raise AssertionError("this would wait for the GPU")


class ndarray:
    __module__ = "cupy"
    __array_ufunc__ = __hash__ = None
    __bool__ = __float__ = __int__ = __complex__ = __index__ = item = tolist = _waits

    def __init__(self, values):
        self._values, self.device = np.asarray(values), Device()
        self.shape, self.ndim, self.dtype = values.shape, values.ndim, values.dtype

    def __array__(self, *_, **__):
        raise TypeError("Implicit conversion to a NumPy array is not allowed")

    def get(self):
        return self._values.copy()

    def __len__(self):
        return len(self._values)

    def __iter__(self):
        return (self[i] for i in range(len(self)))

    def __getitem__(self, key):
        return _out(_in(self)[_index(key)])

    def __setitem__(self, key, value):
        _in(self)[_index(key)] = _in(value)

    def __getattr__(self, name):
        if name.startswith("_") or not hasattr(real.ndarray, name):
            raise AttributeError(f"cupy.ndarray has no attribute {name!r}")
        found = getattr(self._values, name)
        if not callable(found):
            return _out(found)
        return lambda *args, **options: _out(getattr(_in(self), name)(*_in(args), **options))


def _in(x):
    if isinstance(x, ndarray):
        assert x.device.id == _current[-1], "this array is not on the current device"
        return x._values
    if isinstance(x, np.ndarray):
        raise TypeError("Unsupported type <class 'numpy.ndarray'>")
    return type(x)(map(_in, x)) if type(x) in (list, tuple) else x


def _out(x):
    """Also a reduction to one number is an array, and no result is a named tuple."""
    if isinstance(x, (np.ndarray, np.generic)):
        return ndarray(x)
    return tuple(map(_out, x)) if isinstance(x, tuple) else x


def _index(key):
    key = _in(key)
    if any(
        getattr(part, "dtype", 0) == np.bool_ for part in (key if type(key) is tuple else [key])
    ):
        _waits()
    return key


def _operator(function, reflected):
    def method(*operands):
        if isinstance(operands[-1], (list, tuple)):
            raise TypeError(f"Unsupported type {type(operands[-1])}")
        return _out(function(*_in(operands[::-1] if reflected else operands)))

    return method


for _name in _ARITHMETIC + _OTHERS:
    setattr(ndarray, f"__{_name}__", _operator(getattr(operator, f"__{_name}__"), False))
for _name in _ARITHMETIC:
    setattr(ndarray, f"__r{_name}__", _operator(getattr(operator, f"__{_name}__"), True))


def _each_or(function, failure):
    """cuSOLVER reports a bad matrix in a flag that CuPy does not read."""

    def each(*arrays):
        try:
            return function(*arrays)
        except np.linalg.LinAlgError:
            if arrays[0].ndim == 2:
                return failure(arrays[-1])
            return np.stack([each(*item) for item in zip(*arrays, strict=True)])

    return each


def _solve(a, b):
    if a.shape[:-1] != b.shape[:-1]:
        raise ValueError("a must have (..., M, M) shape and b must have (..., M, K)")
    return _each_or(np.linalg.solve, lambda b: np.full_like(b, np.inf))(a, b)


def _unfinished(a):
    """What is left of a factorisation that met a pivot which is not positive."""
    return np.tril(a) * (1 - np.eye(len(a), dtype=a.dtype))


def _eigh(a, UPLO="L"):
    assert np.prod(a.shape[:-2]) <= 32_000, "cuSOLVER is reported to fail on so many matrices"
    assert a.dtype != np.complex64 or not a.size, "and to lose orthogonality in complex64"
    return np.linalg.eigh(a, UPLO)


def _irfft(a, n=None, axis=-1, norm=None):
    """cuFFT does not promise to ignore an imaginary part at frequency 0."""
    return np.fft.irfft(a, n, axis, norm) + a[..., :1].imag / n


def _loops(*_, **__):
    raise AssertionError("CuPy loops over the batch for this")


_OWN_WAY = {
    "solve": _solve,
    "cholesky": _each_or(np.linalg.cholesky, _unfinished),
    "eigh": _eigh,
    "eigvalsh": lambda a, UPLO="L": _eigh(a, UPLO)[0],
    "irfft": _irfft,
    **dict.fromkeys(["eig", "qr", "svd", "lstsq", "pinv"], _loops),
    **dict.fromkeys(["nonzero", "unique", "repeat"], _waits),
}


def _function(name, theirs, ours):
    signature = inspect.signature(theirs) if inspect.isfunction(theirs) else None

    @functools.cache
    def check(count, *keywords):
        if signature is not None:
            signature.bind(*range(count), **dict.fromkeys(keywords))
        elif not set(keywords) <= {"out", "dtype", "casting"}:
            raise TypeError(f"Wrong arguments {keywords}")

    def call(*args, **options):
        check(len(args), *options)
        if name in ("array", "asarray") and not isinstance(args[0], ndarray):
            return _out(np.array(args[0], options.get("dtype")))
        first = args[0][0] if name in ("concatenate", "stack") else args[0]
        if name not in _MAKERS and not isinstance(first, ndarray):
            raise TypeError(f"Unsupported type {type(first)}")
        return _out(ours(*_in(args), **options))

    call.__name__ = name
    return call


def _module(theirs, ours):
    module = types.ModuleType(theirs.__name__)
    for name, value in vars(theirs).items():
        if name.startswith("_") or inspect.ismodule(value):
            continue
        if callable(value) and not inspect.isclass(value) and value is not getattr(ours, name, 0):
            if not hasattr(ours, name):
                continue
            value = getattr(ours, name)
            if name not in _ABOUT_TYPES:
                value = _function(name, getattr(theirs, name), _OWN_WAY.get(name, value))
        setattr(module, name, value)
    return module


def install():
    mock = _module(real, np)
    mock.linalg, mock.fft = _module(real.linalg, np.linalg), _module(real.fft, np.fft)
    mock.cuda = types.ModuleType("cupy.cuda")
    mock.cuda.device, mock.cuda.Device = mock.cuda, Device
    mock.ndarray, mock.__version__ = ndarray, real.__version__
    sys.modules.update({m.__name__: m for m in (mock, mock.linalg, mock.fft, mock.cuda)})
    sys.modules["cupy.cuda.device"] = mock.cuda
