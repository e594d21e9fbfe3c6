"""Coherent sources, and the bound."""

import numpy as np
import pytest
import scipy.optimize

import szego
from szego import doa
from szego.correlation import covariance
from tests.doa.scenes import assert_found, exact, sampled
from tests.tools import complex_of, noise

LINE = doa.ula(8)


def coherent(array, azimuth, gains, level=0.1):
    a = doa.steering(array, np.asarray(azimuth)) @ np.asarray(gains)[..., None]
    return a @ a.conj().mT + level * np.eye(len(array))


@pytest.mark.parametrize("array", [LINE, doa.uca(8, 0.6), doa.ura(3, 3)], ids=["ula", "uca", "ura"])
@pytest.mark.parametrize("count", [2, 3])
def test_sources_with_one_waveform(on, precision, rng, array, count):
    azimuth = (np.arange(count) + rng.uniform(0.2, 0.8, (6, count))) * 2.4 / count - 1.2
    gains = rng.uniform(0.5, 1, (6, count)) * np.exp(2j * np.pi * rng.random((6, count)))
    R = coherent(array, azimuth, gains).astype(complex_of(precision))
    assert_found(on(doa.maximum_likelihood, R, array, count), azimuth, single=2e-4, double=1e-8)


@pytest.mark.parametrize("method", [doa.music, doa.esprit, doa.root_music])
def test_smoothing_restores_them_for_the_other_methods(on, method):
    R = coherent(LINE, [-0.5, 0.1, 0.6], [1, 1j, -0.7])
    assert_found(on(method, on(doa.smooth, R, 6), doa.ula(6), 3), [-0.5, 0.1, 0.6], double=1e-8)
    R = on(doa.forward_backward, on(doa.smooth, R, 7))
    assert_found(on(method, R, doa.ula(7), 3), [-0.5, 0.1, 0.6], double=1e-8)


def test_smoothing_and_reversal_equal_their_snapshots(on, dtype, rng):
    x = noise(rng, (5, 20), dtype)
    parts = np.hstack([x[i : i + 3] for i in range(3)])
    np.testing.assert_allclose(on(doa.smooth, covariance(x), 3), covariance(parts), atol=1e-6)
    both = covariance(np.hstack([x, x[::-1].conj()]))
    np.testing.assert_allclose(on(doa.forward_backward, covariance(x)), both, atol=1e-6)


def test_it_minimises_the_weighted_subspace_misfit(on):
    R = sampled(LINE, [0.1, 0.3], 1, 0, 30)[0]
    values, vectors = np.linalg.eigh(R)
    target = vectors[:, -2:] * (values[-2:] - values[:-2].mean()) / np.sqrt(values[-2:])

    def residual(azimuth):
        A = doa.steering(LINE, azimuth)
        return (target - A @ np.linalg.lstsq(A, target)[0]).ravel().view(float)

    best = scipy.optimize.least_squares(residual, [0.1, 0.3], "3-point", xtol=1e-15, ftol=1e-15).x
    assert_found(on(doa.maximum_likelihood, R, LINE, 2), best, double=1e-7)


def test_a_surplus_source_is_seldom_called_resolved(on):
    R = np.r_[sampled(LINE, [0.3], 60, 10), exact(LINE, [[0.3]])]
    result = on(doa.maximum_likelihood, R, LINE, 2)
    assert np.abs(result.azimuth - 0.3).min(axis=-1).max() < 0.05
    assert not result.resolved[-1]
    assert result.resolved.mean() < 0.08


@pytest.mark.parametrize(
    ("method", "degrees", "correlation", "most"),
    [
        (doa.music, [-10.13, 20.31], 0, 1.08),
        (doa.esprit, [-10.13, 20.31], 0, 1.15),
        (doa.root_music, [2.13, 7.31], 0, 1.08),
        (doa.maximum_likelihood, [2.13, 7.31], 0, 1.08),
        (doa.maximum_likelihood, [-10.13, 5.31], 0.99, 1.08),
    ],
)
def test_errors_are_near_the_bound(compiled, method, degrees, correlation, most):
    azimuth, P = np.radians(degrees), np.array([[1, correlation], [correlation, 1]])
    x = doa.simulate(LINE, np.tile(azimuth, (2000, 1)), 200, snr_db=10, seed=0, source_covariance=P)
    error = compiled(method, covariance(x), LINE, 2).azimuth - azimuth
    bound = np.trace(doa.crb(LINE, azimuth, P, 0.1, 200)) / 2
    assert 0.95 < np.sqrt(np.mean(error**2) / bound) < most


