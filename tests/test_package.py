"""Imports, and the examples in docstrings and in the manual."""

import doctest
import importlib
import inspect
import pkgutil
import subprocess
import sys
from pathlib import Path

import pytest

import szego

ROOT = Path(__file__).parent.parent
MODULES = [
    m.name
    for m in pkgutil.walk_packages(szego.__path__, "szego.")
    if "_kernels." not in m.name and not m.name.startswith(("szego.nn", "szego._array.tasks"))
]


def test_importing_loads_no_optional_library():
    heavy = "torch cupy jax numba dask scipy matplotlib"
    code = f"import sys; from szego import *; print(*set({heavy.split()}) & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


@pytest.mark.parametrize("name", [*MODULES, "szego._kernels.dispatch"])
def test_docstring_examples(name):
    module = importlib.import_module(name)
    assert doctest.testmod(module).failed == 0
    for member in getattr(module, "__all__", []) if "._" not in name else []:
        if inspect.isfunction(getattr(module, member)):
            assert ">>>" in getattr(module, member).__doc__


@pytest.mark.parametrize(
    "page",
    [
        ROOT / "README.md",
        *sorted(set(ROOT.glob("docs/*.md")) - {ROOT / "docs/torch.md", ROOT / "docs/scaling.md"}),
    ],
    ids=lambda p: p.name,
)
def test_manual_examples(page):
    test = doctest.DocTestParser().get_doctest(
        page.read_text().replace("```", ""), {}, page.name, None, 0
    )
    assert doctest.DocTestRunner().run(test).failed == 0
