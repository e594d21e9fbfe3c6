"""Small calls, as a real-time program makes them. Dispatch and checks are most of the cost."""

import itertools

import numpy as np
import scipy.linalg
import scipy.signal

from szego import adaptive, correlation, filters, prediction

from ..harness import Case, Peer
from . import doa
from .common import echo, frames, load, noise

EVEN = (1, None)


def lpc():
    x, theirs = frames()[0], load("pysptk").lpc
    peers = [Peer("pysptk", lambda: theirs(x, 16, use_scipy=False)[1:])]
    return Case(
        "`lpc`, 400 samples, order 16", lambda x: prediction.lpc(x, 16).a[1:], (x,), peers, (1, 0.3)
    )


def burg():
    import librosa

    x = frames()[0]
    peers = [Peer("librosa", lambda: librosa.lpc(x, order=16))]
    return Case(
        "`lpc` by Burg, the same",
        lambda x: prediction.lpc(x, 16, method="burg").a,
        (x,),
        peers,
        EVEN,
    )


def levinson():
    r = correlation.autocorrelation(frames()[0], 16)
    peers = [Peer("scipy", lambda: scipy.linalg.solve_toeplitz(r[:-1], r[1:]), np.negative)]
    return Case(
        "`levinson`, order 16", lambda r: prediction.levinson(r).a[1:], (r,), peers, (1, 0.3)
    )


def _chunk(function, taps, options, name, theirs):
    """The second chunk of a stream. The peer is put back to where the first one left it."""
    import padasip

    x, d = echo(320, taps)
    rows, peer = (
        scipy.linalg.toeplitz(x, np.zeros(taps)),
        getattr(padasip.filters, name)(taps, w="zeros", **theirs),
    )
    peer.run(d[:160], rows[:160])
    held = {key: np.copy(getattr(peer, key)) for key in ("w", "R") if hasattr(peer, key)}

    def resumed():
        vars(peer).update({key: value.copy() for key, value in held.items()})
        return peer.run(d[160:], rows[160:])[1]

    return Case(
        f"`{function.__name__}`, {taps} taps, 160 samples with state",
        lambda x, d, state: function(x, d, taps, state=state, **options).error,
        (x, d),
        [Peer("padasip", resumed)],
        EVEN,
        lambda x, d: (x[160:], d[160:], function(x[:160], d[:160], taps, **options).state),
    )


def rls():
    return _chunk(adaptive.rls, 32, {"forgetting": 0.999}, "FilterRLS", {"mu": 0.999, "eps": 1e-2})


def nlms():
    return _chunk(adaptive.nlms, 256, {"eps": 1e-3}, "FilterNLMS", {"mu": 0.5, "eps": 1e-3})


def one_sample():
    """Both go round one period of a signal, in which they have found the weights already. The peer
    is not charged for its rows.
    """
    import padasip

    rows = scipy.linalg.circulant(noise(100))[:, :4].copy()
    x, d = rows[:, 0].copy(), rows @ noise(4)
    peer = padasip.filters.FilterRLS(4, mu=1.0, eps=1e-2, w="zeros")
    peer.run(d[3:], rows[3:])
    theirs = itertools.cycle(zip(d, rows, strict=True))

    def warmed(x, d):
        stream = adaptive.Filter("rls", 4)
        stream(x, d, freeze=np.arange(100) < 3)
        return stream, itertools.cycle((x[k : k + 1], d[k : k + 1]) for k in range(100))

    return Case(
        '`Filter("rls", 4)`, one sample',
        lambda stream, samples: stream(*next(samples)).weights,
        (x, d),
        [Peer("padasip", lambda: peer.adapt(*next(theirs)), lambda _: peer.w, tolerance=1e-4)],
        EVEN,
        warmed,
    )


def lfilter():
    (b, a), x, zi = scipy.signal.butter(4, 0.2), noise(160), noise(4)
    peers = [Peer("scipy", lambda: scipy.signal.lfilter(b, a, x, zi=zi)[0])]
    work = "`lfilter`, order 4, 160 samples with `zi`"
    return Case(
        work,
        lambda b, a, x, zi: filters.lfilter(b, a, x, zi=zi).y,
        (b, a, x, zi),
        peers,
        (0.5, None),
    )


def sosfilt():
    sos, x, zi = scipy.signal.butter(12, 0.2, output="sos"), noise(160), noise(6, 2)
    peers = [Peer("scipy", lambda: scipy.signal.sosfilt(sos, x, zi=zi)[0])]
    work = "`sosfilt`, six sections, 160 samples with `zi`"
    return Case(
        work, lambda sos, x, zi: filters.sosfilt(sos, x, zi=zi).y, (sos, x, zi), peers, (0.5, None)
    )


def music():
    return doa._finder("music", 1, EVEN)


def esprit():
    return doa._finder("esprit", 1, EVEN)


def root_music():
    return doa._finder("root_music", 1, EVEN)