@pytest.mark.parametrize("array", [doa.ula(5), doa.uca(5, 0.7)], ids=["ula", "uca"])
@pytest.mark.parametrize("correlation", [0.3 + 0.4j, 2**0.5])
def test_the_bound_inverts_the_information_of_all_unknowns(on, precision, array, correlation):
    """By the formula of Slepian and Bangs, with numerical derivatives."""

    def model(p):
        A = doa.steering(array, p[:2], elevation=0.2, wavelength=1.1)
        return A @ [[p[2], p[4] + 1j * p[5]], [p[4] - 1j * p[5], p[3]]] @ A.conj().T + p[
            6
        ] * np.eye(5)

    truth = np.array([0.2, 0.7, 1, 2, np.real(correlation), np.imag(correlation), 0.5])
    slopes = [
        np.linalg.solve(model(truth), model(truth + h) - model(truth - h)) / 2e-6
        for h in 1e-6 * np.eye(7)
    ]
    information = 100 * np.einsum("aij,bji->ab", slopes, slopes).real
    P = np.array([[1, correlation], [np.conj(correlation), 2]], complex_of(precision))
    bound = on(
        doa.crb, array, truth[:2].astype(precision), P, 0.5, 100, elevation=0.2, wavelength=1.1
    )
    np.testing.assert_allclose(bound, np.linalg.inv(information)[:2, :2], rtol=1e-3, atol=1e-9)


def test_the_deterministic_bound_and_where_there_is_none(on):
    azimuth = np.array([[0.4], [np.pi / 2]])
    bound = on(doa.crb, LINE, azimuth, [[2]], 0.1, 50, model="deterministic")
    np.testing.assert_allclose(bound[0], 6 * 0.05 / (50 * 8 * 63) / (np.pi * np.cos(0.4)) ** 2)
    assert np.isinf(bound[1])
    assert np.isinf(on(doa.crb, LINE, np.array([0.3, 0.3]), np.eye(2), 0.1, 50)).all()


@pytest.mark.parametrize("count", [0, 1, 3])
@pytest.mark.parametrize("criterion", ["mdl", "aic"])
def test_sources_are_counted_also_with_a_dead_channel(on, precision, rng, count, criterion):
    A = doa.steering(LINE, [-0.5, 0.1, 0.7])[:, :count]
    x = A @ noise(rng, (60, count, 200), complex) + noise(rng, (60, 8, 200), complex)
    x[::2, 3] = 0
    R = covariance(x.astype(complex_of(precision)))
    found = on(doa.count_sources, R, 200, criterion=criterion)
    assert found.min() == count
    assert np.mean(found == count) > (0.97 if criterion == "mdl" else 0.8)
    assert on(doa.count_sources, (A @ A.conj().T).astype(R.dtype), 200) == count


def test_counting_in_coloured_noise(on):
    colour = np.diag(np.arange(1.0, 9))
    R = exact(LINE, [0.2, 0.5], noise=colour)
    assert on(doa.count_sources, R, 1000) > 2
    assert on(doa.count_sources, R, 1000, noise_covariance=colour) == 2


@pytest.mark.parametrize(("snapshots", "count"), [(8, 0), (8, 2), (8, 4), (5, 1), (200, 3)])
def test_the_largest_eigenvalues_count_with_few_snapshots(on, dtype, rng, snapshots, count):
    A = np.linalg.qr(noise(rng, (8, 8), dtype))[0][:, :count]
    x = 30 * A @ noise(rng, (300, count, snapshots), dtype) + noise(rng, (300, 8, snapshots), dtype)
    x[::3, 3] = 0
    found = on(doa.count_sources, covariance(x), snapshots, criterion="tracy_widom")
    assert np.mean(found == count) > 0.9
    assert np.mean(found > count) < 0.03


@pytest.mark.parametrize("criterion", ["mdl", "aic"])
def test_the_information_criteria_warn_of_few_snapshots(criterion):
    with pytest.warns(szego.EstimateWarning, match="8 snapshots on 8 sensors.*tracy_widom"):
        doa.count_sources(np.eye(8), 8, criterion=criterion)


@pytest.mark.parametrize("beamformer", [doa.capon_spectrum, doa.mvdr_weights])
def test_a_singular_covariance_points_to_loading(numpy_on, precision, beamformer):
    R = covariance(doa.simulate(LINE, [0.3], 4, snr_db=10, seed=0)).astype(complex_of(precision))
    with pytest.warns(szego.EstimateWarning, match="singular.*loading"):
        numpy_on(beamformer, R, LINE, [0.3])
    assert np.abs(beamformer(R, LINE, [0.3], loading=0.1)).max() > 0.1
