"""The project's tasks. `python3 dev.py NAME` runs one without installing anything first."""

import ctypes
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

import nox

nox.options.default_venv_backend = "virtualenv"
nox.options.reuse_venv = "yes"
nox.options.sessions = [
    *("lint", "types", "tests", "newest", "lowest", "torch", "strict", "jax", "dask", "cpu_cupy"),
    *("cupy", "cuda", "tour", "docs", "package"),
]

ROOT = Path(__file__).resolve().parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
PEERS = ("librosa", "statsmodels>=0.15", "padasip", "pyroomacoustics", "nara_wpe")


def floors(*extras, core=False):
    """The lowest versions that pyproject.toml allows."""
    needs = [need for extra in extras for need in PROJECT["optional-dependencies"][extra]]
    return [need.replace(">=", "==") for need in needs + PROJECT["dependencies"] * core]


TORCH = "torch==2.13.0"
ONNX = ("onnx", "onnxscript", "onnxruntime")


def newest_python():
    """Of those that run: on the PATH, from pyenv, and this one."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    found = {sys.version_info[1]: sys.executable}
    for folder in (*map(Path, os.get_exec_path()), *sorted(pyenv.glob("versions/*/bin"))):
        for path in folder.glob("python3.*"):
            minor = re.fullmatch(r"python3\.(\d+)", path.name)
            newer = minor and int(minor[1]) > max(found) and os.access(path, os.X_OK)
            if newer and not subprocess.run([path, "-V"], capture_output=True).returncode:
                found[int(minor[1])] = str(path)
    return found[max(found)]


def install(session, *packages):
    session.install("--no-compile", *packages)


def recordings(session):
    """SZEGO_DATA, if set, as seen from where nox was called."""
    data = os.environ.get("SZEGO_DATA")
    return {"SZEGO_DATA": str(Path(session.invoked_from, data))} if data else {}


def suite(session, backends, *packages, extras="", variants=0, cases=0, usual=()):
    """Run the one suite on some of the backends in tests/backends.py.

    `variants` and `cases` thin it out as tests/conftest.py describes, unless already set. The
    caller's own arguments take the place of the `usual` ones.
    """
    install(session, "-e", f".{extras}", "pytest", "pytest-xdist", "scipy", *packages)
    needs = {"dask": "dask" in extras, "plot": "plot" in extras, "peers": PEERS[0] in packages}
    needs["slow"] = os.environ.get("SZEGO_TEST_SLOW") == "1"
    marks = " and ".join(f"not {mark}" for mark, wanted in needs.items() if not wanted)
    # The tests already run on every core, so BLAS should not try to.
    environment = {"SZEGO_TEST_BACKENDS": backends, "OMP_NUM_THREADS": "1"}
    environment["PYTHONDONTWRITEBYTECODE"] = None  # nothing was compiled when it was installed
    for name, most in {"SZEGO_TEST_VARIANTS": variants, "SZEGO_TEST_CASES": cases}.items():
        environment[name] = os.environ.get(name, str(most))
    environment |= recordings(session)
    workers = ["-n", "auto", "--maxprocesses", "4"]
    session.run("pytest", "-q", *workers, "-m", marks, *(session.posargs or usual), env=environment)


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
    suite(session, "numpy-kernels,numpy", *PEERS, extras="[fast,plot]", variants=2)


@nox.session(python=False)
def everything(session):
    """Every check, with nothing thinned and the slow tests too. It takes hours."""
    os.environ |= {"SZEGO_TEST_VARIANTS": "0", "SZEGO_TEST_CASES": "0", "SZEGO_TEST_SLOW": "1"}
    for name in nox.options.sessions:
        session.notify(name, posargs=[])


@nox.session(python=newest_python())
def newest(session):
    """The suite on the newest Python at hand, with no extras."""
    suite(session, "numpy", variants=1, cases=2)


@nox.session
def lowest(session):
    """The suite with the lowest versions of NumPy, numba, matplotlib, Dask and the others."""
    session.env["NUMBA_CACHE_DIR"] = str(Path(session.virtualenv.location, "numba"))
    packages = floors("fast", "plot", "dask", core=True)
    packages.append("pyparsing<3.3")  # later ones warn of how that matplotlib calls them
    suite(session, "numpy-kernels,numpy", *packages, extras="[fast,plot,dask]", variants=1)


def torch_suite(session, version):
    backends = "torch-kernels,torch"
    suite(session, backends, version, *ONNX, extras="[fast,plot]", variants=1, cases=2)


@nox.session
def torch(session):
    """The suite on CPU tensors, with and without kernels."""
    torch_suite(session, TORCH)


@nox.session
def lowest_torch(session):
    """The same on the lowest torch allowed. That may be gigabytes, so it runs only by name."""
    torch_suite(session, *floors("torch"))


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
    suite(session, "jax,jax-float32", "jax", variants=1, usual=["tests/test_jax.py"])


@nox.session
def dask(session):
    """Lazy results, and a cluster of two worker processes."""
    suite(session, "numpy", extras="[dask]", usual=["tests/dask", "tests/test_manual.py"])


@nox.session
def cpu_cupy(session):
    """The suite on the real CuPy, with the CPU in place of a GPU. It needs Linux and g++."""
    install_stand_in(session)
    suite(session, "cpu-cupy", extras="[plot,dask]", variants=1, cases=2)


def install_stand_in(session):
    if sys.platform != "linux" or platform.machine() != "x86_64":
        session.skip("the stand-in for a GPU runs on x86-64 Linux")
    if not shutil.which("g++"):
        session.error("the stand-in for a GPU compiles CuPy's kernels: install g++ 11 or later")
    install(session, "cupy-cuda13x==14.2.0", "cuda-pathfinder")


def cupy_package(session):
    return f"cupy-cuda{13 if cuda_version(session) >= 13 else 12}x[ctk]>=14"


def install_cuda_torch(session):
    """PyPI's torch is for CUDA 13, so an older driver needs a build from torch's own index."""
    older = ["--index-url", "https://download.pytorch.org/whl/cu126"]
    install(session, TORCH, *(older if cuda_version(session) < 13 else []))


@nox.session
def cupy(session):
    """The suite on CuPy."""
    suite(session, "cupy", cupy_package(session), extras="[plot]")


@nox.session
def cuda(session):
    """The suite on CUDA tensors."""
    install_cuda_torch(session)
    suite(session, "cuda", *ONNX, extras="[plot]")


@nox.session
def gpu_benchmarks(session):
    """CUDA tensors and CuPy against our own CPU path."""
    install_cuda_torch(session)
    install(session, "-e", ".[fast]", cupy_package(session))
    session.run("python", "-m", "benchmarks.gpu", *(session.posargs or ["cuda", "cupy"]))


@nox.session
def lint(session):
    """ruff on all code, and the direction of imports."""
    install(session, "ruff==0.17.8", "import-linter==2.18")
    session.run("ruff", "check", ".")
    session.run("ruff", "format", "--check", ".")
    session.run("lint-imports", "--no-cache", env={"PYTHONPATH": "src"})


@nox.session
def types(session):
    """mypy, on the source."""
    install(session, "-e", ".[plot]", "mypy==2.5.0")
    session.run("mypy")


@nox.session
def benchmarks(session):
    """Speed against peers. --write updates docs/speed.md.

    It needs libspeexdsp1, and has more rows if libliquid-dev and a C compiler are there.
    """
    peers = ["scipy", "librosa", "padasip", "pyroomacoustics", "doa_py", "pysptk", "spectrum"]
    peers += ["hlsvdpropy", "mne", "nara_wpe", "nitime", "noisereduce", "obspy"]
    install(
        session, "-e", ".[fast]", TORCH, *peers, "statsmodels", "matplotlib", "soundfile", "tqdm"
    )
    install(session, "--no-deps", "diffsptk")  # its other dependencies do not load beside TORCH
    session.run("python", "-m", "benchmarks", *session.posargs)


@nox.session
def training(session):
    """Training steps against peers. --write updates docs/speed.md."""
    install(session, "-e", ".[fast]", TORCH, "scipy", "librosa", "soundfile", "tqdm")
    install(session, "--no-deps", "diffsptk", "torchlpc==0.6")
    session.run("python", "-m", "benchmarks.training", *session.posargs)


@nox.session
def study(session):
    """Measurements that have no peer, by name. --write updates the manual."""
    install(session, "-e", ".[fast,plot]", TORCH, "scipy")
    if "launches" in session.posargs:
        install_stand_in(session)
    session.run("python", "-m", "benchmarks.study", *session.posargs, env=recordings(session))


def run_example(session, name, *arguments):
    install(session, "-e", ".[fast,plot]", "scipy")
    with session.chdir(session.invoked_from):
        script = ROOT / "docs" / "examples" / f"{name}.py"
        session.run("python", script, *arguments, env={"SZEGO_KERNELS": "1"})


@nox.session
def tour(session):
    """The four main algorithms on simulated signals, or on a WAV file. It saves tour.png."""
    run_example(session, "tour", *session.posargs)


@nox.session
def example(session):
    """A whole job by name, simulated or on your file: formants, echo, tones, talkers, clearer."""
    if session.posargs[:1] not in [["formants"], ["echo"], ["tones"], ["talkers"], ["clearer"]]:
        session.error("name one of formants, echo, tones, talkers and clearer")
    run_example(session, *session.posargs)


@nox.session
def docs(session):
    """The manual as a site in build/site. A warning is an error."""
    install(session, "-e", ".[plot]", "sphinx==9.0.4", "myst-parser==5.2.1", "furo==2025.12.19")
    session.run("sphinx-build", "-q", "-E", "-W", "--keep-going", "docs", "build/site")
    session.log(f"Open {ROOT / 'build' / 'site' / 'index.html'}")


@nox.session
def package(session):
    """An sdist and a wheel in dist, and the main job installed from the wheel and from git."""
    install(session, "build", "pip")
    for old in ROOT.glob("dist/szego-*"):
        old.unlink()
    session.run("python", "-m", "build", silent=True)  # which makes the wheel from the sdist
    (wheel,) = ROOT.glob("dist/szego-*.whl")
    for source in (wheel, f"git+{ROOT.as_uri()}"):
        with tempfile.TemporaryDirectory() as outside, session.chdir(outside):
            session.run("python", "-m", "venv", "--without-pip", "env")
            python = Path(outside, "env", "Scripts/python.exe" if os.name == "nt" else "bin/python")
            session.run("pip", "--python", python, "install", "--no-compile", source, silent=True)
            session.run(python, "-I", ROOT / "tests" / "installed.py", external=True)
