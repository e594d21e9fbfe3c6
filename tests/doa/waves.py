"""Infrasound across five sensors."""

import numpy as np

from szego import doa

PLACES = np.array([[-60, -45], [-30, 80], [90, -20], [10, -10], [40, 60.0]])
ARRAY, OPTIONS = doa.SensorArray(PLACES), {"fs": 100, "band": (2, 12), "max_slowness": 0.004}


def waves(rng, azimuth, slowness, n, places=PLACES):
    """Noise from 1 to 15 Hz, of unit power."""
    f, turn = np.fft.rfftfreq(2 * n + 1000, 1 / 100), np.exp(-1j * np.asarray(azimuth))[..., None]
    lead = slowness * ((places[:, 0] + 1j * places[:, 1]) * turn).real
    source = np.fft.rfft(rng.standard_normal((*turn.shape, 2 * n + 1000))) * ((f > 1) & (f < 15))
    x = np.fft.irfft(source * np.exp(2j * np.pi * f * lead[..., None]))
    return x[..., :n] / x.std()
