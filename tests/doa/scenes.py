"""Covariance matrices with a known answer."""

import numpy as np

from szego import doa
from szego.correlation import covariance
from tests.tools import complex_of


def exact(array, azimuth, precision=np.float64, noise=0.1, **options):
    A = doa.steering(array, np.asarray(azimuth, float), **options)
    noise = noise * np.eye(len(array)) if np.isscalar(noise) else noise
    return (A @ A.conj().mT + noise).astype(complex_of(precision))


def sampled(array, azimuth, trials, snr_db, snapshots=100):
    azimuth = np.broadcast_to(azimuth, (trials, np.shape(azimuth)[-1]))
    return covariance(doa.simulate(array, azimuth, snapshots, snr_db=snr_db, seed=0))


def assert_found(result, azimuth, single=2e-5, double=1e-10):
    assert result.resolved.all()
    assert result.azimuth.shape == np.shape(azimuth)
    tolerance = single if result.azimuth.dtype == np.float32 else double
    np.testing.assert_allclose(result.azimuth, azimuth, rtol=0, atol=tolerance)
