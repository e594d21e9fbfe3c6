import numpy as np
import pytest

from szego import prediction
from szego.correlation import autocorrelation
from tests.tools import assert_close, coloured, wide


@pytest.mark.parametrize("order", [0, 1, 2, 9])
def test_all_forms_of_a_model_agree_with_levinson(on, dtype, rng, order):
    r = autocorrelation(coloured(rng, (2, 3, 100), dtype), order)
    a, variance, k = prediction.levinson(r)
    assert_close(on(prediction.reflection_to_poly, k), a)
    assert_close(on(prediction.poly_to_reflection, 2 * a), k)
    assert_close(on(prediction.poly_to_autocorrelation, a, variance), r)


def test_reflections_of_predictable_and_unstable_models(on, precision):
    for r in (np.cos(0.7 * np.arange(6)), np.ones(3), np.array([1, 2, 0.5, -3])):
        a, _, k = prediction.levinson(r.astype(precision))
        assert_close(on(prediction.poly_to_reflection, a), k)
    assert np.isnan(
        on(prediction.poly_to_reflection, np.array([1, 0.5, 0.2, 1], precision))[:2]
    ).all()


def test_matlab_poly2lsf(on, precision):
    a = np.array([1, 0.6149, 0.9899, 0, 0.0031, -0.0082], precision)
    lsf = on(prediction.poly_to_lsf, a)
    np.testing.assert_allclose(lsf, [0.7842, 1.5605, 1.8776, 1.8984, 2.3593], atol=5e-5)


@pytest.mark.parametrize("order", [0, 1, 2, 3, 10, 17, 40])
def test_lsf_are_the_angles_of_the_roots_and_lead_back(on, precision, rng, order):
    a = prediction.reflection_to_poly(rng.uniform(-0.4, 0.4, (3, order)).astype(precision))
    lsf = on(prediction.poly_to_lsf, a)
    for row, found in zip(wide(a), lsf, strict=True):
        angles = np.angle(
            [np.roots(np.r_[row, 0] + s * np.r_[0, row[::-1]]) for s in (1, -1)]
        ).ravel()
        assert_close(found, np.sort(angles[(angles > 1e-6) & (angles < np.pi - 1e-6)]), 1000)
    assert_close(on(prediction.lsf_to_poly, lsf), a, 2000)


def test_lsf_of_silence_of_a_tone_and_of_an_unstable_model(on):
    lsf = on(
        prediction.poly_to_lsf, np.array([[1, 0, 0], [1, -2 * np.cos(0.7), 1], [1, -2.5, 0.9]])
    )
    np.testing.assert_allclose(lsf, [[np.pi / 3, 2 * np.pi / 3], [0.7, 0.7], [np.nan] * 2])


@pytest.mark.parametrize("count", [1, 3, 20])
def test_cepstrum_is_the_transform_of_the_log_density(on, dtype, rng, count):
    a, variance, _ = prediction.lpc(coloured(rng, (2, 100), dtype), 5)
    expected = np.fft.ifft(np.log(variance[:, None] / np.abs(np.fft.fft(wide(a), 2048)) ** 2))
    assert_close(on(prediction.poly_to_cepstrum, a, variance, count), expected[:, :count], 1000)


def test_cepstrum_of_silence_is_finite(on, precision):
    assert np.isfinite(on(prediction.poly_to_cepstrum, np.array([1, 0], precision), 0, 3)).all()
