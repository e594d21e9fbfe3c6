import numpy as np
import pytest
import scipy.linalg
import scipy.signal

from szego.filters import frame
from szego.prediction import forecast, lpc, poly_to_lsf, reflection_to_poly, residual
from tests.tools import assert_close, coloured, exactly_stable, noise, speech, sunspots, wide

both_methods = pytest.mark.parametrize("method", ["autocorrelation", "burg"])


def yule_walker(x, order):
    r = np.correlate(x, x, "full")[len(x) - 1 :][: order + 1] / len(x)
    a = np.r_[1, np.linalg.solve(scipy.linalg.toeplitz(r[:-1]), -r[1:])]
    return a, (a @ r.conj()).real


def plain_burg(x, order):
    """From the definition: filter the signal afresh for each stage's errors."""
    a, variance = np.ones(1), np.mean(np.abs(x) ** 2)
    for _ in range(order):
        f, b = np.convolve(x, a, "valid")[1:], np.convolve(x, a[::-1].conj(), "valid")[:-1]
        k = -2 * np.vdot(b, f) / (np.vdot(f, f) + np.vdot(b, b)).real
        a, variance = np.r_[a, 0] + k * np.r_[0, a[::-1].conj()], variance * (1 - abs(k) ** 2)
    return a, variance


@both_methods
@pytest.mark.parametrize(("n", "order"), [(2, 1), (9, 6), (200, 10), (5000, 5), (400, 90)])
def test_matches_its_definition(on, dtype, rng, method, n, order):
    x = coloured(rng, (2, 2, n), dtype)
    a, variance, reflection = on(lpc, x, order, method=method)
    assert a.dtype == reflection.dtype == dtype
    np.testing.assert_array_equal(a[..., -1], reflection[..., -1])
    for item in np.ndindex(2, 2):
        expected = (plain_burg if method == "burg" else yule_walker)(wide(x[item]), order)
        assert_close(a[item], expected[0], 300)
        power = np.mean(np.abs(x[item]) ** 2)  # 1 - |k|^2 in the reference is good relative to this
        assert_close(np.array([variance[item], power]), [expected[1], power], 100)


def test_octave(on):
    a, variance, _ = on(lpc, np.array([1.0, 2, 3, 4, 4, 3, 2, 1]), 5)
    expected = [1, -1.823903, 1.101798, -0.405738, 0.521153, -0.340032]
    np.testing.assert_allclose(a, expected, atol=1e-6)
    np.testing.assert_allclose(variance, 0.272194, atol=1e-6)


@both_methods
def test_silence_among_other_frames(on, dtype, rng, method):
    x = coloured(rng, (3, 80), dtype)
    alone = on(lpc, x, 4, method=method)
    x[1] = 0
    a, variance, reflection = on(lpc, x, 4, method=method)
    assert (a[1].tolist(), variance[1], reflection[1].tolist()) == ([1, 0, 0, 0, 0], 0, [0] * 4)
    np.testing.assert_array_equal(a[::2], alone.a[::2])


@both_methods
def test_predictable_signals_give_stable_finite_models(on, dtype, rng, method):
    n = np.arange(100)
    turn = np.exp(1j * rng.uniform(0, 3, (40, 1)) * n)
    x = np.stack([np.sin(0.1 * n), 0.1 + 0 * n, (-1.0) ** n, n == 0, n == 50, n == 99, 0.5**n, n])
    x = np.r_[x, turn if np.dtype(dtype).kind == "c" else turn.real].astype(dtype)
    a, variance, reflection = on(lpc, x, 16, method=method)
    assert np.isfinite(a).all()
    assert (variance >= 0).all()
    assert (np.abs(reflection) <= 1).all()


def test_burg_stops_on_a_constant_and_on_a_complex_tone(on, precision):
    x = np.stack([np.full(50, 0.1), np.exp(0.7j * np.arange(50))])
    a, variance, _ = on(lpc, x.astype(np.promote_types(precision, np.complex64)), 3, method="burg")
    assert_close(a, [[1, -1, 0, 0], [1, -np.exp(0.7j), 0, 0]], 10)
    assert not variance.any()


@both_methods
def test_any_scale_gives_the_same_model(on, dtype, rng, method):
    x, reach = coloured(rng, 120, dtype), np.finfo(dtype).maxexp // 4
    scales = np.array([1, 1e-6, 1e6, 1e-12, 1e12, 10.0**-reach, 10.0**reach], x.real.dtype)
    a, variance, _ = on(lpc, scales[:, None] * x, 6, method=method)
    assert_close(a, np.tile(a[0], (7, 1)))
    assert_close(variance[:5] / scales[:5] ** 2, np.full(5, variance[0]))


@pytest.mark.parametrize("level", [1e-170, 1e150, np.nan])
def test_a_frame_that_needs_scaling_changes_no_digit_of_the_others(on, rng, level):
    x = rng.standard_normal((3, 100))
    alone, beside = (on(lpc, x * [[1], [gain], [1]], 8).a for gain in (1, level))
    np.testing.assert_array_equal(beside[::2], alone[::2])


@both_methods
def test_demean(on, dtype, rng, method):
    x = coloured(rng, (2, 90), dtype) + 5
    x[1] = 0.1
    a = on(lpc, x, 3, method=method, demean=True).a
    assert_close(a[0], lpc(wide(x[0]) - wide(x[0]).mean(), 3, method=method).a)
    assert a[1].tolist() == [1, 0, 0, 0]


