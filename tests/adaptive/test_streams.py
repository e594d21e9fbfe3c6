"""States: cutting a stream, storing it, and what does not fit."""

import itertools
import pickle

import numpy as np
import pytest

from szego import adaptive
from szego._backend import sizes
from tests.adaptive.recursions import OPTIONS
from tests.backends import KNOWN
from tests.tools import assert_close, coloured, noise

every = pytest.mark.parametrize("name", OPTIONS)


def default_eps(name):
    return {key: value for key, value in OPTIONS[name].items() if key != "eps"}


@every
@pytest.mark.parametrize("seed", range(2))
def test_cutting_pickling_and_switching_backends_change_nothing(on, dtype, name, seed):
    rng, function = np.random.default_rng(seed), getattr(adaptive, name)
    x = coloured(rng, (2, 1 if name == "fast_rls" else 2, 400), dtype)
    d, taps = noise(rng, (2, 400), dtype), rng.integers(2, 8)
    x[0, :, 100:230] = 0
    signals = {"x": x, "d": d} | ({} if name == "fast_rls" else {"freeze": rng.random(400) < 0.1})
    options = default_eps(name) | {"taps": taps, "multichannel": True, "record_every": 1}
    whole = on(function, **signals, **options)

    cuts = np.sort(np.r_[0, 0, 1, 2, rng.integers(0, 400, 4), 400])
    state, parts = None, []
    for cut, backend in zip(itertools.pairwise(cuts), itertools.cycle([on, KNOWN["numpy"]])):
        piece = {key: value[..., slice(*cut)] for key, value in signals.items()}
        parts.append(backend(function, **piece, state=state, **options))
        state = pickle.loads(pickle.dumps(parts[-1].state))
    ulps = 2000 if on.double else 20_000
    assert_close(np.concatenate([part.error for part in parts], axis=1), whole.error, ulps)
    assert_close(np.concatenate([part.weights for part in parts], axis=1), whole.weights, ulps)


@every
def test_segments_change_nothing(on, rng, name, monkeypatch):
    x, d = noise(rng, (2, 2, 150), complex)
    options = default_eps(name) | {"record_every": 12}
    whole = on(getattr(adaptive, name), x, d, 3, **options)
    for budget in ("_NUMPY_BYTES", "_TORCH_BYTES", "_ACCELERATOR_BYTES"):
        monkeypatch.setattr(sizes, budget, 8000)
    result = on(getattr(adaptive, name), x, d, 3, **options)
    assert_close(result.error, whole.error, 2000)
    assert_close(result.weights, whole.weights, 2000)


@every
def test_a_real_stream_may_turn_complex_and_fan_out(on, rng, name):
    function, x, d = getattr(adaptive, name), rng.standard_normal(80), noise(rng, (3, 80), complex)
    d[:, :40] = d[0, :40].real
    state = on(function, x[:40], d[0, :40].real, 4, **default_eps(name)).state
    later = on(function, x[40:], d[:, 40:], 4, state=state, **default_eps(name))
    assert_close(later.error, on(function, x, d, 4, **default_eps(name)).error[:, 40:], 2000)


@every
@pytest.mark.parametrize("signal", [0, 1])
def test_an_item_is_void_from_its_first_bad_sample_on(on, rng, name, signal):
    function, pair, options = getattr(adaptive, name), noise(rng, (2, 2, 100), float), OPTIONS[name]
    clean = on(function, *pair, 3, record_every=20, **options)
    pair[signal, 0, 40] = np.inf
    result = on(function, *pair, 3, record_every=20, **options)
    assert_close(result.error[0, :40], clean.error[0, :40], 2000)
    assert_close(result.weights[0, :2], clean.weights[0, :2], 2000)
    assert np.isnan(result.error[0, 40:]).all()
    assert np.isnan(result.weights[0, 2:]).all()
    later = on(function, *pair[..., :30], 3, state=result.state, **options)
    assert np.isnan(later.error[0]).all()
    assert np.isfinite(later.error[1]).all()


def test_a_diverging_step_or_a_nan_one_costs_no_other(on, precision, rng):
    x, d = rng.standard_normal((2, 3000)).astype(precision)
    weights = on(adaptive.lms, x, d, 4, step=np.array([0.01, 5, np.nan], precision)).weights
    assert_close(weights[0], on(adaptive.lms, x, d, 4, step=0.01).weights)
    assert not np.isfinite(weights[1:]).any()


@every
def test_a_state_that_does_not_fit(name):
    function, x, options = getattr(adaptive, name), np.ones(20), OPTIONS[name]
    state = function([x, x], x, 3, **options).state
    with pytest.raises(ValueError, match=r"state.*4 taps.*\(2, 1, 3\)"):
        function(x, x, 4, state=state, **options)
    with pytest.raises(ValueError, match=r"x \(3,\).*state \(2,\)"):
        function([x] * 3, x, 3, state=state, **options)
    with pytest.raises(TypeError, match=r"state.*precision"):
        function(
            x, x, 3, state=function(np.float32(x), np.float32(x), 3, **options).state, **options
        )
    for size in {"order", "block"} & set(options):
        with pytest.raises(ValueError, match=r"state does not fit.*options"):
            function(x, x, 3, state=state, **options | {size: 5})
    for other in set(OPTIONS) - {name}:
        with pytest.raises(TypeError, match=f"state.*same filter.*got {type(state).__name__}"):
            getattr(adaptive, other)(x, x, 3, state=state, **OPTIONS[other])
