"""One valid call of every public function of data, for the tests that walk them all."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from szego import adaptive, correlation, doa, filters, prediction
from tests.tools import coloured, noise


@dataclass
class Call:
    function: Callable
    """Of one array, with any leading batch axes."""
    make: Callable
    """`(rng, batch, dtype)` gives that array."""
    spreads: bool = True
    """Whether one bad value reaches all of its item's result."""


def signal(rng, batch, dtype):
    return coloured(rng, (*batch, 24), dtype)


def lags(rng, batch, dtype):
    return correlation.autocorrelation(signal(rng, batch, dtype), 4)


def snapshots(rng, batch, dtype):
    return noise(rng, (*batch, 4, 9), dtype)


def matrices(rng, batch, dtype):
    azimuth = np.tile([-0.45, 0.45], (*batch, 1))  # symmetric, so the real part has two sources too
    x = doa.simulate(LINE, azimuth, 30, snr_db=10, seed=rng.integers(99))
    R = correlation.covariance(x)
    return (R if np.dtype(dtype).kind == "c" else R.real).astype(dtype)


def azimuths(rng, batch, dtype):
    return rng.uniform(-3, 3, (*batch, 1)).astype(np.finfo(dtype).dtype)


LINE = doa.ula(6)
CALLS = {
    "filters.frame": Call(lambda x: filters.frame(x, 6, 3), signal, spreads=False),
    "correlation.autocorrelation": Call(lambda x: correlation.autocorrelation(x, 5), signal),
    "correlation.covariance": Call(correlation.covariance, snapshots),
    "prediction.levinson": Call(prediction.levinson, lags),
    "prediction.lpc": Call(lambda x: prediction.lpc(x, 3), signal),
    "prediction.lpc/burg": Call(lambda x: prediction.lpc(x, 3, method="burg"), signal),
    "adaptive.rls": Call(
        lambda x: adaptive.rls(x, np.cos(np.arange(24)).tolist(), 3, forgetting=0.9, delta=1)[:3],
        signal,
        spreads=False,
    ),
    "doa.steering": Call(lambda azimuth: doa.steering(LINE, azimuth), azimuths),
    "doa.music": Call(lambda R: doa.music(R, LINE, 2), matrices),
    "doa.music_spectrum": Call(lambda R: doa.music_spectrum(R, LINE, 2, [-1, 0, 1]), matrices),
    "doa.esprit": Call(lambda R: doa.esprit(R, LINE, 2), matrices),
    "doa.root_music": Call(lambda R: doa.root_music(R, LINE, 2), matrices),
}

NOT_FUNCTIONS_OF_DATA = {"doa.ula", "doa.uca", "doa.ura", "doa.simulate"}


def fields(result):
    return tuple(result) if isinstance(result, tuple) else (result,)
