"""The process around the library: upgrades, failing compilers, threads and containers."""

import importlib.machinery
import os
import shutil
import subprocess
import sys
import types

import numpy as np
import pytest

import szego
from szego._call import machine
from szego._kernels import dispatch
from tests.calls import CALLS, assert_same

LPC = "import szego; print(szego.prediction.lpc([1., 2, 3, 1], 1).a.round(3))"


def python(code, **environment):
    command = [sys.executable, "-W", "error", "-c", code]
    done = subprocess.run(command, env=os.environ | environment, text=True, capture_output=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.strip()


def test_an_upgrade_runs_no_old_kernel(compiled, tmp_path):
    """The second install changes a loop that another file calls, and keeps the files' times."""
    code = "import szego; print(szego.prediction.lpc([1., 2, 4], 1, method='burg').a[1].round(3))"
    places = {"PYTHONPATH": str(tmp_path), "NUMBA_CACHE_DIR": "", "SZEGO_KERNELS": "1"}
    results = []
    for sign in "+-":
        skipped = shutil.ignore_patterns("__pycache__")
        shutil.copytree(szego.__path__[0], tmp_path / "szego", ignore=skipped, dirs_exist_ok=True)
        file = tmp_path / "szego" / "_kernels" / "model.py"
        file.write_text(file.read_text().replace("a[m] = k", f"a[m] = {sign}k"))
        results.append(python(code, **places))
        assert list(file.parent.glob("__pycache__/burg*.nbi"))
    assert results == ["-0.8", "0.8"]


def test_without_numbas_jit_the_portable_code_runs(compiled):
    assert python(LPC, NUMBA_DISABLE_JIT="1", SZEGO_KERNELS="1") == "[ 1.    -0.733]"


def test_kernels_that_fail_fall_back_with_one_warning(compiled, rng, monkeypatch):
    import numba

    def load(_):
        return numba.njit(lambda *arrays: object())

    x, lpc = rng.standard_normal((2, 30)), CALLS["prediction.lpc"].function
    expected = compiled(lpc, x)
    monkeypatch.setattr(dispatch, "_kernel", lambda name: lambda *a, **_: load(name)(*a))
    monkeypatch.setattr(dispatch, "_broken", set())
    with pytest.warns(szego.SzegoWarning, match="kernel 'lpc' failed.*TypingError") as caught:
        results = [compiled(lpc, x) for _ in range(2)]
    assert len(caught) == 1
    assert_same(results[1], expected)


@pytest.mark.parametrize("library", ["torch", "jax", "cupy", "dask.array"])
@pytest.mark.parametrize("begun", [False, True])
def test_a_library_that_another_thread_is_importing(rng, monkeypatch, library, begun):
    half = types.ModuleType(library)
    if begun:
        half.__spec__ = importlib.machinery.ModuleSpec(library, None)
        half.__spec__._initializing = True
        half.Tensor = half.Array = half.ndarray = type("Early", (), {})
    names = ["prediction.lpc", "adaptive.nlms", "doa.music", "spectral.welch", "doa.locate/vote"]
    inputs = [CALLS[name].make(rng, (2,), np.float64) for name in names]
    expected = [CALLS[name].function(x) for name, x in zip(names, inputs, strict=True)]
    monkeypatch.setitem(sys.modules, library, half)
    for name, x, wanted in zip(names, inputs, expected, strict=True):
        assert_same(CALLS[name].function(x), wanted, 0)


@pytest.mark.parametrize("warm", ["", "work()"])
def test_a_thread_that_outlives_the_main_one(numpy_on, warm):
    code = f"""
import threading, numpy as np, szego
def work():
    return szego.prediction.lpc(np.random.default_rng(0).standard_normal((4000, 400)), 8).a.shape
{warm}
threading.Thread(target=lambda: (threading.main_thread().join(), print(work()))).start()
"""
    assert python(code, SZEGO_THREADS="2", SZEGO_KERNELS=str(int(numpy_on.kernels))) == "(4000, 9)"


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/", {"cpu.max": "150000 100000", "memory.max": "1048576"}),
        (
            "0::/pod/app",
            {"pod/cpu.max": "2 1", "pod/app/cpu.max": "max 1", "pod/app/memory.max": "1048576"},
        ),
        (
            "4:cpu,cpuacct:/app\n3:memory:/outside",
            {
                "cpu,cpuacct/app/cpu.cfs_quota_us": "200000",
                "cpu,cpuacct/app/cpu.cfs_period_us": "100000",
                "cpu/cpu.cfs_quota_us": "-1",
                "cpu/cpu.cfs_period_us": "100000",
                "memory/memory.limit_in_bytes": "1048576",
            },
        ),
    ],
    ids=["version 2", "nested", "version 1"],
)
def test_a_containers_limits_count(tmp_path, monkeypatch, membership, files):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(machine, "_MEMBERSHIP", tmp_path / "cgroup")
    monkeypatch.setattr(machine, "_MOUNT", tmp_path)
    assert machine.cores() == 64
    for name, text in {"cgroup": membership, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert (machine.cores(), machine.memory()) == (2, 1 << 20)
