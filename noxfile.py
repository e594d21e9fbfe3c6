"""The project's tasks. `python3 dev.py NAME` runs one without installing anything first."""

import ctypes
import os
import sys
from pathlib import Path

import nox

nox.options.default_venv_backend = "virtualenv"
nox.options.reuse_venv = "yes"
nox.options.sessions = [
    *("lint", "types", "tests", "bare", "torch", "strict", "jax", "dask", "mock_cupy"),
    *("cupy", "cuda", "tour"),
]

TORCH = "torch==2.13.0"
PEERS = ("librosa", "statsmodels>=0.15", "padasip")


def install(session, *packages):
    session.install("--no-compile", *packages)


def recordings(session):
    """SZEGO_DATA, if set, as seen from where nox was called."""
    data = os.environ.get("SZEGO_DATA")
    return {"SZEGO_DATA": str(Path(session.invoked_from, data))} if data else {}


def suite(session, backends, *packages, extras="", variants=0, cases=0, paths=()):
    """Run the one suite on some of the backends in tests/backends.py.

    `variants` and `cases` thin it out as tests/conftest.py describes, unless already set. The
    caller's own arguments take the place of `paths`.
    """
    install(session, "-e", f".{extras}", "pytest", "pytest-xdist", "scipy", *packages)
    marks = "dask" if "dask" in extras else "not dask and not slow"
    marks += "" if PEERS[0] in packages else " and not peers"
    # The tests already run on every core, so BLAS should not try to.
    environment = {"SZEGO_TEST_BACKENDS": backends, "OMP_NUM_THREADS": "1"}
    environment["PYTHONDONTWRITEBYTECODE"] = None  # nothing was compiled when it was installed
    for name, most in {"SZEGO_TEST_VARIANTS": variants, "SZEGO_TEST_CASES": cases}.items():
        environment[name] = os.environ.get(name, str(most))
    environment |= recordings(session)
    workers = ["-n", "auto", "--maxprocesses", "4"]
    session.run("pytest", "-q", *workers, "-m", marks, *(session.posargs or paths), env=environment)


def cuda_version(session):
    """The CUDA release that the driver supports. Without a device, the session is skipped."""
    try:
        driver = ctypes.CDLL("nvcuda.dll" if os.name == "nt" else "libcuda.so.1")
    except OSError:
        session.skip("there is no CUDA driver, and so no GPU to test on")
    devices, version = ctypes.c_int(), ctypes.c_int()
    if driver.cuInit(0) or driver.cuDeviceGetCount(ctypes.byref(devices)) or not devices.value:
        session.skip("the CUDA driver finds no GPU")
    driver.cuDriverGetVersion(ctypes.byref(version))
    return version.value // 1000


@nox.session
def tests(session):
    """The suite on NumPy, with and without kernels."""
    suite(session, "numpy-kernels,numpy", *PEERS, extras="[fast]", variants=2)


@nox.session
def bare(session):
    """The suite on NumPy with no extras installed."""
    suite(session, "numpy", variants=1, cases=2)


@nox.session
def torch(session):
    """The suite on CPU tensors, with and without kernels."""
    suite(session, "torch-kernels,torch", TORCH, extras="[fast]", variants=1, cases=2)


@nox.session
def strict(session):
    """The suite on array-api-strict: its default device, a second one, and one without float64."""
    suite(
        session,
        "strict,strict-device1,strict-float32",
        "array-api-strict>=2.6",
        variants=1,
        cases=2,
    )


@nox.session
def jax(session):
    """jit and grad on JAX, with and without float64."""
    suite(session, "jax,jax-float32", "jax", variants=1, paths=["tests/test_jax.py"])


@nox.session
def dask(session):
    """Lazy results, and a cluster of two worker processes."""
    suite(session, "numpy", extras="[dask]", paths=["tests/dask"])


@nox.session
def mock_cupy(session):
    """The suite on a stand-in that has CuPy's names and restrictions. It needs no GPU."""
    if sys.platform == "darwin":
        session.skip("there is no CuPy for macOS to take the names from")
    suite(session, "mock-cupy", "cupy-cuda13x>=14", variants=1, cases=2)


def cupy_package(session):
    return f"cupy-cuda{13 if cuda_version(session) >= 13 else 12}x[ctk]>=14"


@nox.session
def cupy(session):
    """The suite on CuPy."""
    suite(session, "cupy", cupy_package(session))


@nox.session
def cuda(session):
    """The suite on CUDA tensors."""
    cuda_version(session)
    suite(session, "cuda", TORCH)


@nox.session
def gpu_benchmarks(session):
    """CUDA tensors and CuPy against our own CPU path."""
    install(session, "-e", ".[fast]", TORCH, cupy_package(session))
    session.run("python", "-m", "benchmarks.gpu", *(session.posargs or ["cuda", "cupy"]))


@nox.session
def lint(session):
    """ruff, on all code."""
    install(session, "ruff==0.17.8")
    session.run("ruff", "check", ".")
    session.run("ruff", "format", "--check", ".")


@nox.session
def types(session):
    """mypy, on the source."""
    install(session, "-e", ".[plot]", "mypy==2.5.0")
    session.run("mypy")


@nox.session
def benchmarks(session):
    """Speed against peers. --write updates docs/speed.md."""
    peers = ["scipy", "librosa", "padasip", "pyroomacoustics", "doa_py", "pysptk", "spectrum"]
    install(
        session, "-e", ".[fast]", TORCH, *peers, "statsmodels", "matplotlib", "soundfile", "tqdm"
    )
    install(session, "--no-deps", "diffsptk")  # its other dependencies do not load beside TORCH
    session.run("python", "-m", "benchmarks", *session.posargs)


@nox.session
def study(session):
    """Measurements that have no peer, by name. --write updates the manual."""
    install(session, "-e", ".[fast]", TORCH, "scipy", "matplotlib")
    session.run("python", "-m", "benchmarks.study", *session.posargs, env=recordings(session))


@nox.session
def tour(session):
    """The four main algorithms on simulated signals, or on a WAV file."""
    install(session, "-e", ".[fast]", "scipy")
    script = Path("docs/examples/tour.py").resolve()
    with session.chdir(session.invoked_from):
        session.run("python", script, *session.posargs, env={"SZEGO_KERNELS": "1"})
