"""CuPy's kernels, compiled for the CPU by g++ and kept in SZEGO_CUPY_CACHE or build/cpu_cupy."""

import ctypes
import functools
import hashlib
import os
import platform
import re
import subprocess
import tempfile
from pathlib import Path

_HEADER = Path(__file__).with_name("cuda.h")
_CACHE = Path(os.environ.get("SZEGO_CUPY_CACHE") or _HEADER.parents[2] / "build" / "cpu_cupy")
_ENTRY = r'extern "C"\s+__global__\s+void\s+(\w+)'
# A GPU fuses products with sums. So does g++, from -O2 on or with the last of these passes.
_FLAGS = ["-std=c++20", "-O1", "-ffp-contract=fast", "-fexpensive-optimizations", "-w", "-pipe"]
_FLAGS += ["-fPIC", "-fvisibility=hidden", "-fpermissive", "-fno-exceptions", "-fno-gnu-unique"]
_FLAGS += ["-mfma"] if platform.machine() == "x86_64" else []


def _compile(target, *arguments, source=None):
    """The file appears whole or not at all, so that processes can share the cache."""
    with tempfile.TemporaryDirectory(dir=_CACHE) as folder:
        draft = Path(folder, target.name)
        command = ["g++", *_FLAGS, *arguments, "-o", draft]
        done = subprocess.run(command, input=source, text=True, capture_output=True)
        if done.returncode:
            raise RuntimeError(f"g++ failed:\n{done.stderr[:3000]}\n{source}")
        draft.replace(target)


@functools.cache
def _prepared(cupy):
    """The folder for this CuPy and this header, with that precompiled, and the flags to use it."""
    key = hashlib.sha256(f"{_FLAGS}{_HEADER.read_text()}".encode()).hexdigest()[:12]
    folder = _CACHE / f"{cupy.__version__}-{key}"
    stub = folder / "thrust" / "detail" / "config" / "namespace.h"
    stub.parent.mkdir(parents=True, exist_ok=True)
    stub.touch()
    paths = [f"-I{folder}", f"-I{Path(cupy.__file__).parent / '_core' / 'include'}"]
    if not (folder / "cuda.h.gch").exists():
        _compile(folder / "cuda.h.gch", *paths, "-xc++-header", _HEADER)
    return folder, [*paths, "-include", "cuda.h"]


def _for_host(source):
    """The kernel's source as C++, with a `launch_` function for each entry point."""
    source = re.sub(r"#include .cupy/(complex|carray|atomics|math_constants)\.\w+.", "", source)
    source = re.sub(
        r"extern __shared__ ([^;]+) (\w+)\[\];", r"auto \2 = (\1 *)host::dynamic_shared;", source
    )
    names = re.findall(_ENTRY, source)
    flush = not re.search(r"(typedef|CArray<)[^;,]*double", source)
    if "__sync" in source:  # g++ cannot give a coroutine C's linkage
        start = re.search(_ENTRY, source).start()
        body = re.sub(_ENTRY, r"static host::Thread \1", source[start:])
        source = source[:start] + body.replace("return;", "co_return;")
    return source + "".join(f"\nLAUNCHER({name}, {int(flush)})" for name in names)


def _module(cupy, source, *_, **__):
    folder, flags = _prepared(cupy)
    source = _for_host(source)
    path = folder / f"{hashlib.sha256(source.encode()).hexdigest()[:24]}.so"
    if not path.exists():
        _compile(path, *flags, "-shared", "-nostdlib", "-xc++", "-", source=source)
    module = cupy.cuda.function.Module()
    module.load_file(str(path))
    return module


def install(cupy):
    import cuda.pathfinder

    ctypes.CDLL("libm.so.6", ctypes.RTLD_GLOBAL)  # for the kernels, which are linked to nothing
    cuda.pathfinder.find_nvidia_header_directory = lambda _: str(_CACHE)
    cupy.cuda.compiler._compile_module_with_cache = functools.partial(_module, cupy)
