"""Each filter as its textbook states it, a sample at a time, and the signals to try them on.

Each takes one item, and returns the a-priori errors and the weights after every sample.
"""

import numpy as np
import scipy.signal

from tests.tools import noise, regressors


def echo(rng, x, taps, level=1e-2):
    h = noise(rng, taps, x.dtype)
    return h, (scipy.signal.lfilter(h, 1, x) + level * noise(rng, x.shape, x.dtype)).astype(x.dtype)


def _run(update, x, d, taps, initial_weights, freeze):
    A = regressors(x, taps)
    w = np.zeros(A.shape[1]) if initial_weights is None else np.ravel(initial_weights)
    errors, path = [], []
    for k, (row, target) in enumerate(zip(A, d, strict=True)):
        errors.append(target - row @ w)
        if freeze is None or not freeze[k]:
            w = update(w, row, errors[-1], k, A)
        path.append(w)
    return np.array(errors), np.array(path)


def rls(x, d, taps, *, forgetting, delta, initial_weights=None, freeze=None):
    """`delta` may have a value for each weight."""
    P = np.eye(np.atleast_2d(x).shape[0] * taps) / delta

    def update(w, row, error, *_):
        nonlocal P
        gain = P @ row.conj() / (forgetting + row @ P @ row.conj())
        P = (P - np.outer(gain, row @ P)) / forgetting
        P = (P + P.conj().T) / 2
        return w + gain * error

    return _run(update, x, d, taps, initial_weights, freeze)


def fast_rls(x, d, taps, *, forgetting, delta, **others):
    delta = delta / forgetting ** np.arange(taps)
    return rls(x, d, taps, forgetting=forgetting, delta=delta, **others)


def lms(x, d, taps, *, step, leakage, initial_weights=None, freeze=None):
    def update(w, row, error, *_):
        return (1 - step * leakage) * w + step * error * row.conj()

    return _run(update, x, d, taps, initial_weights, freeze)


def nlms(x, d, taps, *, step, eps, initial_weights=None, freeze=None):
    def update(w, row, error, *_):
        return w + step * error * row.conj() / (eps + np.vdot(row, row))

    return _run(update, x, d, taps, initial_weights, freeze)


def affine_projection(x, d, taps, *, order, step, eps, initial_weights=None, freeze=None):
    def update(w, _, __, k, A):
        used = [j for j in range(max(k - order + 1, 0), k + 1) if freeze is None or not freeze[j]]
        rows = A[used]
        gram = rows @ rows.conj().T + eps * np.eye(len(used))
        return w + step * rows.conj().T @ np.linalg.solve(gram, d[used] - rows @ w)

    return _run(update, x, d, taps, initial_weights, freeze)


def frequency_domain(x, d, taps, *, block, step, eps, initial_weights=None, freeze=None):
    """It filters in the time domain, and only takes its steps in the other."""
    A, count, size = regressors(x, taps), -(-taps // block), 2 ** int(np.ceil(np.log2(2 * block)))
    line = np.pad(np.atleast_2d(x), [(0, 0), (count * block, 0)])
    w = np.zeros(A.shape[1]) if initial_weights is None else np.ravel(initial_weights)
    taper = np.maximum(1 - np.abs(np.fft.fftfreq(size, 1 / size)) / block, 0)
    errors, path, power = [], [], 0
    for k in range(len(d)):
        errors.append(d[k] - A[k] @ w)
        if (k + 1) % block == 0:
            e = np.array(errors[-block:]) * (
                1 if freeze is None else ~freeze[k + 1 - block : k + 1]
            )
            ends = k + 1 + block * (count - np.arange(count))
            X = np.stack([np.fft.fft(line[:, end - 2 * block : end], size) for end in ends], axis=1)
            energy = np.sum(np.abs(X) ** 2, axis=(0, 1)) / 2
            energy = np.maximum(energy, np.fft.fft(taper * np.fft.ifft(energy)).real)
            power = np.maximum(energy, 0.9 * power + 0.1 * energy)
            E = np.fft.fft(np.r_[np.zeros(block), e], size)
            change = np.fft.ifft(X.conj() * E / (eps + power))[..., :block]
            w = w + step * change.reshape(len(X), -1)[:, :taps].ravel()
        path.append(w)
    return np.array(errors), np.array(path)


OPTIONS = {
    "rls": {"forgetting": 0.97, "delta": 1.0},
    "qr_rls": {"forgetting": 0.97, "delta": 1.0},
    "fast_rls": {"forgetting": 0.97, "delta": 1.0},
    "lms": {"step": 0.01, "leakage": 0.3},
    "nlms": {"step": 0.7, "eps": 0.5},
    "affine_projection": {"order": 3, "step": 0.4, "eps": 0.5},
    "frequency_domain": {"block": 6, "step": 0.4, "eps": 0.5},
}
qr_rls = rls
