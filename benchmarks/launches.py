"""What a call asks of a GPU: CuPy's kernels, library calls and transfers, on its stand-in."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy.signal

from szego import adaptive, correlation, doa, filters, prediction, spectral
from tests import cpu_cupy

from . import pages

_LINE, _GRID = doa.ula(8), doa.ura(4, 4)


@dataclass
class Work:
    label: str
    function: Callable
    make: Callable
    """From a generator and the size of the batch, the arguments."""

    def counts(self, batch=2, *, graph=True):
        """Launches, waits, and perhaps launches in a CUDA graph. A first call comes before them."""
        cupy = cpu_cupy.install()
        given = self.make(np.random.default_rng(0), batch)
        given = [cupy.asarray(x.astype("F" if np.iscomplexobj(x) else "f")) for x in given]
        self.function(*given)
        with cpu_cupy.recorded() as plain:
            self.function(*given)
        if not graph:
            return plain.launches, plain.count("download")
        with cpu_cupy.capturing(), cpu_cupy.recorded() as captured:
            self.function(*given)
        return plain.launches, plain.count("download"), captured.launches


def _noise(n):
    return lambda rng, batch: [_coloured(rng, (batch, n))]


def _coloured(rng, shape):
    return scipy.signal.lfilter([1], [1, -1.2, 0.6], rng.standard_normal(shape))


def _lags(rng, batch):
    return [correlation.autocorrelation(_coloured(rng, (batch, 400)), 16)]


def _echo(rng, batch):
    x = _coloured(rng, (batch, 16_000))
    return x, scipy.signal.lfilter(rng.standard_normal(16), 1, x) + rng.standard_normal(x.shape)


def _biquad(rng, batch):
    return *scipy.signal.butter(2, 0.2), rng.standard_normal((batch, 48_000))


def _frames(rng, batch):
    a = prediction.lpc(_coloured(rng, (batch, 100, 160)), 20).a
    return a, rng.standard_normal((batch, 16_000))


def _system(rng, batch):
    lags = correlation.autocorrelation(_coloured(rng, (batch, 4096)), 511)
    return lags, rng.standard_normal((batch, 512))


def _scene(array, **more):
    def make(rng, batch):
        x = doa.simulate(array, np.tile([-0.3, 0.5], (batch, 1)), 200, snr_db=10, seed=0, **more)
        return [correlation.covariance(x)]

    return make


def _tones(rng, batch):
    t = np.arange(256)
    return [np.cos(0.7 * t) + np.cos(1.9 * t + 1) + 0.1 * rng.standard_normal((batch, 256))]


def _on_a_line(function):
    label = f"`doa.{function.__name__}`, 8 sensors, 2 sources"
    return Work(label, lambda R: function(R, _LINE, 2), _scene(_LINE))


WORK = {
    "levinson": Work("`levinson`, order 16", prediction.levinson, _lags),
    "lpc": Work("`lpc`, 400 samples, order 16", lambda x: prediction.lpc(x, 16), _noise(400)),
    "rls": Work(
        "`rls`, 32 taps, 16,000 samples",
        lambda x, d: adaptive.rls(x, d, 32, forgetting=0.999),
        _echo,
    ),
    "nlms": Work("`nlms`, 256 taps, 16,000 samples", lambda x, d: adaptive.nlms(x, d, 256), _echo),
    "lfilter": Work("`lfilter`, a biquad, 48,000 samples", filters.lfilter, _biquad),
    "synthesize": Work(
        "`synthesize`, order 20, 100 frames of 160",
        lambda a, e: prediction.synthesize(a, e, hop=160),
        _frames,
    ),
    "solve_toeplitz": Work("`solve_toeplitz`, 512 unknowns", prediction.solve_toeplitz, _system),
    "music": _on_a_line(doa.music),
    "esprit": _on_a_line(doa.esprit),
    "root_music": _on_a_line(doa.root_music),
    "doa.maximum_likelihood": _on_a_line(doa.maximum_likelihood),
    "two angles": Work(
        "`doa.music` in two angles, 4 x 4 sensors, 2 sources",
        lambda R: doa.music(R, _GRID, 2, elevation="search"),
        _scene(_GRID, elevation=[0.4, 0.9]),
    ),
    "spectral.maximum_likelihood": Work(
        "`spectral.maximum_likelihood`, 2 tones in 256 samples",
        lambda x: spectral.maximum_likelihood(x, 2),
        _tones,
    ),
    "wold": Work("`wold`, 2 tones in 256 samples", spectral.wold, _tones),
}


def peak_bytes(call):
    """The most device memory that a call holds at once, beyond its results."""
    cupy = cpu_cupy.install()

    class Meter(cupy.cuda.MemoryHook):
        name, held, peak = "meter", 0, 0

        def malloc_postprocess(self, mem_size, **_):
            self.held += mem_size
            self.peak = max(self.peak, self.held)

        def free_postprocess(self, mem_size, **_):
            self.held -= mem_size

    with Meter() as meter:
        results = call()
        peak = meter.peak - meter.held
    del results
    return peak


def table():
    rows = [[work.label, *(f"{n:,}" for n in work.counts())] for work in WORK.values()]
    return pages.table(["Work", "Launches", "Waits", "Launches in a graph"], rows)
