"""What can be known about CuPy with no GPU. The rest of the suite runs on `mock_cupy` as well."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import szego
from szego import doa
from tests.doa.scenes import assert_found, exact

HOST_ONLY = ("_kernels", "_layout.py", "_measured.py", "nn")
TORCH_ONLY = {"get_default_dtype"}


def test_every_namespace_function_exists_in_the_installed_cupy(cupy_on):
    pattern = r"(?:\bxp|namespace\([\w.\[\]]+\))\.((?:linalg\.|fft\.)?\w+)"
    files = Path(szego.__file__).parent.rglob("*.py")
    sources = [path.read_text() for path in files if set(path.parts).isdisjoint(HOST_ONLY)]
    used = set(re.findall(pattern, "\n".join(sources))) - TORCH_ONLY
    assert {"concat", "linalg.vecdot", "fft.irfft"} <= used
    code = f"import operator, array_api_compat.cupy as xp; operator.attrgetter(*{used})(xp)"
    subprocess.run([sys.executable, "-c", code], check=True)  # apart from any mock


def test_more_matrices_than_one_eigh_takes(cupy_on):
    line, azimuth = doa.ula(3), np.linspace(-1, 1, 40_000)[:, None]
    assert_found(cupy_on(doa.esprit, exact(line, azimuth), line, 1), azimuth)


@pytest.mark.parametrize(
    "misuse",
    [
        lambda xp, x: bool(x[0, 0, 0] > 0),
        lambda xp, x: x[x > 0],
        lambda xp, x: np.asarray(x),
        lambda xp, x: x + np.ones(2),
        lambda xp, x: xp.linalg.solve(x, x[0]),
        lambda xp, x: xp.linalg.eigh(x.astype(np.complex64)),
        lambda xp, x: xp.sum(x, where=True),
        lambda xp, x: xp.vecdot(x, x),
    ],
)
def test_the_mock_has_the_restrictions(cupy_on, misuse):
    if cupy_on.name != "mock-cupy":
        pytest.skip("this is CuPy itself")
    x = cupy_on.array(np.tile(np.eye(2), (3, 1, 1)))
    with x.device, pytest.raises((AssertionError, AttributeError, TypeError, ValueError)):
        misuse(cupy_on.xp, x)
