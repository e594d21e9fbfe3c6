import numpy as np


def tones(frequencies, amplitudes, phases, n, dtype, decays=0):
    """(..., n) from parameters (..., count)."""
    rate = (2j * np.pi * np.asarray(frequencies) - decays)[..., None]
    z = (np.multiply(amplitudes, np.exp(1j * np.asarray(phases))))[..., None] * np.exp(
        rate * np.arange(n)
    )
    return (z if np.dtype(dtype).kind == "c" else z.real).sum(axis=-2).astype(dtype)


def lags(frequencies, amplitudes, variance, n, dtype):
    """Of those tones in white noise."""
    halved = np.dtype(dtype).kind == "f" and np.mod(frequencies, 0.5) != 0
    powers = np.square(amplitudes) / np.where(halved, 2, 1)
    return tones(frequencies, powers, 0 * powers, n, dtype) + dtype(variance) * (np.arange(n) == 0)
