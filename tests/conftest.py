"""One suite for every backend.

A test asks for `on`, the backend, and perhaps for `dtype` (all four) or `precision` (the two real
ones). With neither it runs in float64, on the backends that take that. `torch_on` and its like
are `on`, narrowed to a library, `compiled` to kernels, and `counted` to CuPy's stand-in.

SZEGO_TEST_VARIANTS=n runs each case on only n of its backends and dtypes. SZEGO_TEST_CASES=n runs
only n cases of each test, except of those that walk all public functions. With
SZEGO_TEST_MAIN=1 neither thins the tests of the MAIN algorithms.
"""

import collections
import os
from pathlib import Path

import numpy as np
import pytest

import szego
from szego._backend.libraries import is_numpy
from tests.backends import CHOSEN

DTYPES = {
    "dtype": [np.float32, np.float64, np.complex64, np.complex128],
    "precision": [np.float32, np.float64],
}
WALKS = (
    "test_conventions.py",
    "test_inputs.py",
    "test_memory.py",
    "test_gradients.py",
    "test_rules.py",
    "test_second_derivatives.py",
    "test_graphs.py",
    "test_tracing.py",
    "test_nn.py",
    "test_jax.py",
    "test_cupy.py",
    "test_launches.py",
    "test_scans.py",
    "test_precision.py",
    "test_torch_devices.py",
)
MAIN = ("test_levinson.py", "test_lpc.py", "test_rls.py", "test_music.py", "test_estimators.py")
MAIN_CALLS = ("prediction.levinson", "prediction.lpc", "adaptive.rls", "doa.music", "doa.esprit")
BACKENDS = {
    "on": CHOSEN,
    "numpy_on": [backend for backend in CHOSEN if backend.library == "numpy"],
    "torch_on": [backend for backend in CHOSEN if backend.library == "torch"],
    "jax_on": [backend for backend in CHOSEN if backend.library == "jax.numpy"],
    "cupy_on": [backend for backend in CHOSEN if backend.library == "cupy"],
    "counted": [backend for backend in CHOSEN if backend.name == "cpu-cupy"],
    "compiled": [backend for backend in CHOSEN if backend.kernels],
}
VARIED = {*BACKENDS, *DTYPES, "poison", "empty", "kind"}


def pytest_sessionstart():
    for backend in CHOSEN:
        backend.array([0])
        with szego.use_kernels(True):
            if backend.kernels and not szego.kernels_active():
                raise pytest.UsageError(f"{backend.name} needs numba")


def pytest_generate_tests(metafunc):
    kind = next((name for name in DTYPES if name in metafunc.fixturenames), None)
    name = next((name for name in BACKENDS if name in metafunc.fixturenames), None)
    if name is None:
        return
    cases = [
        pytest.param(backend, *[dtype][: bool(kind)], id=f"{backend.name}-{dtype.__name__}")
        for backend in BACKENDS[name]
        for dtype in DTYPES.get(kind, [np.float64])
        if np.dtype(dtype).char in backend.dtypes
    ]
    metafunc.parametrize([name, kind] if kind else name, cases)


def pytest_collection_modifyitems(config, items):
    """Tests for a backend that was not chosen belong to another session: they are not skips.

    So do those that take no backend, unless NumPy is among the chosen.
    """
    with_numpy = any(backend.library == "numpy" for backend in CHOSEN)
    kept = [
        item
        for item in items
        if (
            with_numpy
            if BACKENDS.keys().isdisjoint(item.fixturenames)
            else not item.get_closest_marker("skip")
        )
    ]
    main = set(filter(_is_main, kept if os.environ.get("SZEGO_TEST_MAIN") == "1" else []))
    kept = _sample([item for item in kept if item not in main], _case, "SZEGO_TEST_VARIANTS")
    kept = _sample(
        kept, lambda item: item if item.path.name in WALKS else item.function, "SZEGO_TEST_CASES"
    )
    chosen = main.union(kept)
    config.hook.pytest_deselected(items=[item for item in items if item not in chosen])
    items[:] = [item for item in items if item in chosen]


def _is_main(item):
    """Whether it is one of their own tests, or their part in the walk of the conventions."""
    if item.path.name == "test_conventions.py":
        return item.name.endswith(tuple(f"{name}]" for name in MAIN_CALLS))
    return item.path.name in MAIN


def _case(item):
    """What the items that differ only in the VARIED parameters have in common."""
    if BACKENDS.keys().isdisjoint(item.fixturenames):
        return item
    others = (id(v) for name, v in item.callspec.params.items() if name not in VARIED)
    return item.function, *others


def _sample(items, key, variable):
    """Of the items with each key, a seeded draw of as many as `variable` says; all if 0."""
    most, groups = int(os.environ.get(variable, "0")) or None, collections.defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return [
        group[i]
        for turn, group in enumerate(groups.values())
        for i in np.random.default_rng(turn).permutation(len(group))[:most]
    ]


@pytest.fixture(autouse=True)
def _skip_idle_rounds(request, monkeypatch):
    """Let loops stop early on stand-ins for a GPU as they do on NumPy, which saves minutes.

    A test marked `every_round` runs them to the end, as a compiled or a CUDA graph would.
    """
    on = getattr(request.node, "callspec", None) and request.node.callspec.params.get("on")
    if request.node.get_closest_marker("every_round"):
        monkeypatch.setattr("szego._backend.host.is_capturing", lambda _: True)
    elif on and on.watched:
        monkeypatch.setattr(
            "szego._backend.host.host_view",
            lambda x: on.numpy(x) if not is_numpy(x) else np.asarray(x),
        )


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="session")
def data():
    """The folder of recordings."""
    if not os.environ.get("SZEGO_DATA"):
        pytest.skip("SZEGO_DATA does not name the folder of recordings")
    return Path(os.environ["SZEGO_DATA"])
