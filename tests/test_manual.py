"""The examples in docstrings and in the manual, and what a public docstring must hold."""

import doctest
import inspect
import re
import sys
from pathlib import Path

import pytest

import szego
from tests.test_released import TOPICS, signature

ROOT = Path(__file__).parent.parent
PAGES = {page.name: page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
NEEDS = {"scaling.md": pytest.mark.dask, "plot.md": pytest.mark.plot, "plot": pytest.mark.plot}
WITHOUT_ARRAYS = {"kernels_active", "limit_memory", "keep_precision", "use_kernels", "use_threads"}
WITHOUT_ARRAYS |= {"AxisWarning", "EstimateWarning", "SzegoWarning"}
FOR_A_LIBRARY = r"```python\n>>> import {}\n.*?```"


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


def run(text, name):
    """As a reader would who types it in with nothing imported. Returns the number of statements."""
    test = doctest.DocTestParser().get_doctest(text.replace("```", ""), {}, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(test)
    assert not failed
    return attempted


def in_the_readme(library):
    text = PAGES["README.md"].read_text(encoding="utf-8")
    return re.search(FOR_A_LIBRARY.format(library), text, flags=re.S)[0]


def check_docstrings(module):
    for name in module.__all__:
        member = getattr(module, name)
        if inspect.ismodule(member):
            continue
        text = inspect.cleandoc(member.__doc__)
        prose, _, examples = text.partition("Examples\n--------\n")
        assert run(examples, name), f"{name} has no example"
        if name not in WITHOUT_ARRAYS:
            assert re.search(r"\((\.\.\.|sensors,|points,|rows\b)", prose), f"{name} has no shapes"
        for argument in signature(member).parameters:
            assert re.search(rf"\b{argument}\b", prose), f"{name} says nothing of {argument}"


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=NEEDS.get(n, ())) for n in [*TOPICS, "plot"]]
)
def test_the_docstrings_of_a_topic(name):
    check_docstrings(getattr(szego, name))


def test_the_docstrings_of_the_settings():
    check_docstrings(szego)


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=NEEDS.get(n, ())) for n in PAGES if n != "torch.md"]
)
def test_a_page(name):
    text = PAGES[name].read_text(encoding="utf-8")
    assert not re.search(r"```py\w*\n(?!>>>)", text), "an example that would not be run"
    run(re.sub(FOR_A_LIBRARY.format("(?:torch|cupy)"), "", text, flags=re.S), name)


def test_the_readme_for_torch(torch_on):
    assert run(in_the_readme("torch"), "README.md")


def test_the_readme_for_a_gpu(cupy_on):
    assert run(in_the_readme("cupy"), "README.md")


def test_the_page_and_the_docstrings_for_torch(torch_on):
    torch_on.xp.manual_seed(0)
    assert run(PAGES["torch.md"].read_text(encoding="utf-8"), "torch.md")
    check_docstrings(szego.nn)
