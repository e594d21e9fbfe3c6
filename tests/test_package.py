"""What importing the package loads, and what it says of a missing extra."""

import subprocess
import sys

import pytest


def python(code):
    return subprocess.run([sys.executable, "-c", code], text=True, capture_output=True)


def test_importing_loads_no_optional_library():
    heavy = "torch cupy jax numba dask scipy matplotlib"
    code = f"import sys; from szego import *; print(set({heavy.split()}) & set(sys.modules))"
    assert python(code).stdout.strip() == "set()"


@pytest.mark.parametrize(
    ("name", "library", "extra"), [("nn", "torch", "torch"), ("plot", "matplotlib", "plot")]
)
def test_a_missing_extra_is_named(name, library, extra):
    error = python(f"import sys, szego; sys.modules[{library!r}] = None; szego.{name}").stderr
    assert f"szego.{name} needs {library}: install szego with the extra {extra!r}" in error
