import numpy as np
import scipy.linalg

from szego import adaptive

from .. import speex
from ..harness import Case, Peer
from .common import echo

SAMPLES = 20_000


def _padasip(name, x, d, taps, samples=SAMPLES, tolerance=1e-9, **options):
    """It is not charged for the rows. Its time for a sample does not depend on their number."""
    import padasip

    rows, kind = scipy.linalg.toeplitz(x[:samples], np.zeros(taps)), getattr(padasip.filters, name)

    def errors():
        return kind(taps, w="zeros", **options).run(d[:samples], rows)[1]

    return Peer("padasip", errors, tolerance=tolerance, share=samples / len(x))


def _case(function, taps, peers, aims=(None, None), **options):
    x, d = echo(SAMPLES, taps)
    work = f"`{function.__name__}`, {taps} taps, {SAMPLES:,} samples"
    return Case(work, lambda x, d: function(x, d, taps, **options).error, (x, d), peers(x, d), aims)


def _least_squares(function, aims):
    import pyroomacoustics

    def peers(x, d):
        def errors():
            stream, path = pyroomacoustics.adaptive.RLS(32, 0.999, 1e-2, np.float64), [np.zeros(32)]
            for sample, desired in zip(x[:4000], d[:4000], strict=True):
                stream.update(sample, desired)
                path.append(stream.w.copy())
            return path[:-1]

        def from_weights(path):
            return d[:4000] - np.vecdot(path, scipy.linalg.toeplitz(x[:4000], np.zeros(32)))

        return [
            Peer("pyroomacoustics", errors, from_weights, tolerance=1e-5, share=4000 / SAMPLES),
            _padasip("FilterRLS", x, d, 32, 4000, 1e-7, mu=0.999, eps=1e-2),
        ]

    return _case(function, 32, peers, aims, forgetting=0.999)


def rls():
    return _least_squares(adaptive.rls, (30, 4))


def qr_rls():
    return _least_squares(adaptive.qr_rls, (None, None))


def fast_rls():
    """Without forgetting, since only then is its start that of the peer."""

    def peers(x, d):
        return [_padasip("FilterRLS", x, d, 256, 200, 1e-7, mu=1.0, eps=1e-2)]

    return _case(adaptive.fast_rls, 256, peers, (300, None))


def lms():
    return _case(
        adaptive.lms, 256, lambda x, d: [_padasip("FilterLMS", x, d, 256, mu=2e-3)], step=2e-3
    )


def nlms():
    def peers(x, d):
        return [_padasip("FilterNLMS", x, d, 256, mu=0.5, eps=1e-3)]

    return _case(adaptive.nlms, 256, peers, (50, 2), eps=1e-3)


def affine_projection():
    def peers(x, d):
        return [_padasip("FilterAP", x, d, 256, 2000, mu=0.5, order=4, ifc=1e-3)]

    return _case(adaptive.affine_projection, 256, peers, eps=1e-3)


def frequency_domain():
    return _case(adaptive.frequency_domain, 4096, lambda x, d: [])


def kalman():
    from statsmodels.tsa.statespace.kalman_filter import MEMORY_CONSERVE, KalmanFilter

    def peers(x, d):
        model, identity = KalmanFilter(1, 8, tolerance=0), np.eye(8)
        model.bind(d.copy())
        model["design"] = np.asfortranarray(scipy.linalg.toeplitz(x, np.zeros(8)).T[None])
        model["transition"] = model["selection"] = identity
        model["obs_cov"], model["state_cov"] = [[1e-2]], 1e-6 * identity
        model.initialize_known(np.zeros(8), (1 + 1e-6) * identity)
        model.set_conserve_memory(MEMORY_CONSERVE, memory_no_forecast_mean=False)
        return [Peer("statsmodels", lambda: model.filter().forecasts_error[0], tolerance=1e-7)]

    return _case(adaptive.kalman, 8, peers, drift=1e-6, noise=1e-2)


def cancel_echo():
    x, d = (v / (8 * v.std()) for v in echo(80_000, 2000))
    peers = [Peer("SpeexDSP, by another method", lambda: speex.cancel(x, d), tolerance=np.inf)]
    work = "`cancel_echo`, 5 s at 16 kHz"
    return Case(work, lambda x, d: adaptive.cancel_echo(x, d, fs=16_000).error, (x, d), peers)
