import functools
import warnings

import numpy as np
import scipy.linalg
import scipy.signal

from szego import correlation, prediction

from ..harness import Case, Peer
from .common import frames, looped, noise


@functools.cache
def _channels():
    x = frames()[:3000].reshape(1000, 3, 400)
    return x + 0.3 * np.roll(x, (1, 1), axis=(1, 2))


def _var(x):
    from statsmodels.tsa.api import VAR

    return VAR(x.T)


def vector_lpc():
    def ours(x):
        return prediction.vector_lpc(x, 4, method="covariance").a[:, 1:]

    peer = looped("statsmodels", lambda x: -_var(x).fit(4, trend="n").coefs, _channels(), items=100)
    work = "`vector_lpc` by covariance, 1,000 x 3 channels x 400, order 4"
    return Case(work, ours, (_channels(),), [peer], (50, None))


def vector_levinson():
    from nitime.algorithms import lwr_recursion

    x = _channels()
    r = correlation.cross_correlation(x[:, :, None], x[:, None], 8)
    peer = looped("nitime", lambda r: lwr_recursion(r.transpose(2, 0, 1))[0], r, items=200)
    work = "`vector_levinson`, 1,000 x 3 channels, order 8"
    return Case(work, lambda r: prediction.vector_levinson(r).a[:, 1:], (r,), [peer])


def vector_select_order():
    def theirs(x):
        return _var(x).select_order(8, trend="n").aic

    peer = looped("statsmodels", theirs, _channels(), items=20)
    work = "`vector_select_order`, 1,000 x 3 channels x 400, up to 8"
    return Case(work, lambda x: prediction.vector_select_order(x, 8), (_channels(),), [peer])


def vector_forecast():
    from statsmodels.tsa.vector_ar.var_model import forecast

    a, x = prediction.vector_lpc(_channels(), 4).a, _channels()
    peer = looped("statsmodels", lambda a, x: forecast(x.T, -a[1:], None, 20).T, a, x, items=200)
    work = "`vector_forecast`, 1,000 x 3 channels, 20 steps"
    return Case(work, lambda a, x: prediction.vector_forecast(a, x, 20), (a, x), [peer])


def arma():
    """The peer's likelihood counts the first two samples too, so it differs by a little."""
    from statsmodels.tsa.arima.model import ARIMA

    x = scipy.signal.lfilter([1, 0.6, 0.3], [1, -1.4, 0.8], noise(1000, 1200))[:, 200:]

    def theirs(x):
        with warnings.catch_warnings(action="ignore"):
            return -ARIMA(x, order=(2, 0, 2), trend="n").fit(cov_type="none").arparams

    peer = looped("statsmodels", theirs, x, items=10, tolerance=0.01)
    work = "`arma`, 1,000 x 1,000, 2 poles and 2 zeros"
    return Case(work, lambda x: prediction.arma(x, 2, 2).a[:, 1:], (x,), [peer], (100, None))


def prony():
    h = scipy.signal.lfilter(*scipy.signal.butter(4, 0.2), np.eye(1, 200)) + noise(1000, 200) / 1e3

    def theirs(h):
        rows = scipy.linalg.toeplitz(h[5:], h[5:0:-1])
        return np.linalg.lstsq(rows[:, 1:], -rows[:, 0])[0]

    peer = looped("NumPy, least squares", theirs, h)
    work = "`prony`, 1,000 x 200, 4 poles and 4 zeros"
    return Case(work, lambda h: prediction.prony(h, 4, 4).a[:, 1:], (h,), [peer])


def dereverberate():
    from nara_wpe import wpe

    X = noise(257, 4, 1000).view(complex) * np.exp(noise(500))
    X = scipy.signal.lfilter([1], [1, 0, 0, -0.5, 0.2j], X)
    peers = [
        Peer("nara_wpe", functools.partial(form, X), tolerance=1e-4)
        for form in (wpe.wpe, wpe.wpe_v6, wpe.wpe_v8)
    ]
    work = "`dereverberate`, 257 bins x 4 channels x 500 frames"
    return Case(work, prediction.dereverberate, (X,), peers, (3, None))
