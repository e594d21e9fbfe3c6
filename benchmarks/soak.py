"""Every adaptive filter through a long float32 stream that keeps starving it."""

import itertools
from typing import NamedTuple

import numpy as np
import scipy.signal

import szego
from szego import adaptive

from . import pages, recordings

TAPS, CHUNK = 32, 50_021
FILTERS = {
    "rls": {"forgetting": 0.999},
    "qr_rls": {"forgetting": 0.999},
    "fast_rls": {"forgetting": 0.999},
    "lms": {"step": 0.4},  # just within the bound for the loudest speech
    "nlms": {},
    "affine_projection": {},
    "frequency_domain": {},
}
STARVED = (lambda n: 0.0 * n, lambda n: 0.25 + 0.0 * n, lambda n: 0.25 * np.sin(0.3 * n))
LEAST_DECIBELS = 30


class Outcome(NamedTuple):
    cancelled: float
    """The least cancellation, in dB, over the second half of a spell of speech."""
    burst: float
    """The largest error, over the largest sample of `d`."""


def stream(speech, samples, rounds):
    """x, d, and where to judge. Silence, a constant and a tone take turns, each followed by speech.

    The echo path changes in the middle of each starved spell. Noise is 60 dB below the speech.
    """
    rng, spell = np.random.default_rng(0), samples // (3 * rounds)
    words = np.tile(speech, 2)
    gap = spell - words.size
    x = np.concatenate([words, *(np.r_[s(np.arange(gap)), words] for s in STARVED * rounds)])
    changes = [0, *(words.size + gap // 2 + spell * np.arange(3 * rounds)), x.size]
    d = 1e-3 * speech.std() * rng.standard_normal(x.size)
    for start, stop in itertools.pairwise(changes):
        path = rng.standard_normal(TAPS) * np.exp(-np.arange(TAPS) / 8) / 2
        lead = min(start, TAPS)
        d[start:stop] += scipy.signal.lfilter(path, 1, x[start - lead : stop])[lead:]
    ends = words.size + spell * np.arange(3 * rounds + 1)
    return x.astype(np.float32), d.astype(np.float32), [slice(e - speech.size, e) for e in ends]


def run(name, x, d, judged):
    """The outcome for one filter, fed in chunks. It fails unless it stays finite and converges."""
    state, errors = None, []
    for start in range(0, x.size, CHUNK):
        part = slice(start, start + CHUNK)
        result = getattr(adaptive, name)(x[part], d[part], TAPS, state=state, **FILTERS[name])
        state = result.state
        errors.append(result.error)
        if not all(np.isfinite(array).all() for array in (result.error, *state)):
            raise AssertionError(f"{name} is not finite by sample {start + CHUNK}")
    error = np.concatenate(errors)
    cancelled = min(20 * np.log10(np.linalg.norm(d[s]) / np.linalg.norm(error[s])) for s in judged)
    if cancelled < LEAST_DECIBELS:
        raise AssertionError(f"{name} cancels only {cancelled:.1f} dB of some spell of speech")
    return Outcome(cancelled, np.abs(error).max() / np.abs(d).max())


def soak():
    signals, rows = stream(recordings.speech(), 10_000_000, rounds=4), []
    for name in FILTERS:
        cells = []
        for kernels in (True, False):
            with szego.use_kernels(kernels):
                outcome = run(name, *signals)
            cells.append(f"{outcome.cancelled:.0f} dB; {outcome.burst:.2g}")
        rows.append([f"`{name}`", *cells])
    return pages.table(["Filter", "With kernels", "Portable"], rows)
