import numpy as np
import pytest

from szego import prediction
from tests.tools import assert_close, noise, wide


def reverberant(rng, shape, dtype):
    """And what was said, whose level changes from frame to frame."""
    dry = noise(rng, shape, dtype) * np.exp(rng.standard_normal(shape[-1]))
    wet, room = dry.copy(), 0.8 * np.linalg.qr(noise(rng, (shape[-2],) * 2, dtype))[0]
    for t in range(3, shape[-1]):
        wet[..., t] += wet[..., t - 3] @ room
    return wet.astype(dtype), dry


def by_least_squares(Y, taps, delay, iterations):
    past = np.vstack([np.pad(Y, ((0, 0), (delay + j, 0)))[:, : Y.shape[1]] for j in range(taps)])
    Z = Y
    for _ in range(iterations):
        size = np.linalg.norm(Z, axis=0)
        Z = Y - np.linalg.lstsq((past / size).T, (Y / size).T)[0].T @ past
    return Z


@pytest.mark.parametrize(("channels", "taps", "delay"), [(1, 1, 1), (3, 4, 2)])
def test_it_is_reweighted_least_squares(on, dtype, rng, channels, taps, delay):
    X = reverberant(rng, (2, channels, 150), dtype)[0]
    expected = [by_least_squares(wide(Y), taps, delay, 2) for Y in X]
    assert_close(on(prediction.dereverberate, X, taps, delay=delay, iterations=2), expected, 3000)


@pytest.mark.peers
def test_it_equals_nara_wpe(on, rng):
    from nara_wpe.wpe import wpe

    X = reverberant(rng, (5, 3, 300), complex)[0]
    assert_close(on(prediction.dereverberate, X), wpe(X), 1e6)


def test_it_finds_what_was_said(on, rng):
    wet, dry = reverberant(rng, (2, 2, 1000), complex)
    assert np.std(on(prediction.dereverberate, wet, 2) - dry) < 0.05 * np.std(wet - dry)


def test_dead_and_repeated_channels_change_nothing(on, dtype, rng):
    X = reverberant(rng, (2, 2, 200), dtype)[0]
    Z = on(prediction.dereverberate, np.concatenate([X, 0 * X[:, :1], X], axis=1), 3)
    np.testing.assert_allclose(Z[:, :2], on(prediction.dereverberate, X, 3), atol=1e-4)
    assert not Z[:, 2].any()


def test_silence_before_and_padding_after(on, rng):
    wet, dry = reverberant(rng, (1, 2, 600), complex)
    Z = on(prediction.dereverberate, np.pad(wet, ((0, 0), (0, 0), (50, 200))), 2)
    assert not Z[..., 650:].any()
    assert np.std(Z[..., 50:650] - dry) < 0.1 * np.std(wet - dry)
