"""`weighting` and `fading`, and the Kalman filter, whose variances may change with each sample."""

import numpy as np
import pytest

import szego
from szego import adaptive
from szego.adaptive import kalman, rls
from tests.adaptive import recursions
from tests.tools import assert_close, coloured, noise, regressors, wide

STEERED = [name for name in recursions.OPTIONS if name != "fast_rls"]
OPTIONS = recursions.OPTIONS | {"kalman": {"drift": 1e-3, "noise": 0.5}}


def weights_for(rng, shape):
    return rng.uniform(0, 2, shape) * (rng.uniform(size=shape) > 0.2)


@pytest.mark.parametrize("name", ["rls", "qr_rls"])
@pytest.mark.parametrize("fades", [False, True])
def test_least_squares_against_a_dense_solve(on, dtype, rng, name, fades):
    x, d = coloured(rng, (2, 90), dtype)
    weighting, fading = weights_for(rng, 90), np.where(np.arange(90) % 40 == 39, 1e-3, 0.99)
    options = {"weighting": list(weighting), **({"fading": list(fading)} if fades else {})}
    result = on(
        getattr(adaptive, name), x, d, 3, forgetting=0.98, delta=1, record_every=1, **options
    )
    A, R, b, path = regressors(x, 3), np.eye(3), np.zeros(3), [np.zeros(3)]
    for k, row in enumerate(A):
        decay = 0.98 * (fading[k] if fades else 1)
        R = decay * R + weighting[k] * np.outer(row.conj(), row)
        b = decay * b + weighting[k] * row.conj() * d[k]
        path.append(np.linalg.solve(R, b))
    assert_close(result.weights, path[1:], 1e4)
    assert_close(result.error, d - np.sum(A * path[:-1], axis=1), 1e4)


@pytest.mark.parametrize("name", ["lms", "nlms", "affine_projection", "frequency_domain"])
def test_weighting_is_a_factor_on_the_step(on, dtype, rng, name):
    (x, d), method, options = coloured(rng, (2, 72), dtype), getattr(adaptive, name), OPTIONS[name]
    factors, state, errors = weights_for(rng, 6), None, []
    for factor, part in zip(factors, np.split(np.arange(72), 6), strict=True):
        own = options | {"step": factor * options["step"]}
        _, error, _, state = method(wide(x[part]), wide(d[part]), 5, state=state, **own)
        errors.append(error)
    result = on(method, x, d, 5, weighting=list(np.repeat(factors, 12)), **options)
    assert_close(result.error, np.hstack(errors), 1000)


@pytest.mark.parametrize("name", [*STEERED, "kalman"])
def test_gradients_by_the_controls_are_right_also_at_zero(torch_on, rng, name):
    x, d = (torch_on.array(v) for v in coloured(rng, (2, 2, 40), np.complex128))
    given = {"weighting": weights_for(rng, (2, 40))}
    given |= {"fading": rng.uniform(0.8, 0.99, 40)} if name == "qr_rls" else {}
    given |= {k: rng.uniform(0.1, 1, 40) for k in ("drift", "noise") if name == "kalman"}

    def loss(*controls):
        options = OPTIONS[name] | dict(zip(given, controls, strict=True))
        return getattr(adaptive, name)(x, d, 3, **options).error.abs().square().sum()

    controls = [torch_on.array(v).requires_grad_() for v in given.values()]
    ways = [torch_on.array(rng.uniform(size=v.shape)) for v in controls]
    with szego.use_kernels(torch_on.kernels):
        slopes = torch_on.xp.autograd.grad(loss(*controls), controls)
        moved = loss(*(v + 1e-8 * way for v, way in zip(controls, ways, strict=True)))
        expected = (moved - loss(*controls)).item() / 1e-8
    found = sum((slope * way).sum() for slope, way in zip(slopes, ways, strict=True))
    assert found.item() == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("name", [*STEERED, "kalman"])
def test_a_bad_weight_voids_its_item_from_then_on(on, rng, name):
    (x, d), weighting = coloured(rng, (2, 30), np.float64), np.ones((2, 30))
    weighting[1, 20] = np.nan
    error = on(getattr(adaptive, name), x, d, 3, weighting=weighting, **OPTIONS[name]).error
    assert_close(error[0], getattr(adaptive, name)(x, d, 3, **OPTIONS[name]).error, 1e4)
    assert_close(error[1, :20], error[0, :20], 1e4)
    assert np.isnan(error[1, 20:]).all()


def test_a_weighted_step_may_not_leak_all_of_the_weights(on, rng):
    x, weighting = 0.3 * rng.standard_normal(50), np.where(np.arange(50) == 20, 10.0, 1.0)

    def errors(x, weighting, leakage):
        return adaptive.lms(x, x, 2, step=0.1, leakage=leakage, weighting=weighting).error

    assert np.isfinite(on(errors, x, weighting, 0.9)).all()
    try:
        voided = np.isnan(on(errors, x, weighting, [0.9, 1.5]))
    except ValueError as refusal:  # where the values can be seen
        voided = str(refusal)
    message = "step * weighting * leakage must be less than 1, got 1.5"
    assert np.array_equal(voided, message if type(voided) is str else np.arange(50) >= [[50], [20]])


