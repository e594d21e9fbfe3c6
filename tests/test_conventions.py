"""The rules that every public function keeps."""

import inspect

import numpy as np
import pytest

import szego
from szego._backend import sizes
from tests.backends import KNOWN
from tests.calls import (
    CALLS,
    NOT_FUNCTIONS_OF_DATA,
    assert_same,
    azimuths,
    fields,
    line_spectra,
    reflections,
)

every = pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)


def test_every_public_function_is_walked():
    topics = {name: getattr(szego, name) for name in szego.__all__}
    public = {
        f"{name}.{member}"
        for name, topic in topics.items()
        if inspect.ismodule(topic)
        for member in topic.__all__
        if inspect.isfunction(getattr(topic, member))
    }
    assert public == {name.split("/")[0] for name in CALLS} | NOT_FUNCTIONS_OF_DATA


@every
@pytest.mark.every_round
def test_a_batch_equals_a_loop_over_portable_numpy(on, dtype, rng, call):
    x = call.make(rng, (2, 3), dtype)
    results = fields(on(call.function, x))
    for item in np.ndindex(2, 3):
        assert_same(tuple(r[item] for r in results), KNOWN["numpy"](call.function, x[item]))
    assert_same(on(call.function, x[1, 2]), tuple(r[1, 2] for r in results))


@every
def test_slabs_change_nothing(on, rng, call, monkeypatch):
    x = call.make(rng, (3,), np.complex128)
    whole = on(call.function, x)
    for budget in ("_NUMPY_BYTES", "_TORCH_BYTES", "_ACCELERATOR_BYTES"):
        monkeypatch.setattr(sizes, budget, 160)
    assert_same(on(call.function, x), whole)


@every
@pytest.mark.parametrize("empty", [(0,), (2, 0)])
def test_empty_batches(on, dtype, rng, call, empty):
    x = call.make(rng, (), dtype)
    results = on(call.function, np.empty((*empty, *x.shape), x.dtype))
    for actual, single in zip(
        fields(results), fields(KNOWN["numpy"](call.function, x)), strict=True
    ):
        assert (actual.shape, actual.dtype) == ((*empty, *single.shape), single.dtype)


@every
@pytest.mark.parametrize("poison", [np.nan, np.inf])
def test_a_bad_item_is_nan_and_costs_no_other(on, dtype, rng, call, poison):
    x = call.make(rng, (3,), dtype)
    if call.make in (azimuths, line_spectra):
        poison = np.nan  # an infinite angle is misuse
    clean = fields(on(call.function, x))
    x[1].flat[min(2, x[1].size - 1)] = poison
    results = fields(on(call.function, x))
    assert_same(tuple(r[::2] for r in results), tuple(r[::2] for r in clean), 10)
    for result in results:
        if result.dtype.kind in "bi":
            assert result[1] == (False if result.dtype == bool else -1)
        else:
            assert np.isnan(result[1]).all() if call.spreads else not np.isfinite(result[1]).all()


@pytest.mark.parametrize("name", [name for name in CALLS if CALLS[name].takes_silence])
def test_silence_gives_finite_results(on, dtype, rng, name):
    x = CALLS[name].make(rng, (2,), dtype)
    x[0] = 0
    assert all(np.isfinite(result).all() for result in fields(on(CALLS[name].function, x)))


@every
def test_integers_become_the_default_float(on, rng, call):
    x = call.make(rng, (2,), np.float64)
    x = np.round(x * (1 if call.make in (azimuths, line_spectra, reflections) else 1000)).astype(
        np.int16
    )
    results = on(call.function, x)
    default = np.float32 if on.library == "torch" else np.float64
    assert_same(results, on(call.function, x.astype(default)), 0)
