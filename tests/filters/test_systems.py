from functools import partial

import numpy as np
import pytest
import scipy.signal

from szego import correlation, filters, prediction
from tests.tools import assert_close, exactly_stable, noise, wide

B, A = np.array([2, -5 / 6]), np.array([1, -5 / 6, 1 / 6])


def test_the_handbook_example(on, precision):
    b, a, k = B.astype(precision), A.astype(precision), np.arange(20.0)
    assert_close(on(filters.impulse_response, b, a, 20), 2**-k + 3**-k)
    zeros, poles = on(filters.zeros_poles, b, a)
    assert_close(poles, [1 / 3, 1 / 2])
    assert_close(zeros, [5 / 12])
    assert on(filters.is_stable, a)
    assert on(filters.is_minimum_phase, b)


def test_frequency_response_matches_scipy(on, dtype, rng):
    b, f = noise(rng, (2, 6), dtype), np.linspace(-4000, 4000, 9, dtype=np.finfo(dtype).dtype)
    response = on(filters.frequency_response, b, A.astype(dtype), f, fs=8000)
    assert_close(response, [scipy.signal.freqz(row, A, wide(f), fs=8000)[1] for row in wide(b)])
    assert_close(on(filters.frequency_response, b, 1, 0), wide(b).sum(axis=-1))


def test_roots_of_products_of_known_factors(on, dtype, rng):
    z = rng.uniform(0.3, 2, (4, 3)) * np.exp(1j * (rng.uniform(0.1, 0.9, (4, 3)) + np.arange(3)))
    z = np.c_[z[:, ::-1].conj(), z] if np.dtype(dtype).kind == "f" else z
    b = np.stack([3 * np.poly(row) for row in z]).astype(dtype)
    zeros, poles = on(filters.zeros_poles, b, 1)
    assert_close(zeros, z, 2000)
    assert poles.shape == (4, 0)


def test_a_delay_is_a_zero_at_infinity(on):
    zeros = on(filters.zeros_poles, np.array([[0, 1, -0.5], [1, -0.5, 0]]), 1).zeros
    np.testing.assert_allclose(zeros, [[0.5, np.inf], [0, 0.5]])


@pytest.mark.parametrize("test", [filters.is_stable, filters.is_minimum_phase])
def test_inside_means_what_the_roots_say(on, dtype, rng, test):
    a = np.c_[np.full(200, -2), noise(rng, (200, 4), dtype)].astype(dtype)
    expected = [np.abs(np.roots(wide(row))).max() < 1 for row in a]
    assert 20 < sum(expected) < 180
    assert on(test, a).tolist() == expected


def test_the_circle_itself_is_not_inside(on):
    edge = [
        np.poly([1, 0.3]),
        np.poly([-1, 0.7]),
        [1, -2 * np.cos(0.7), 1],
        [1, 0.5, -1],
        [0, 1, 0],
    ]
    assert not on(filters.is_stable, np.array(edge)).any()
    assert on(filters.is_stable, scipy.signal.butter(8, 0.02)[1])
    assert on(filters.is_stable, np.array([1, -1 + 1e-9]))


def test_the_inverse_of_a_minimum_phase_filter_is_stable_and_undoes_it(on, dtype, rng):
    b, a, x = B.astype(dtype), A.astype(dtype), noise(rng, 100, dtype)
    undo = on(filters.inverse, b, a)
    assert undo.a[0] == 1
    assert filters.is_stable(undo.a)
    assert_close(filters.lfilter(*undo, filters.lfilter(b, a, x)), x)


def test_minimum_phase_reflects_the_zeros_outside(on, dtype):
    outside = [2j, 0.5, -1.25] if np.dtype(dtype).kind == "c" else [2j, -2j, 0.5, -1.25]
    inside = [z if abs(z) < 1 else 1 / np.conj(z) for z in outside]
    gain = np.prod(np.maximum(np.abs(outside), 1))
    result = on(filters.minimum_phase, np.r_[0, -np.poly(outside), 0].astype(dtype))
    assert_close(result, np.r_[gain * np.poly(inside), 0, 0])


@pytest.mark.parametrize(
    "b", [np.random.default_rng(0).standard_normal(150), scipy.signal.firwin(41, 0.5), np.ones(8)]
)
def test_minimum_phase_keeps_the_magnitude_of_long_filters_and_zeros_on_the_circle(on, b):
    result = on(filters.minimum_phase, b)
    assert_close(np.abs(np.fft.fft(result, 1024)), np.abs(np.fft.fft(b, 1024)), 1e4)
    assert np.abs(np.roots(result)).max() < 1 + 1e-6
    assert (np.cumsum(result**2) >= np.cumsum(b**2) - 1e-10).all()


@pytest.mark.parametrize("test", [filters.is_stable, filters.is_minimum_phase])
@pytest.mark.parametrize("order", [3, 4, 5, 6])
def test_sharp_filters_are_judged_as_exact_arithmetic_judges_them(on, dtype, test, order):
    a = np.array(
        [
            design([low, 2 * low], "band", fs=200)[1]
            for low in (0.3, 0.5, 0.7, 1, 1.5, 2, 3, 5, 10, 33)
            for design in (
                partial(scipy.signal.butter, order),
                partial(scipy.signal.cheby1, order, 1),
            )
        ]
    )
    turn = np.exp(0.3j * np.arange(2 * order + 1)) if np.dtype(dtype).kind == "c" else 1
    a = (a * turn).astype(dtype)
    found, exact = on(test, a), np.array([exactly_stable(row) for row in a])
    assert not (found & ~exact).any()
    # One may be stable only within the test's own rounding, and more where that is float32's.
    assert (exact & ~found).sum() <= 1 or not on.double
    assert found[-2:].all()


def test_an_unstable_band_pass_shows_as_such_in_every_function(on):
    b, a = scipy.signal.butter(5, [1, 2], "band", fs=200)
    assert not exactly_stable(a)
    assert not on(filters.is_stable, a)
    assert np.abs(on(prediction.poly_to_reflection, a)).max() > 1
    assert np.isnan(on(prediction.poly_to_lsf, a)).all()
    assert np.isnan(on(correlation.arma_autocorrelation, b, a, 3)).all()


def test_a_long_stable_filter_and_a_tiny_one_pass(on, rng):
    assert on(filters.is_stable, prediction.reflection_to_poly(0.06 * rng.standard_normal(300)))
    assert on(filters.is_stable, np.outer([1e-305, 1e305], [1, -1 + 1e-13])).all()
