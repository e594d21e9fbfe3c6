import numpy as np
import scipy.linalg
import scipy.signal

from szego import correlation, prediction, wiener

from ..harness import Case, Peer
from .common import echo, frames, load, looped, noise


def _recursion(function, aims):
    r = correlation.autocorrelation(frames(), 16)
    peer = Peer(
        "scipy",
        lambda: scipy.linalg.solve_toeplitz(r[:, :-1], r[:, 1:, None]),
        lambda x: -x[..., 0],
    )
    work = f"`{function.__name__}`, 10,000 x order 16"
    return Case(work, lambda r: function(r).a[:, 1:], (r,), [peer], aims)


def levinson():
    return _recursion(prediction.levinson, (100, 50))


def schur():
    return _recursion(prediction.schur, (None, None))


def lpc():
    import torch

    x, module = torch.from_numpy(frames()), load("diffsptk").LPC(400, 16, dtype=torch.float64)
    peers = [Peer("diffsptk", lambda: module(x)[:, 1:])]
    work = "`lpc`, 10,000 x 400, order 16"
    return Case(work, lambda x: prediction.lpc(x, 16).a[:, 1:], (frames(),), peers, (10, 3))


def burg():
    import librosa

    peers = [Peer("librosa", lambda: librosa.lpc(frames(), order=16))]
    work = "`lpc` by Burg, 10,000 x 400"
    return Case(
        work, lambda x: prediction.lpc(x, 16, method="burg").a, (frames(),), peers, (20, 1.5)
    )


def lpc_of_high_order():
    """librosa has Burg's method alone, so that is all that can be held against its result."""
    import librosa

    x = frames()[:1000]
    peers = [Peer("librosa, by Burg", lambda: librosa.lpc(x, order=100), tolerance=np.inf)]
    work = "`lpc`, 1,000 x 400, order 100"
    return Case(work, lambda x: prediction.lpc(x, 100).a, (x,), peers, (20, None))


def burg_of_high_order():
    import librosa

    x = frames()[:1000]
    peers = [Peer("librosa", lambda: librosa.lpc(x, order=100))]
    work = "`lpc` by Burg, 1,000 x 400, order 100"
    return Case(work, lambda x: prediction.lpc(x, 100, method="burg").a, (x,), peers, (20, None))


def covariance_method():
    import spectrum

    x = frames()[:1000]
    peers = [looped("spectrum", lambda x: spectrum.arcovar(x, 16)[0], x, items=50)]
    work = "`lpc` by covariance, 1,000 x 400"
    return Case(
        work, lambda x: prediction.lpc(x, 16, method="covariance").a[:, 1:], (x,), peers, (20, None)
    )


def solve_toeplitz():
    r, b = 1 / (1 + np.arange(4096)), noise(4096)
    peers = [Peer("scipy", lambda: scipy.linalg.solve_toeplitz(r, b))]
    return Case(
        "`solve_toeplitz`, 4,096 unknowns", prediction.solve_toeplitz, (r, b), peers, (1, None)
    )


def solve_toeplitz_sides():
    r, b = 1 / (1 + np.arange(500)), noise(500, 500)
    peers = [Peer("scipy", lambda: scipy.linalg.solve_toeplitz(r, b.T).T)]
    work = "`solve_toeplitz`, 500 unknowns, 500 sides"
    return Case(work, prediction.solve_toeplitz, (r, b), peers, (10, None))


def toeplitz_cholesky():
    r = 1 / (1 + np.arange(2000))
    peers = [
        Peer("scipy, dense", lambda: scipy.linalg.cholesky(scipy.linalg.toeplitz(r), lower=True))
    ]
    return Case(
        "`toeplitz_cholesky`, size 2,000", prediction.toeplitz_cholesky, (r,), peers, (3, None)
    )


def _conversion(name, ours, theirs, **options):
    a = prediction.lpc(frames(), 16).a
    peers = [looped("pysptk", lambda a: theirs(a)[1:], a, items=1000, **options)]
    return Case(f"`{name}`, 10,000 x order 16", ours, (a,), peers)


def poly_to_reflection():
    return _conversion("poly_to_reflection", prediction.poly_to_reflection, load("pysptk").lpc2par)


def poly_to_lsf():
    theirs = load("pysptk").lpc2lsp  # which stops after four halvings of a cell of its grid
    return _conversion("poly_to_lsf", prediction.poly_to_lsf, theirs, tolerance=1e-2)


def poly_to_cepstrum():
    theirs = load("pysptk").lpc2c
    return _conversion(
        "poly_to_cepstrum", lambda a: prediction.poly_to_cepstrum(a, 1, 17)[:, 1:], theirs
    )


def synthesize():
    a, e = prediction.lpc(frames()[:1000], 16).a, noise(160_000)

    def peer():
        x = [np.zeros(160)]
        for model, piece in zip(a, e.reshape(-1, 160), strict=True):
            state = scipy.signal.lfiltic([1], model, x[-1][:-17:-1])
            x.append(scipy.signal.lfilter([1], model, piece, zi=state)[0])
        return np.concatenate(x[1:])

    work = "`synthesize`, 1,000 frames of 160, order 16"
    return Case(
        work, lambda a, e: prediction.synthesize(a, e, hop=160), (a, e), [Peer("scipy", peer)]
    )


def synthesize_lattice():
    """A lattice's state is not its past output, so the two agree only while one model holds."""
    model, e = prediction.lpc(frames()[:16], 16), noise(16, 100_000)
    peers = [looped("scipy", lambda a, e: scipy.signal.lfilter([1], a, e), model.a, e)]
    work = "`synthesize_lattice`, 16 x 100,000, order 16"
    return Case(work, prediction.synthesize_lattice, (model.reflection, e), peers)


def spectral_factor():
    r = correlation.autocorrelation(prediction.lpc(frames()[:200], 16).a, 16)
    return Case("`spectral_factor`, 200 x 17 lags", prediction.spectral_factor, (r,))


def wiener_fit():
    x, y = echo(50_000, 64)
    rows = scipy.linalg.toeplitz(x, np.zeros(64))
    peers = [Peer("NumPy, normal equations", lambda: np.linalg.solve(rows.T @ rows, y @ rows))]
    return Case(
        "`wiener.fit`, 64 taps, 50,000 samples", lambda x, y: wiener.fit(x, y, 64), (x, y), peers
    )


def wiener_deconvolve():
    x = frames()[:200].reshape(-1)
    return Case(
        "`wiener.deconvolve`, 80,000 samples", lambda x: wiener.deconvolve(x, [1, 0.9], 0.1), (x,)
    )


def enhance():
    from noisereduce import reduce_noise

    x, name = noise(160_000), "noisereduce, by another method"
    peers = [Peer(name, lambda: reduce_noise(x, 16_000), tolerance=np.inf)]
    return Case("`enhance`, 10 s at 16 kHz", lambda x: wiener.enhance(x, fs=16_000), (x,), peers)
