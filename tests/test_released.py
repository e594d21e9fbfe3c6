"""What has been released does not change: names, signatures, fields, and what users have stored.

released.txt has a line for each name. Lines may be added, and a signature may gain an optional
argument at its end. Nothing else may change. stored/ has a folder for each format version.
"""

import inspect
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import szego
from tests.calls import assert_same, fields
from tests.stored import contents

RELEASED = (Path(__file__).parent / "released.txt").read_text().splitlines()
TOPICS = [name for name in szego.__all__ if inspect.ismodule(getattr(szego, name))]
STORED = Path(__file__).parent / "stored" / "1"
# Their default `eps` does not depend on the unit of `d` as version 1's did, and has more `levels`.
NEW_DEFAULT = ("nlms", "affine_projection", "frequency_domain")


def signature(function):
    if inspect.isclass(function) and issubclass(function, Warning):
        return inspect.Signature()
    parameters = inspect.signature(function).parameters.values()
    return inspect.Signature([p.replace(annotation=p.empty) for p in parameters])


def described(name, member):
    if not callable(member):
        yield name
        return
    assert f"{member.__module__}.{member.__qualname__}" == name  # as a new pickle names it
    yield f"{name}{signature(member)}"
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


def assert_old_paths_load(*packages):
    """In a process that has imported nothing yet, and by a pickle of each path of version 1."""
    pairs = [line.split() for line in (STORED / "paths.txt").read_text().splitlines()]
    code = f"""
import pickle
for path, package in {[pair for pair in pairs if pair[1] in packages]}:
    file, _, name = path.rpartition(".")
    found = pickle.loads(f"c{{file}}\\n{{name}}\\n.".encode())
    assert (found.__module__, found.__name__) == (package, name)
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_functions_load_from_the_files_that_they_were_released_in():
    assert_old_paths_load("szego", *(f"szego.{topic}" for topic in TOPICS))


def test_results_arrays_and_functions_stored_by_version_1():
    stored, fresh = pickle.loads((STORED / "numpy.pickle").read_bytes()), contents.results()
    assert stored["functions"] == contents.functions()
    # Version 1 took a shorter window, and stopped at the subspace's estimate.
    fresh["damped_modes"] = szego.spectral.damped_modes(contents.TONE, 1, window=16, refine=False)
    for name, result in fresh.items():
        assert type(stored["results"][name]) is type(result)
        if name not in NEW_DEFAULT:
            assert_same(stored["results"][name], result, 1e5)
    for old, new in zip(stored["arrays"], contents.arrays(), strict=True):
        np.testing.assert_allclose(*(szego.doa.steering(a, [0.1, 0.4]) for a in (old, new)))


@pytest.mark.parametrize("name", contents.FILTERS)
def test_a_stream_stored_by_version_1_resumes(numpy_on, name):
    state = pickle.loads((STORED / "numpy.pickle").read_bytes())["results"][name].state
    x, d, options = contents.X, contents.D, contents.FILTERS[name]
    method = getattr(szego.adaptive, name)
    own = method(x[:25], d[:25], 3, **options).state
    if name in NEW_DEFAULT:
        np.testing.assert_allclose(own.levels[:3], state.levels, rtol=1e-12)
        np.testing.assert_allclose(own.weights, state.weights, atol=0.01)
        own = own._replace(weights=state.weights)
    rest = numpy_on(method, x[25:], d[25:], 3, state=state, **options)
    expected = method(x[25:], d[25:], 3, state=own, **options)
    np.testing.assert_allclose(rest.error, expected.error, atol=1e-12)


def test_modules_and_state_dicts_stored_by_version_1(torch_on):
    torch = torch_on.xp
    whole = torch.load(STORED / "modules.pt", weights_only=False)
    state_dicts = torch.load(STORED / "state_dicts.pt", weights_only=True)
    for name, (module, inputs) in contents.modules().items():
        module.load_state_dict(state_dicts[name])
        for loaded in (module, whole["modules"][name]):
            results, expected = fields(loaded(*inputs)), whole["outputs"][name]
            if name in NEW_DEFAULT:  # a new stream would start with errors as large as `d`
                torch.testing.assert_close(results[:3], expected[:3], rtol=0, atol=0.01)
            else:
                torch.testing.assert_close(results, expected, rtol=1e-5, atol=1e-6)


@pytest.mark.plot
def test_the_figures():
    assert_as_released(szego.plot)
    assert_old_paths_load("szego.plot")


def test_the_torch_modules(torch_on):
    assert_as_released(szego.nn)
    assert_old_paths_load("szego.nn")