@pytest.mark.peers
def test_burg_matches_librosa_on_every_frame_of_speech(on, data):
    import librosa

    x = speech(data)
    frames = on(frame, x, 400, 160)
    a = on(lpc, frames, 16, method="burg").a
    np.testing.assert_allclose(a, librosa.lpc(frames, order=16), rtol=0, atol=1e-6)
    a = on(lpc, x[16000:16512], 16, method="burg").a
    np.testing.assert_allclose(a[1:4], [-2.62650027, 2.60085879, -0.88107511], atol=1e-7)


def test_burg_matches_statsmodels_on_sunspots(on, data):
    a = on(lpc, sunspots(data), 2, method="burg", demean=True).a
    np.testing.assert_allclose(a, [1, -1.39204, 0.69013], atol=1e-5)


def test_float32_keeps_its_order_on_oversampled_speech(on, data):
    x = scipy.signal.resample_poly(speech(data)[16000:24000], 3, 1)
    frames = (frame(x, 1200, 1200) * np.hanning(1200)).astype(np.float32)
    expected = [yule_walker(wide(item), 12)[1] for item in frames]
    np.testing.assert_allclose(on(lpc, frames, 12).variance, expected, rtol=1e-2)


@pytest.mark.parametrize("method", ["covariance", "modified_covariance"])
@pytest.mark.parametrize(("n", "order"), [(9, 0), (9, 1), (12, 4), (200, 10)])
def test_covariance_methods_match_least_squares(on, dtype, rng, method, n, order):
    x = coloured(rng, (2, n), dtype)
    a, variance, reflection = on(lpc, x, order, method=method)
    for i, item in enumerate(wide(x)):
        rows = scipy.linalg.toeplitz(item[order:], item[order::-1])
        if method == "modified_covariance":
            rows = np.r_[rows, rows[:, ::-1].conj()]
        expected = np.r_[1, np.linalg.lstsq(rows[:, 1:], -rows[:, 0])[0]]
        assert_close(a[i], expected, 300)
        assert_close(variance[i], np.mean(np.abs(rows @ expected) ** 2), 300)
    assert_close(reflection_to_poly(reflection), a)


@pytest.mark.parametrize(("method", "radius"), [("covariance", 0.9), ("modified_covariance", 1)])
def test_covariance_methods_are_exact_on_tones(on, method, radius):
    x = radius ** np.arange(60) * np.cos(0.7 * np.arange(60) + 1)
    a, variance, reflection = on(lpc, x, 2, method=method)
    assert_close(a, [1, -2 * radius * np.cos(0.7), radius**2])
    assert_close(reflection_to_poly(reflection), a, 1000)
    assert variance == 0

    surplus = on(lpc, np.stack([x, np.ones(60)]), 6, method=method)
    assert all(np.isfinite(field).all() for field in surplus)
    assert (surplus.variance < 1e-25).all()
    np.testing.assert_allclose(surplus.a[1, 1:], -1 / 6, atol=1e-3)


def test_a_surplus_order_gives_the_predictor_of_least_norm(on):
    n = np.arange(2200)
    x = sum(np.sin(2 * np.pi * 220 * i * n / 8000 + i) / i for i in range(1, 6))
    rows = scipy.linalg.toeplitz(x[32:2000], x[32::-1])
    a = on(lpc, x[:2000], 32, method="covariance").a
    np.testing.assert_allclose(a[1:], np.linalg.lstsq(rows[:, 1:], -rows[:, 0])[0], atol=1e-5)
    np.testing.assert_allclose(forecast(a, x[:2000], 200), x[2000:], atol=1e-9)


def clustered(rng, kind, dtype):
    """Frames whose models have poles close together and close to the circle."""
    n = np.arange(600)
    if kind == "oversampled":
        return scipy.signal.resample(
            coloured(rng, (12, 200), wide(np.ones(1, dtype)).dtype), 600, axis=1
        )
    turn = np.exp(1j * rng.uniform(0, 1, (12, 1)) * n + 1j)
    tones = turn + turn**2 / 2 if np.dtype(dtype).kind == "c" else turn.real
    return (
        tones
        if kind == "tones"
        else 10 ** rng.uniform(2, 8, (12, 1)) + noise(rng, (12, 600), dtype)
    )


@both_methods
@pytest.mark.parametrize("kind", ["oversampled", "tones", "offset"])
@pytest.mark.parametrize("order", [2, 16, 20])
def test_a_model_is_stable_as_it_is_stored(on, dtype, rng, method, kind, order):
    x = clustered(rng, kind, dtype) * (np.hanning(600) if method != "burg" else 1)
    a, variance, reflection = on(lpc, x.astype(dtype), order, method=method)
    assert all(map(exactly_stable, a))
    assert_close(reflection_to_poly(wide(reflection)).astype(dtype), a)
    # A device without float64 can prove less, and may cut a clean tone's model to one pole.
    deep = order > 2 and (on.double or kind == "oversampled")
    share = 1e-4 if deep else 0.8
    if deep and method == "autocorrelation" and not on.double:
        # Float32 lags end near 1e-4, and rounding picks the last order. A variance may be 0 there.
        share, variance = 1e-3, np.maximum(variance, np.mean(np.abs(residual(a, x)) ** 2, axis=-1))
    assert (variance <= np.mean(np.abs(x) ** 2, axis=-1) * share).all()


@both_methods
def test_oversampled_speech_in_float32_is_stable_and_still_predicted(on, data, method):
    x = frame(scipy.signal.resample(speech(data), 192_000), 1200, 4800)
    x = x * (np.hanning(1200) if method != "burg" else 1)
    a = on(lpc, x.astype(np.float32), 16, method=method).a
    assert all(map(exactly_stable, a))
    assert np.isfinite(on(poly_to_lsf, a)).all()
    errors = [np.std(residual(m, x)[:, 16:], axis=1) for m in (a, lpc(x, 10, method=method).a)]
    assert np.all(errors[0] < 2 * errors[1])
