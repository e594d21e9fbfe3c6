"""What `keep_precision` costs: errors for float32 input, against the same input in float64."""

import numpy as np
import scipy.signal

import szego
from szego import adaptive, correlation, doa, filters, prediction

from . import pages, recordings


def _in_decibels(result, true):
    return f"{10 * np.log10(np.sum((result - true) ** 2) / np.sum(true**2)):.0f} dB"


def _spectra(a, true):
    ratio = np.abs(np.fft.rfft(a.astype(float), 1024) / np.fft.rfft(true, 1024))
    return f"{np.abs(20 * np.log10(ratio)).max():.1g} dB"


def _angles(result, true):
    return f"{np.degrees(np.abs(result - true).max()):.1g} degrees"


def _work():
    x, line = recordings.speech(), doa.ula(8)
    frames = filters.frame(x, 400, 160) * np.hamming(400)
    a = prediction.lpc(frames, 20).a
    e = prediction.residual(a, x[: 160 * len(a)], hop=160)
    d = scipy.signal.lfilter(recordings.room()[:256], 1, x)
    d = d / d.std() + 0.01 * np.random.default_rng(0).standard_normal(x.shape)
    scenes = doa.simulate(line, np.tile([0.1, 0.15], (200, 1)), 200, snr_db=20, seed=0)
    R, sharp = correlation.covariance(scenes), np.float32(scipy.signal.butter(4, 0.02))
    return {
        "`levinson`, order 16": (
            lambda r: prediction.levinson(r).a,
            [correlation.autocorrelation(frames, 16)],
            _spectra,
        ),
        "`lpc`, order 16": (lambda x: prediction.lpc(x, 16).a, [frames], _spectra),
        "`synthesize`, order 20": (
            lambda a, e: prediction.synthesize(a, e, hop=160),
            [a, e],
            _in_decibels,
        ),
        "`lfilter`, a Butterworth of order 4 at 160 Hz": (
            filters.lfilter,
            [*sharp, x],
            _in_decibels,
        ),
        "`nlms`, 256 taps": (lambda x, d: adaptive.nlms(x, d, 256).output, [x, d], _in_decibels),
        "`rls`, 32 taps, forgetting 0.999": (
            lambda x, d: adaptive.rls(x, d, 32, forgetting=0.999).output,
            [x, d],
            _in_decibels,
        ),
        "`music`": (lambda R: doa.music(R, line, 2).azimuth, [R], _angles),
        "`esprit`": (lambda R: doa.esprit(R, line, 2).azimuth, [R], _angles),
    }


def table():
    rows = []
    for label, (function, given, measure) in _work().items():
        single = [x.astype("F" if np.iscomplexobj(x) else "f") for x in given]
        true = function(*(x.astype(np.promote_types(x.dtype, float)) for x in single))
        rows.append([label])
        for keep in (False, True):
            with szego.use_kernels(False), szego.keep_precision(keep):
                rows[-1].append(measure(function(*single), true))
    return pages.table(["Work", "Error by default", "With `keep_precision`"], rows)
