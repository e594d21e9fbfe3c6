"""A repeated call's shortcut gives what the usual way gives, and leaves every guard to that."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.signal

import szego
from szego import adaptive, filters
from szego._kernels import dispatch, repeats
from tests.calls import fields
from tests.tools import noise

FILTERS = [
    ("rls", {"forgetting": 0.9}),
    ("rls", {"forgetting": 0.9, "delta": None}),
    ("rls", {"start": "exact"}),
    ("qr_rls", {"forgetting": 0.9, "delta": None}),
    ("lms", {"step": 1e-3, "leakage": 0.5}),
    ("nlms", {}),
    ("nlms", {"step": 1, "eps": 0.1}),
    ("nlms", {"step": 0}),
]


@pytest.fixture
def taken(numpy_on, monkeypatch):
    """Whether each attempt at a shortcut gave a result."""
    outcomes, run = [], repeats.InPlace.__call__

    def noting(*arguments):
        outcomes.append((found := run(*arguments)) is not None)
        return found

    monkeypatch.setattr(repeats.InPlace, "__call__", noting)
    with szego.use_kernels(numpy_on.kernels):
        yield outcomes


def untidy(rng, shape, dtype):
    """A silent start, a faint stretch, lone zeros, silence, a dying tail, and at last a NaN."""
    x = noise(rng, (*shape, 720), dtype)
    x[..., :20], x[..., 150:250:7], x[..., 300:500] = 0, 0, 0
    x[..., 20:60] *= 1e-4
    x[..., 560:600] *= 0.3 ** np.arange(40)
    x[..., 700] = np.nan
    return x


def usual_way(function, *arguments, **options):
    """A list has no form, and changes nothing else."""
    unused = np.zeros(options["state"].weights.shape).tolist()
    return function(*arguments, **options, initial_weights=unused)


@pytest.mark.parametrize(("method", "options"), FILTERS)
@pytest.mark.parametrize(("channels", "taps", "n"), [((), 3, 1), ((), 1, 9), ((2,), 4, 6)])
def test_filters_on_untidy_streams(numpy_on, taken, dtype, rng, method, options, channels, taps, n):
    function, options = getattr(adaptive, method), options | {"multichannel": bool(channels)}
    x, d = untidy(rng, channels, dtype), noise(rng, (720,), dtype)
    d[650] = np.inf if n == 9 else d[650]
    f, state = adaptive.Filter(method, taps, **options), None
    for i in range(0, 720, n if numpy_on.kernels else 90):
        given = x[..., i : i + n], d[i : i + n]
        results = [f(*given), function(*given, taps, state=state, **options)]
        if state is not None:
            expected = usual_way(function, *given, taps, state=state, **options)
            for result in results:
                assert type(result.state) is type(expected.state)
                for ours, theirs in zip(fields(result), fields(expected), strict=True):
                    assert type(ours) is type(theirs)
                    np.testing.assert_array_equal(ours, theirs, strict=True)
        state = results[1].state
    widened = method != "qr_rls" or np.finfo(dtype).bits == 64
    assert set(taken) == ({True, False} if numpy_on.kernels and widened else set())


@pytest.mark.parametrize(("zeros", "poles"), [(3, 3), (2, 5), (6, 1)])
def test_lfilter_equals_scipy_as_its_coefficients_change(numpy_on, taken, dtype, rng, zeros, poles):
    zi = noise(rng, (max(zeros, poles) - 1,), dtype)
    for lead in (1, 1, 1, 1, 2, 1):
        b, a, x = (noise(rng, (size,), dtype) / 8 for size in (zeros, poles, 11))
        a[0] = lead
        y, zf = filters.lfilter(b, a, x, zi=zi)
        expected = scipy.signal.lfilter(b / lead, np.r_[a / lead, 0 * b[zeros:]], x, zi=zi)
        assert y.dtype == zf.dtype == dtype
        np.testing.assert_allclose([*y, *zf], np.r_[expected], atol=100 * np.finfo(dtype).eps)
    assert taken[-2:] == ([False, True] if numpy_on.kernels else [])


def test_results_are_new_and_what_is_written_to_a_state_counts(taken, rng):
    x, d = rng.standard_normal((2, 5))
    f = adaptive.Filter("nlms", 2)
    results = [f(x, d) for _ in range(6)]
    arrays = [x, d, *fields(results[-1]), *fields(results[-2])]
    assert not any(np.shares_memory(u, v) for i, u in enumerate(arrays) for v in arrays[:i])
    f.state.weights[:] = 0
    assert f(x, d).output[0] == 0


def test_a_kernel_that_fails_leaves_a_stream_to_the_usual_way(numpy_on, taken, monkeypatch):
    """Also if the calls so far were none for a shortcut."""
    if numpy_on.kernels:
        monkeypatch.setattr(dispatch, "_broken", {"one that has warned"})
        monkeypatch.setattr("szego._kernels.layouts._subtract", lambda *_: 1 / 0)
    f = adaptive.Filter("rls", 1, forgetting=0.875, start="exact")
    for level in (0, 0, 0, 0, 1, 1):
        result = f(np.full(13, float(level)), np.full(13, 2.0 * level))
    assert result.weights == pytest.approx(2)


def test_a_known_form_excuses_no_wrong_call(taken, rng):
    x, state = rng.standard_normal(5), None
    for _ in range(5):
        state = adaptive.rls(x, x, 1, state=state).state
    for wrong in ({"taps": True}, {"taps": 1.0}, {"taps": 1, "multichannel": 0}):
        with pytest.raises(TypeError):
            adaptive.rls(x, x, state=state, **wrong)
    with pytest.raises(ValueError, match="state does not fit"):
        adaptive.rls(x, x, 1, state=state._replace(factor=np.ones(1)))


def test_the_switch_still_turns_kernels_off(taken):
    x, f = np.ones(7), adaptive.Filter("rls", 2)
    for _ in range(5):
        f(x, x)
    taken.clear()
    with szego.use_kernels(False):
        f(x, x)
    assert not any(taken)


def test_threads_that_share_a_form_keep_their_streams_apart(numpy_on, rng):
    def stream(x):
        f = adaptive.Filter("rls", 8)
        return np.concatenate([numpy_on(f, piece, piece[::-1]).error for piece in x])

    x = rng.standard_normal((4, 100, 32))
    with ThreadPoolExecutor(4) as pool:
        np.testing.assert_array_equal(list(pool.map(stream, x)), list(map(stream, x)))
