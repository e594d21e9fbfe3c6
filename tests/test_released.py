"""What has been released does not change: names, signatures, fields, and names in pickles.

released.txt has a line for each. Lines may be added, and a signature may gain an optional argument
at its end. A function may move to another file if its old name goes into MOVED, and into its
topic's _moved.py. Nothing else may change.
"""

import inspect
import pickle
from pathlib import Path

import pytest

import szego

RELEASED = (Path(__file__).parent / "released.txt").read_text().splitlines()
TOPICS = [name for name in szego.__all__ if inspect.ismodule(getattr(szego, name))]
MOVED = [
    "adaptive._lms.nlms",
    "doa._beamformers.source_power",
    "doa._geometry.uca",
    "doa._geometry.ula",
    "doa._geometry.ura",
    "doa._preparation.count_sources",
    "doa._preparation.forward_backward",
    "doa._preparation.smooth",
    "prediction._forecast.innovations",
    "prediction._forecast.residual",
    "prediction._schur.toeplitz_cholesky",
    "prediction._spectral_factor.innovation_variance",
    "spectral._count.noise_variance",
    "spectral._periodogram.welch",
    "wiener._fir.deconvolver",
]


def signature(function):
    if inspect.isclass(function) and issubclass(function, Warning):
        return inspect.Signature()
    parameters = inspect.signature(function).parameters.values()
    return inspect.Signature([p.replace(annotation=p.empty) for p in parameters])


def described(name, member):
    if not callable(member):
        yield name
        return
    yield f"{name}{signature(member)} pickled as {member.__module__}.{member.__qualname__}"
    if inspect.isclass(member):
        own = [vars(base) for base in member.__mro__ if base.__module__.startswith("szego")]
        for key in sorted({key for scope in own for key in scope if not key.startswith("_")}):
            if inspect.isfunction(attribute := getattr(member, key)):
                yield f"{name}.{key}{signature(attribute)}"
            elif isinstance(attribute, property):
                yield f"{name}.{key}"


def interface(module):
    names = sorted(module.__all__)
    return [line for n in names for line in described(f"{module.__name__}.{n}", getattr(module, n))]


def assert_as_released(module):
    def owner(line):
        parts = line.partition("(")[0].split(".")
        return ".".join(parts[: 2 if len(parts) > 2 else 1])

    assert interface(module) == [line for line in RELEASED if owner(line) == module.__name__]
    exposed = {name for name in vars(module) if not name.startswith("_")}
    assert module is szego or exposed == set(module.__all__)


def test_the_package():
    assert_as_released(szego)


@pytest.mark.parametrize("name", TOPICS)
def test_a_topic(name):
    assert_as_released(getattr(szego, name))


@pytest.mark.parametrize("path", MOVED)
def test_a_pickled_function_loads_from_its_released_file(path):
    topic, file, name = path.split(".")
    stored = f"cszego.{topic}.{file}\n{name}\n.".encode()
    assert pickle.loads(stored) is getattr(getattr(szego, topic), name)


@pytest.mark.plot
def test_the_figures():
    assert_as_released(szego.plot)


def test_the_torch_modules(torch_on):
    assert_as_released(szego.nn)
