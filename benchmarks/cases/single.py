"""Small calls, as a real-time program makes them. Dispatch and checks are most of the cost."""

import numpy as np
import scipy.linalg

from szego import adaptive, correlation, prediction

from ..harness import Case, Peer
from . import doa
from .common import echo, frames, load

EVEN = (1, None)


def lpc():
    x, theirs = frames()[0], load("pysptk").lpc
    peers = [Peer("pysptk", lambda: theirs(x, 16, use_scipy=False)[1:])]
    return Case(
        "`lpc`, 400 samples, order 16", lambda x: prediction.lpc(x, 16).a[1:], (x,), peers, EVEN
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
    return Case("`levinson`, order 16", lambda r: prediction.levinson(r).a[1:], (r,), peers, EVEN)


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


def music():
    return doa._finder("music", 1, EVEN)


def esprit():
    return doa._finder("esprit", 1, EVEN)


def root_music():
    return doa._finder("root_music", 1, (None, None))
