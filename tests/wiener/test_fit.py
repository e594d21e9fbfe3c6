import numpy as np
import pytest
import scipy.signal

from szego import wiener
from szego.adaptive import rls
from tests.tools import assert_close, coloured, noise, regressors, wide


@pytest.mark.parametrize("method", ["least_squares", "correlation"])
@pytest.mark.parametrize(("channels", "taps"), [(1, 1), (1, 6), (3, 1), (3, 4), (1, 80)])
def test_matches_dense_least_squares(on, dtype, rng, method, channels, taps):
    x, y = coloured(rng, (2, channels, 300), dtype), noise(rng, 300, dtype)
    w = on(wiener.fit, x, y, taps, multichannel=True, method=method)
    tail = taps - 1 if method == "correlation" else 0  # which lets both run out into zeros
    for item, found in zip(x, w, strict=True):
        rows = regressors(np.pad(item, [(0, 0), (0, tail)]), taps)
        expected = np.linalg.lstsq(rows, np.pad(wide(y), (0, tail)))[0]
        assert_close(found, expected.reshape(channels, taps), 300)


def test_is_what_rls_tends_to(on, rng):
    x, y = coloured(rng, 500, complex), rng.standard_normal(500)
    assert_close(on(wiener.fit, x, y, 5), rls(x, y, 5, delta=1e-12).weights, 1e4)


def test_repeated_silent_and_far_smaller_channels(on, rng):
    u, v = rng.standard_normal((2, 200))
    x, y = np.stack([u, u, 0 * u, 1e-12 * v]), np.convolve(u, [2, 1])[:200] + v
    w = on(wiener.fit, x, y, 2, multichannel=True)
    np.testing.assert_allclose(regressors(x, 2) @ w.ravel(), y, atol=1e-10)
    np.testing.assert_allclose(
        w * [[1], [1], [1], [1e-12]], [[1, 0.5], [1, 0.5], [0, 0], [1, 0]], atol=1e-2
    )


def test_weights_that_the_input_leaves_open_stay_small(on, rng):
    x = scipy.signal.lfilter(*scipy.signal.butter(8, 0.1), rng.standard_normal(4000))
    true = rng.standard_normal(128)
    y = scipy.signal.lfilter(true, 1, x)
    w = on(wiener.fit, x, y, 128)
    assert np.linalg.norm(w) <= np.linalg.norm(true)
    np.testing.assert_allclose(scipy.signal.lfilter(w, 1, x), y, atol=1e-6 * y.std())
