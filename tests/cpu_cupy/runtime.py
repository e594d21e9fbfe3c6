"""The CUDA runtime and driver. Device memory is host memory, and all work is done at once.

CuPy's compiled modules call these through a table of C pointers, which they read as they are
imported. So the table is rewritten first.
"""

import ctypes
import threading

from . import ledger

_TYPES = {
    "int": ctypes.c_int,
    "unsigned int": ctypes.c_uint,
    "size_t": ctypes.c_size_t,
    "intptr_t": ctypes.c_ssize_t,
    "PyObject *": ctypes.py_object,
}
_ATTRIBUTES = {10: 32, 75: 8, 76: 0}  # the size of a warp, and compute capability 8.0
_DIRECTIONS = {1: "upload", 2: "download"}
_ALIGNMENT = 512


def _c_function(library, name, result, *arguments):
    return ctypes.PYFUNCTYPE(result, *arguments)((name, library))


_libc = ctypes.PyDLL(None)
_aligned = _c_function(_libc, "aligned_alloc", ctypes.c_ssize_t, ctypes.c_size_t, ctypes.c_size_t)
_release = _c_function(_libc, "free", None, ctypes.c_ssize_t)
_signature = _c_function(_libc, "PyCapsule_GetName", ctypes.c_char_p, ctypes.py_object)
_point = _c_function(_libc, "PyCapsule_SetPointer", ctypes.c_int, ctypes.py_object, ctypes.c_void_p)
_keep_for_ever = _c_function(_libc, "Py_IncRef", None, ctypes.py_object)
_Launcher = ctypes.PYFUNCTYPE(None, *[ctypes.c_uint] * 6, ctypes.c_ssize_t)
_thread = threading.local()
_modules, _kernels = [None], [None]  # a handle is a place in these, and 0 is none


def _allocate(size, *_):
    """New memory reads as NaN, so that a kernel which takes it for zeros shows."""
    address = _aligned(_ALIGNMENT, size + -size % _ALIGNMENT + _ALIGNMENT)
    ctypes.memset(address, 0xFF, min(size, 1 << 24))
    return address


def _copy(target, source, size, direction, *_):
    if direction in _DIRECTIONS:
        ledger.note(_DIRECTIONS[direction], size)
        ledger.fault_if(ledger.is_capturing(), "a transfer during graph capture")
    ctypes.memmove(target, source, size)


def _fill(address, value, size, *_):
    ledger.note("kernel", "memset")
    ctypes.memset(address, value, size)


def _copy_async(target, source, size, direction, _):
    if direction not in _DIRECTIONS:
        ledger.note("kernel", "memcpy")
    _copy(target, source, size, direction)


def _load(path):
    _modules.append(ctypes.PyDLL(path))
    return len(_modules) - 1


def _look_up(module, name):
    _kernels.append((name, _Launcher((f"launch_{name}", _modules[module]))))
    return len(_kernels) - 1


def _launch(kernel, gx, gy, gz, bx, by, bz, shared, stream, arguments, extra):
    name, launcher = _kernels[kernel]
    ledger.note("kernel", name)
    allowed = 0 < bx * by * bz <= 1024 and 0 < gx < 2**31 and 0 < gy < 2**16 and 0 < gz < 2**16
    ledger.fault_if(not allowed or shared > 48 << 10, f"CUDA refuses this launch of {name}")
    if allowed:
        launcher(gx, gy, gz, bx, by, bz, arguments)


def _nothing(*_):
    return None


_RUNTIME = {
    "getDeviceCount": lambda: 2,
    "getDevice": lambda: getattr(_thread, "device", 0),
    "setDevice": lambda device: setattr(_thread, "device", device),
    "deviceGetAttribute": lambda attribute, device: _ATTRIBUTES.get(attribute, 1024),
    "deviceCanAccessPeer": lambda device, peer: 0,
    "runtimeGetVersion": lambda: 13_000,
    "driverGetVersion": lambda: 13_000,
    "malloc": _allocate,
    "hostAlloc": _allocate,
    "free": _release,
    "freeHost": _release,
    "pointerGetMemoryType": lambda address: 0,
    "memcpy": _copy,
    "memcpyAsync": _copy_async,
    "memset": _fill,
    "memsetAsync": _fill,
    "streamIsCapturing": lambda stream: int(ledger.is_capturing()),
    "eventCreateWithFlags": lambda flags: 1,
    "eventQuery": lambda event: 0,
    **dict.fromkeys(["eventRecord", "eventDestroy", "_ensure_context"], _nothing),
    **dict.fromkeys(["streamSynchronize", "deviceSynchronize"], _nothing),
}
_DRIVER = {
    "moduleLoad": _load,
    "moduleUnload": _nothing,
    "moduleGetFunction": _look_up,
    "launchKernel": _launch,
}


def _replace(module, name, function):
    """For callers in Python and in Cython. The latter pass one more flag, which is dropped."""
    capsule = module.__pyx_capi__[name]
    result, _, arguments = _signature(capsule).decode().rstrip(")").partition("(")
    *arguments, _ = arguments.split(", ")
    callback = ctypes.PYFUNCTYPE(*(_TYPES[kind.strip()] for kind in (result, *arguments)))(function)
    _keep_for_ever(callback)  # arrays are still being freed as the interpreter ends
    _point(capsule, ctypes.cast(callback, ctypes.c_void_p))
    setattr(module, name, function)


def install():
    from cupy_backends.cuda.api import driver, runtime

    for module, functions in ((runtime, _RUNTIME), (driver, _DRIVER)):
        for name, function in functions.items():
            _replace(module, name, function)
