import numpy as np
import pytest
import scipy.linalg

from szego import correlation, doa
from tests.tools import assert_close, noise, wide

METHODS = ("mvdr", "wiener", "gev")


def gram(rng, size, rank, dtype):
    x = noise(rng, (size, rank), dtype)
    return x @ x.conj().T / rank


def closed_form(S, N, method, reference):
    S, N = wide(S), wide(N)
    if method == "wiener":
        return np.linalg.solve(S + N, S)[:, reference]
    if method == "mvdr":
        return np.linalg.solve(N, S)[:, reference] / np.trace(np.linalg.solve(N, S))
    v = scipy.linalg.eigh(S, N)[1][:, -1]
    return v * (N @ v)[reference].conj()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("sensors", [1, 4, 12])
def test_closed_forms(on, dtype, rng, method, sensors):
    S, N = gram(rng, sensors, 2, dtype), gram(rng, sensors, 40, dtype)
    w = on(doa.beamformer, S, N, method=method, reference=sensors // 2)
    np.testing.assert_allclose(w, closed_form(S, N, method, sensors // 2), atol=1e-5)
    assert w.dtype == dtype


@pytest.mark.parametrize("method", ["mvdr", "gev"])
def test_one_source_comes_through_undistorted(on, rng, method):
    h, N = noise(rng, 5, complex), gram(rng, 5, 20, complex)
    w = on(doa.beamformer, np.outer(h, h.conj()), N, method=method, reference=2)
    assert w.conj() @ h == pytest.approx(h[2])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("level", [1e-12, 1e-6, 1e6])
def test_any_ratio_of_signal_to_noise(on, rng, method, level):
    S, N = level * gram(rng, 4, 8, complex), gram(rng, 4, 20, complex)
    expected = closed_form(S, N, method, 0)
    assert_close(on(doa.beamformer, S, N, method=method), expected, 1e8)


@pytest.mark.parametrize("method", METHODS)
def test_dead_and_repeated_channels_and_units_of_their_own(on, dtype, rng, method):
    S, N = gram(rng, 3, 1, dtype), gram(rng, 3, 20, dtype)
    wiring = np.array([[1, 0, 0], [0, 2.0**20, 0], [0, 0, 1], [0, 0, 1], [0, 0, 0]], dtype)
    w = on(doa.beamformer, wiring @ S @ wiring.T, wiring @ N @ wiring.T, method=method)
    np.testing.assert_allclose(wiring.T @ w, closed_form(S, N, method, 0), atol=1e-4)
    assert w[2] == pytest.approx(w[3], abs=1e-3)
    assert w[4] == 0


@pytest.mark.parametrize("method", METHODS)
def test_noise_of_low_rank_is_nulled(on, dtype, rng, method):
    h, N = noise(rng, 5, dtype), gram(rng, 5, 2, dtype)
    w = on(doa.beamformer, np.outer(h, h.conj()), N, method=method)
    assert w.conj() @ h == pytest.approx(h[0], rel=1e-3)
    assert abs(w.conj() @ N @ w) < 1e-5
    assert np.linalg.norm(w) < 10


@pytest.mark.parametrize("method", METHODS)
def test_no_signal_and_no_noise(on, rng, method):
    h = noise(rng, 3, complex)
    S = np.outer(h, h.conj())
    assert not on(doa.beamformer, 0 * S, S + np.eye(3), method=method).any()
    assert on(doa.beamformer, S, 0 * S, method=method).conj() @ h == pytest.approx(h[0])


def test_weighted_covariance(on, dtype, rng):
    x, weights = noise(rng, (2, 3, 50), dtype) + 5, rng.random((4, 1, 50)).astype(dtype).real
    R = on(correlation.covariance, x, weights=weights, demean=True)
    assert_close(R, [[np.cov(v, aweights=w[0], ddof=0) for v in x] for w in weights])
    assert_close(on(correlation.covariance, x, weights=[1e-30] * 50), correlation.covariance(x))
    assert not on(correlation.covariance, x, weights=0 * weights).any()


@pytest.mark.parametrize("method", METHODS)
def test_masks_of_zeros_and_padding_have_finite_gradients(torch_on, precision, rng, method):
    torch, X = torch_on.xp, noise(rng, (5, 3, 40), np.result_type(precision, 1j))
    X[3, :, 25:] = X[4] = 0
    logits = noise(rng, (5, 40), precision)
    logits[0], logits[1], logits[2, 20:], logits[3, 25:] = -1e4, 1e4, -np.inf, -40
    X, logits = (torch_on.array(v).requires_grad_() for v in (X, logits))
    mask = torch.sigmoid(logits)
    S, N = (correlation.covariance(X, weights=m) for m in (mask, 1 - mask))
    y = doa.beamformer(S, N, method=method).conj()[:, None] @ X
    for gradient in torch.autograd.grad(y.abs().square().sum(), (X, logits)):
        assert gradient.isfinite().all()
        assert gradient[2].abs().max() > 0


def test_lcmv_closed_form(on, dtype, rng):
    R, C, f = gram(rng, 6, 30, dtype), noise(rng, (2, 6, 3), dtype), noise(rng, 3, dtype)
    loaded = wide(R) + 0.25 * np.trace(wide(R)) / 6 * np.eye(6)
    pulled = np.linalg.solve(loaded, C)
    expected = pulled @ np.linalg.solve(C.conj().mT @ pulled, f[:, None])
    w = on(doa.lcmv_weights, R, C, f, loading=0.25)
    np.testing.assert_allclose(w, expected[..., 0], atol=max(1e-10, 100 * np.finfo(dtype).eps))


def test_one_constraint_is_mvdr(on, rng):
    R, line = gram(rng, 6, 30, complex), doa.ula(6)
    w = on(doa.lcmv_weights, R, doa.steering(line, [0.3]), [1])
    np.testing.assert_allclose(w, np.ravel(doa.mvdr_weights(R, line, [0.3])), atol=1e-10)


def test_constraints_that_repeat_or_conflict(on, dtype, rng):
    R, C = gram(rng, 6, 30, dtype), noise(rng, (6, 2), dtype)
    f = np.array([[1, 0, 1], [1, 0, 0]], dtype)
    w = on(doa.lcmv_weights, R, C[:, [0, 1, 0]], f)
    np.testing.assert_allclose(w[0], doa.lcmv_weights(R, C, [1, 0]), atol=1e-5)
    assert np.isnan(w[1]).all()


def test_lcmv_with_a_dead_channel_and_too_few_snapshots(on, dtype, rng):
    x, C = noise(rng, (6, 2), dtype), noise(rng, (6, 2), dtype)
    x[3] = 0
    w = on(doa.lcmv_weights, x @ x.conj().T, C, [1, 0])
    np.testing.assert_allclose(C.conj().T @ w, [1, 0], atol=1e-4)
    assert np.abs(w.conj() @ x).max() < 1e-3
    assert w[3] == 0
