"""The released CuPy, with the CPU in place of a GPU. It needs Linux and g++ 11 or later.

Real: all of CuPy's Python and Cython (promotion, indexing, views, the memory pool, the front ends
of linear algebra and FFTs) and the source of its CUDA kernels. Replaced:

    runtime.py     the CUDA runtime and driver, by host memory and two pretended devices
    compiler.py    NVRTC, by g++ and `cuda.h`
    libraries.py   cuBLAS, cuSOLVER, cuFFT and Thrust, by LAPACK and NumPy

CUB is turned off. `ledger.py` counts what a device would have been asked to do.
"""

import os
import sys

from .ledger import Ledger, capturing, recorded

__all__ = ["Ledger", "capturing", "install", "recorded"]


def install():
    """Import CuPy on the stand-in, which has to come before any other import of it."""
    if hasattr(sys.modules.get("cupy"), "on_cpu"):
        return sys.modules["cupy"]
    if "cupy" in sys.modules:
        raise RuntimeError("CuPy is already bound to the real CUDA")
    from . import compiler, libraries, runtime

    os.environ["CUPY_ACCELERATORS"] = ""
    runtime.install()
    libraries.install()
    import cupy

    compiler.install(cupy)
    libraries.attach(cupy)
    cupy.on_cpu = True
    return cupy