def test_wrong_controls_are_refused_or_doubted(rng):
    x = rng.standard_normal(50)
    for message, options in {
        "weighting must be finite and not negative": {"weighting": -np.abs(x)},
        r"fading must be in \(0, 1\]": {"fading": 0},
        "weighting and d must have the same length": {"weighting": np.ones(49)},
    }.items():
        with pytest.raises(ValueError, match=message):
            rls(x, x, 2, **options)
    with pytest.warns(szego.AxisWarning, match="pass weighting="):
        assert adaptive.nlms(x, x, 2, step=np.full(50, 0.5)).error.shape == (50, 50)
    with pytest.warns(szego.AxisWarning, match="pass fading="):
        rls(x, x, 2, forgetting=np.full(50, 0.9))
    assert adaptive.nlms(np.outer(x, x), x, 2, step=np.full(50, 0.5)).error.shape == (50, 50)


def textbook(x, d, taps, drift, variance, delta):
    """In long doubles, with Joseph's form of the update."""
    A = regressors(x, taps).astype(np.clongdouble)
    identity = np.eye(A.shape[1], dtype=np.longdouble)
    w, P, errors, path = 0 * A[0], identity * variance[0] / delta, [], []
    for row, target, q, r in zip(A, d, drift, variance, strict=True):
        P = P + q * identity
        gain = P @ row.conj() / (r + row @ P @ row.conj())
        errors.append(target - row @ w)
        rest = identity - np.outer(gain, row)
        P = rest @ P @ rest.conj().T + r * np.outer(gain, gain.conj())
        path.append(w := w + gain * errors[-1])
    return (np.array(v).astype(complex) for v in (errors, path, P))


@pytest.mark.parametrize(("channels", "taps"), [(1, 1), (2, 3), (1, 44)])
def test_kalman_against_the_textbook(on, dtype, rng, channels, taps):
    x, d = coloured(rng, (channels, 101), dtype), noise(rng, 101, dtype)
    drift, variance = 0.01 * weights_for(rng, 101), rng.uniform(0.1, 2, 101)
    options = {"drift": list(drift), "noise": list(variance), "delta": 2, "multichannel": True}
    result = on(kalman, x, d, taps, record_every=1, **options)
    errors, path, P = textbook(x, d, taps, drift, variance, 2)
    assert_close(result.error, errors, 1e4)
    assert_close(result.weights.reshape(101, -1), path, 1e4)
    assert_close(result.state.factor @ result.state.factor.conj().T, P, 1e4)


@pytest.mark.parametrize("scale", [1, 32768])
def test_with_no_drift_kalman_is_rls(on, rng, scale):
    x = scale * coloured(rng, (2, 400), np.float64)
    d, options = recursions.echo(rng, x, 8, scale)[1], {"freeze": rng.uniform(size=400) < 0.1}
    result, expected = on(kalman, x, d, 8, drift=0, noise=0.3, **options), rls(x, d, 8, **options)
    np.testing.assert_allclose(result.weights, expected.weights, atol=1e-9)
    np.testing.assert_allclose(result.error[:, 32:], expected.error[:, 32:], atol=1e-8 * scale)


def test_kalman_streams_and_takes_a_variance_for_each_item(on, rng):
    (x, d), drift = coloured(rng, (2, 3, 80), np.float64), np.array([0, 1e-3, 1])
    state, errors = None, []
    for part in np.split(np.arange(80), [1, 1, 45]):
        result = on(kalman, x[:, part], d[:, part], 4, drift=drift[:, None], noise=1, state=state)
        state, errors = result.state, [*errors, result.error]
    assert_close(np.hstack(errors), kalman(x, d, 4, drift=drift, noise=1).error, 1e5)


@pytest.mark.parametrize("drift", [0, 1e-12, 1e-3])
def test_kalman_survives_a_tone_silence_and_a_jump(on, precision, rng, drift):
    x = np.r_[np.sin(0.3 * np.arange(3000)), np.zeros(500), rng.standard_normal(500)]
    x = (1000 * x).astype(precision)
    h, d = recursions.echo(rng, x, 8, 1e-3)
    drifts = np.where(np.arange(4000) == 3700, 1e6, drift)
    result = on(kalman, x, d, 8, drift=list(drifts), noise=1e-6, delta=None)
    assert np.abs(result.error[100:3000]).max() < 1e-3 * np.abs(d).max()
    np.testing.assert_allclose(result.weights, h, atol=1e-4)


def test_kalman_reaches_the_steady_error_of_a_random_walk(on, rng):
    walk = np.cumsum(0.1 * rng.standard_normal((40, 600)), axis=1)
    result = on(
        kalman, np.ones(600), walk + rng.standard_normal(walk.shape), 1, drift=0.01, noise=1
    )
    foreseen = (0.01 + np.sqrt(0.01**2 + 4 * 0.01)) / 2  # which solves Riccati's equation
    assert np.mean(result.error[:, 100:] ** 2) == pytest.approx(1 + foreseen, rel=0.03)
    np.testing.assert_allclose(result.state.factor**2, foreseen - 0.01)
