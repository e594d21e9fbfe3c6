"""One valid call of every public function of data, for the tests that walk them all."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import get_args
from unittest import mock

import numpy as np
import pytest

import szego
from szego import adaptive, correlation, doa, filters, prediction, spectral, wiener
from szego._backend import ArrayLike
from tests.tools import assert_close, coloured, noise


@dataclass
class Call:
    function: Callable
    """Of one array, with any leading batch axes."""
    make: Callable
    """`(rng, batch, dtype)` gives that array."""
    spreads: bool = True
    """Whether one bad value reaches all of its item's result."""
    takes_silence: bool = True
    """False if an array of zeros is not a valid argument, as for a denominator."""
    smooth: bool = True
    """False if no result is continuous."""


def signal(rng, batch, dtype):
    return coloured(rng, (*batch, 24), dtype)


def lags(rng, batch, dtype):
    return correlation.autocorrelation(signal(rng, batch, dtype), 4)


def tone(rng, batch, dtype):
    z = np.exp(1j * (0.9 * np.arange(24) + rng.uniform(1, 2, (*batch, 1))))
    return (
        (z if np.dtype(dtype).kind == "c" else z.real) + 0.1 * noise(rng, z.shape, dtype)
    ).astype(dtype)


def ringing(rng, batch, dtype):
    return (tone(rng, batch, dtype) * 0.8 ** np.arange(24)).astype(dtype)


def snapshots(rng, batch, dtype):
    return noise(rng, (*batch, 4, 9), dtype)


def matrices(rng, batch, dtype, azimuth=(-0.45, 0.45)):
    azimuth = np.tile(azimuth, (*batch, 1))  # symmetric, so the real part has the same sources
    x = doa.simulate(LINE, azimuth, 30, snr_db=10, seed=rng.integers(99))
    R = correlation.covariance(x)
    return (R if np.dtype(dtype).kind == "c" else R.real).astype(dtype)


def three_sources(rng, batch, dtype):
    return matrices(rng, batch, dtype, (-0.7, 0, 0.7))


def overhead(rng, batch, dtype):
    azimuth = np.tile([-2.5, np.pi - 2.5], (*batch, 1))  # opposite, for the real part
    options = {"elevation": 0.9, "snr_db": 20}
    R = correlation.covariance(doa.simulate(GRID, azimuth, 30, seed=rng.integers(99), **options))
    return (R if np.dtype(dtype).kind == "c" else R.real).astype(dtype)


def recording(rng, batch, dtype):
    sound = rng.standard_normal((*batch, 1, 131))
    x = np.concatenate([sound[..., 3:], sound[..., 1:-2], sound[..., :-3]], axis=-2)
    return (x + 0.1 * rng.standard_normal(x.shape)).astype(np.finfo(dtype).dtype)


def places(rng, batch, dtype):
    return rng.uniform(1, 3, (*batch, 3, 2)).astype(np.finfo(dtype).dtype)


def near(rng, batch, dtype):
    a = doa.point_steering(LINE, [[2, 0.8]])
    x = a * noise(rng, (*batch, 1, 30), complex) + 0.1 * noise(rng, (*batch, 6, 30), complex)
    R = correlation.covariance(x)
    return (R if np.dtype(dtype).kind == "c" else R.real).astype(dtype)


def ringing_channels(rng, batch, dtype):
    return ringing(rng, (*batch, 2), dtype)


def azimuths(rng, batch, dtype):
    return rng.uniform(-3, 3, (*batch, 1)).astype(np.finfo(dtype).dtype)


def reflections(rng, batch, dtype):
    return 0.2 * noise(rng, (*batch, 4), dtype)


def polynomials(rng, batch, dtype):
    return prediction.reflection_to_poly(reflections(rng, batch, dtype))


def moving_average(rng, batch, dtype):
    return 5 * correlation.autocorrelation(polynomials(rng, batch, dtype), 4)


def real_polynomials(rng, batch, dtype):
    return polynomials(rng, batch, np.finfo(dtype).dtype)


def line_spectra(rng, batch, dtype):
    return prediction.poly_to_lsf(real_polynomials(rng, batch, dtype))


def densities(rng, batch, dtype):
    return np.abs(np.fft.fft(polynomials(rng, batch, dtype), 16)) ** 2


def long_signal(rng, batch, dtype):
    return filters.lfilter([1, 0.5], [1, -0.6], noise(rng, (*batch, 120), dtype)).astype(dtype)


def channels(rng, batch, dtype):
    return coloured(rng, (*batch, 2, 24), dtype)


def one_bin(rng, batch, dtype):
    return channels(rng, (*batch, 1), dtype)


def vector_lags(rng, batch, dtype):
    x = channels(rng, batch, dtype)
    return correlation.cross_correlation(x[..., :, None, :], x[..., None, :, :], 2)


def vector_models(rng, batch, dtype):
    return prediction.vector_lpc(channels(rng, batch, dtype), 2).a


def lopsided(rng, batch, dtype):
    return correlation.covariance(snapshots(rng, batch, dtype)[..., :3, :])


def adapting(name, **options):
    return Call(
        lambda x: tuple(getattr(adaptive, name)(x, WAVE, 3, **options))[:3], signal, spreads=False
    )


LINE, GRID, SECTOR = doa.ula(6), doa.ura(2, 3, 0.4), np.linspace(-1, 1, 41)
RING = doa.uca(3, 0.15)
TABLE = doa.MeasuredArray(doa.steering(LINE, SECTOR), SECTOR)
B, A, WAVE = [0.5, 0.25, -1], [1, -0.5, 0.25], np.cos(np.arange(24) ** 2).tolist()
RAMP = np.linspace(0.5, 0.95, 24).tolist()
SEEDS = np.mgrid[1:4, 0:3:0.5].reshape(2, -1).T.tolist()
VALID = [k != 15 for k in range(24)]
SWIRL, NOISE = [[[1, 0], [0, 1]], [[-0.5, 0.25], [-0.25, -0.5]]], (np.eye(3) + 0.25).tolist()
CALLS = {
    "filters.frame": Call(lambda x: filters.frame(x, 6, 3), signal, spreads=False),
    "correlation.autocorrelation": Call(lambda x: correlation.autocorrelation(x, 5), signal),
    "correlation.covariance": Call(correlation.covariance, snapshots),
    "prediction.levinson": Call(prediction.levinson, lags),
    "prediction.lpc": Call(lambda x: prediction.lpc(x, 3), signal),
    "prediction.lpc/burg": Call(lambda x: prediction.lpc(x, 3, method="burg"), signal),
    "adaptive.rls": adapting("rls", forgetting=0.9, delta=1),
    "adaptive.qr_rls": adapting("qr_rls", forgetting=0.9, delta=1),
    "adaptive.fast_rls": adapting("fast_rls", forgetting=0.9, delta=1),
    "adaptive.lms": adapting("lms", step=2.0**-22, initial_weights=[1, 0, 0]),
    "adaptive.nlms": adapting("nlms"),
    "adaptive.affine_projection": adapting("affine_projection", order=2),
    "adaptive.frequency_domain": adapting("frequency_domain", block=7),
    "adaptive.kalman": adapting("kalman", drift=0.01, noise=RAMP, delta=1),
    "adaptive.rls/steered": adapting("rls", forgetting=0.9, delta=1, weighting=RAMP),
    "adaptive.qr_rls/followed": adapting("qr_rls", forgetting=0.9, delta=None),
    "adaptive.qr_rls/steered": adapting(
        "qr_rls", forgetting=0.9, delta=1, weighting=RAMP, fading=RAMP
    ),
    "adaptive.nlms/steered": adapting("nlms", weighting=RAMP),
    "adaptive.cancel_echo": Call(
        lambda x: tuple(adaptive.cancel_echo(x, WAVE, fs=200, tail=0.05))[:2], signal, spreads=False
    ),
    "filters.stft": Call(lambda x: filters.stft(x, 8, 3), signal, spreads=False),
    "filters.istft": Call(lambda X: filters.istft(X, 6, 2), snapshots, spreads=False),
    "correlation.delay": Call(lambda y: correlation.delay(y, WAVE[:20]), signal),
    "wiener.enhance": Call(lambda x: wiener.enhance(x, fs=200), signal),
    "spectral.cross_density": Call(
        lambda x: spectral.cross_density(x, nperseg=4).density, snapshots, spreads=False
    ),
    "spectral.coherence": Call(lambda y: spectral.coherence(y, WAVE, nperseg=7).density, signal),
    "spectral.multitaper": Call(lambda x: spectral.multitaper(x, bandwidth=2).density, signal),
    "spectral.multitaper/adaptive": Call(
        lambda x: spectral.multitaper(x, bandwidth=2, adaptive=True, confidence=0.9)[1:], signal
    ),
    "spectral.welch/gaps": Call(
        lambda x: spectral.welch(x, nperseg=7, valid=VALID, confidence=0.9, average="median")[1:],
        signal,
    ),
    "spectral.vector_ar_density": Call(
        lambda a: spectral.vector_ar_density((a, [[2, 1], [1, 2]]), points=5).density,
        vector_models,
        takes_silence=False,
    ),
    "correlation.autocorrelation/gaps": Call(
        lambda x: correlation.autocorrelation(x, 5, biased=False, demean=True, valid=VALID), signal
    ),
    "correlation.covariance/weights": Call(
        lambda x: correlation.covariance(x, weights=RAMP[:9]), snapshots
    ),
    **{
        f"prediction.lpc/{m} gaps": Call(
            lambda x, m=m: prediction.lpc(x, 2, method=m, valid=VALID), signal
        )
        for m in ("autocorrelation", "burg", "covariance")
    },
    "prediction.vector_levinson": Call(prediction.vector_levinson, vector_lags),
    "prediction.vector_lpc": Call(lambda x: prediction.vector_lpc(x, 2), channels),
    "prediction.vector_lpc/covariance": Call(
        lambda x: prediction.vector_lpc(x, 2, method="covariance"), channels
    ),
    "prediction.vector_forecast": Call(
        lambda x: prediction.vector_forecast(SWIRL, x, 3, demean=True), channels
    ),
    "prediction.vector_select_order": Call(
        lambda x: prediction.vector_select_order(x, 2), channels, smooth=False
    ),
    "prediction.arma": Call(lambda x: prediction.arma(x, 1, 1), long_signal),
    "prediction.prony": Call(lambda h: prediction.prony(h, 2, 1, iterations=1), ringing),
    "prediction.dereverberate": Call(
        lambda X: prediction.dereverberate(X, 2, delay=1, iterations=2), one_bin
    ),
    **{
        f"doa.beamformer/{m}": Call(lambda R, m=m: doa.beamformer(R, NOISE, method=m), lopsided)
        for m in ("mvdr", "wiener", "gev")
    },
    "doa.lcmv_weights": Call(
        lambda R: doa.lcmv_weights(R, [[1, k] for k in range(6)], [1, 0.5]), matrices
    ),
    "adaptive.excitation": Call(lambda x: adaptive.excitation(x, 3), signal),
    "filters.lfilter": Call(lambda x: filters.lfilter(B, A, x, zi=[1, 0]), signal, spreads=False),
    "filters.lfilter/a": Call(
        lambda a: filters.lfilter(B, a, WAVE), polynomials, takes_silence=False
    ),
    "filters.sosfilt": Call(
        lambda x: filters.sosfilt([B + A, [*A, 2, 1, 0.5]], x, zi=[[1, 0], [0, -1]]),
        signal,
        spreads=False,
    ),
    "filters.convolve": Call(lambda x: filters.convolve(x, B), signal),
    "filters.convolve/fft": Call(lambda h: filters.convolve(WAVE, h, mode="same"), signal),
    "filters.impulse_response": Call(lambda b: filters.impulse_response(b, A, 9), polynomials),
    "filters.frequency_response": Call(
        lambda b: filters.frequency_response(b, A, [0, 0.2]), polynomials
    ),
    "filters.zeros_poles": Call(lambda b: filters.zeros_poles(b, A), polynomials),
    "filters.is_stable": Call(filters.is_stable, polynomials, smooth=False),
    "filters.is_minimum_phase": Call(filters.is_minimum_phase, polynomials, smooth=False),
    "filters.minimum_phase": Call(filters.minimum_phase, reflections),
    "filters.inverse": Call(lambda a: filters.inverse(B, a), polynomials),
    "correlation.cross_correlation": Call(
        lambda y: correlation.cross_correlation(y, WAVE, 3, two_sided=True), signal
    ),
    "correlation.toeplitz": Call(correlation.toeplitz, lags),
    "correlation.arma_autocorrelation": Call(
        lambda a: correlation.arma_autocorrelation(B, a, 6), polynomials, takes_silence=False
    ),
    "correlation.filtered_autocorrelation": Call(
        lambda r: correlation.filtered_autocorrelation(r, B), lags
    ),
    "prediction.schur": Call(prediction.schur, lags),
    "prediction.lpc/covariance": Call(lambda x: prediction.lpc(x, 3, method="covariance"), signal),
    "prediction.lpc/modified": Call(
        lambda x: prediction.lpc(x, 3, method="modified_covariance"), signal
    ),
    "prediction.solve_toeplitz": Call(
        lambda r: prediction.solve_toeplitz(r, WAVE[:5]), lags, takes_silence=False
    ),
    "prediction.solve_toeplitz/b": Call(
        lambda b: prediction.solve_toeplitz([3, 1, 0, 1, 0], b, row=WAVE[:5]), lags
    ),
    "prediction.solve_toeplitz/cg": Call(
        lambda r: prediction.solve_toeplitz(r, WAVE[:5], method="cg", iterations=12),
        lags,
        takes_silence=False,
    ),
    "prediction.solve_toeplitz/dense": Call(
        lambda r: prediction.solve_toeplitz(r, WAVE[:5], method="dense"), lags, takes_silence=False
    ),
    "prediction.toeplitz_cholesky": Call(prediction.toeplitz_cholesky, lags),
    "prediction.select_order": Call(lambda x: prediction.select_order(x, 4), signal, smooth=False),
    "prediction.forecast": Call(lambda x: prediction.forecast(A, x, 4), signal),
    "prediction.residual": Call(lambda x: prediction.residual(A, x), signal, spreads=False),
    "prediction.residual/hop": Call(
        lambda x: prediction.residual([A, B, A], x, hop=9), signal, spreads=False
    ),
    "prediction.synthesize": Call(
        lambda e: prediction.synthesize([A, [2, 1, 0.5], A], e, hop=9), signal, spreads=False
    ),
    "prediction.synthesize_lattice": Call(
        lambda e: prediction.synthesize_lattice([A[1:], B[:2], A[:0:-1]], e, hop=9, zi=[1, 0]),
        signal,
        spreads=False,
    ),
    "prediction.synthesize_lattice/k": Call(
        lambda k: prediction.synthesize_lattice(k, WAVE, normalize=True), reflections
    ),
    "prediction.innovations": Call(lambda x: prediction.innovations(x, 2), signal),
    "prediction.poly_to_reflection": Call(
        prediction.poly_to_reflection, polynomials, takes_silence=False
    ),
    "prediction.reflection_to_poly": Call(prediction.reflection_to_poly, reflections),
    "prediction.poly_to_lsf": Call(prediction.poly_to_lsf, real_polynomials, takes_silence=False),
    "prediction.lsf_to_poly": Call(prediction.lsf_to_poly, line_spectra),
    "prediction.poly_to_autocorrelation": Call(
        lambda a: prediction.poly_to_autocorrelation(a, 2), polynomials, takes_silence=False
    ),
    "prediction.poly_to_cepstrum": Call(
        lambda a: prediction.poly_to_cepstrum(a, 2, 7), polynomials, takes_silence=False
    ),
    "prediction.spectral_factor": Call(
        lambda r: prediction.spectral_factor(r, iterations=15), moving_average
    ),
    "prediction.spectral_factor/cepstral": Call(
        lambda r: prediction.spectral_factor(r, method="cepstral", points=99), moving_average
    ),
    "prediction.spectral_factor/levinson": Call(
        lambda r: prediction.spectral_factor(r, method="levinson", order=9), moving_average
    ),
    "prediction.innovation_variance": Call(prediction.innovation_variance, densities),
    "wiener.fir": Call(lambda r: wiener.fir(r, B), lags),
    "wiener.predictor": Call(lambda r: wiener.predictor(r, 3, lead=2), lags),
    "wiener.smoother": Call(lambda r: wiener.smoother(r, 0.125, 4, delay=1), lags),
    "wiener.deconvolver": Call(
        lambda r: wiener.deconvolver(r, 0.125, A, 4, delay=1), moving_average
    ),
    "wiener.mean_square_error": Call(lambda r: wiener.mean_square_error(B, r, A, 3), lags),
    "wiener.noncausal": Call(lambda s: wiener.noncausal(s, WAVE[:16]), densities),
    "wiener.causal": Call(lambda s: wiener.causal(s, WAVE[:16]), densities),
    "wiener.fit": Call(lambda x: wiener.fit(x, WAVE, 3), signal),
    "wiener.fit/correlation": Call(lambda x: wiener.fit(x, WAVE, 3, method="correlation"), signal),
    "wiener.denoise": Call(wiener.denoise, signal),
    "wiener.deconvolve": Call(lambda x: wiener.deconvolve(x, A, 0.25, iterations=15), signal),
    "spectral.periodogram": Call(lambda x: spectral.periodogram(x).density, signal),
    "spectral.welch": Call(
        lambda x: spectral.welch(x, nperseg=7, average="median").density, signal
    ),
    "spectral.correlogram": Call(lambda r: spectral.correlogram(r, points=9).density, lags),
    "spectral.max_entropy": Call(lambda r: spectral.max_entropy(r, points=9).density, lags),
    "spectral.ar_density": Call(
        lambda a: spectral.ar_density((a, 2), points=9).density, polynomials, takes_silence=False
    ),
    "spectral.capon": Call(lambda x: spectral.capon(x, 3, points=9).density, signal),
    "spectral.music_spectrum": Call(
        lambda x: spectral.music_spectrum(x, 1, points=9).density, tone
    ),
    "spectral.pisarenko": Call(lambda x: spectral.pisarenko(x, 1), tone),
    "spectral.pisarenko/lags": Call(
        lambda r: tuple(spectral.pisarenko(r, 1, given="autocorrelation"))[:2], lags
    ),
    "spectral.music": Call(lambda x: spectral.music(x, 1), tone),
    "spectral.root_music": Call(lambda x: spectral.root_music(x, 1, window=5), tone),
    "spectral.esprit": Call(lambda x: spectral.esprit(x, 1, demean=True), tone),
    "spectral.maximum_likelihood": Call(lambda x: spectral.maximum_likelihood(x, 1), tone),
    "spectral.damped_modes": Call(lambda x: spectral.damped_modes(x, 1), ringing),
    "spectral.damped_modes/channels": Call(
        lambda x: spectral.damped_modes(x, 1, multichannel=True), ringing_channels
    ),
    "spectral.count_modes": Call(
        lambda x: spectral.count_modes(x, max_count=4), tone, smooth=False
    ),
    "spectral.modes_to_samples": Call(
        lambda f: spectral.modes_to_samples((f, [0.1], [2.0], [1.0]), 11, real=True, fs=20),
        azimuths,
    ),
    "spectral.count_tones": Call(spectral.count_tones, tone, smooth=False),
    "spectral.noise_variance": Call(lambda x: spectral.noise_variance(x, 1), signal),
    "spectral.tone_crb": Call(
        lambda phase: spectral.tone_crb(0.1, 1, phase, 0.5, 9, real=True), azimuths
    ),
    "spectral.wold": Call(lambda x: spectral.wold(x, max_count=1, order=1), tone),
    "spectral.unitary_hessenberg": Call(spectral.unitary_hessenberg, reflections),
    "spectral.unitary_eigenvalues": Call(spectral.unitary_eigenvalues, reflections),
    "doa.steering": Call(lambda azimuth: doa.steering(LINE, azimuth), azimuths),
    "doa.music": Call(lambda R: doa.music(R, LINE, 2), matrices),
    "doa.music_spectrum": Call(lambda R: doa.music_spectrum(R, LINE, 2, [-1, 0, 1]), matrices),
    "doa.esprit": Call(lambda R: doa.esprit(R, LINE, 2), matrices),
    "doa.root_music": Call(lambda R: doa.root_music(R, LINE, 2), matrices),
    "doa.music/search": Call(lambda R: doa.music(R, GRID, 2, elevation="search"), overhead),
    "doa.music/table": Call(lambda R: doa.music(R, TABLE, 2, normalize=True), matrices),
    "doa.esprit/three": Call(lambda R: doa.esprit(R, LINE, 3), three_sources),
    "doa.esprit/grid": Call(lambda R: doa.esprit(R, GRID, 2, elevation="search"), overhead),
    "doa.esprit_pairs": Call(lambda R: doa.esprit_pairs(R, 1.5, 2), matrices),
    "doa.maximum_likelihood": Call(lambda R: doa.maximum_likelihood(R, LINE, 2), matrices),
    "doa.bartlett_spectrum": Call(lambda R: doa.bartlett_spectrum(R, LINE, [-1, 0, 1]), matrices),
    "doa.capon_spectrum": Call(lambda R: doa.capon_spectrum(R, LINE, [-1, 0, 1]), matrices),
    "doa.mvdr_weights": Call(lambda R: doa.mvdr_weights(R, LINE, [0.1], loading=0.01), matrices),
    "doa.source_power": Call(lambda R: doa.source_power(R, LINE, [-0.45, 0.45]), matrices),
    "doa.smooth": Call(lambda R: doa.smooth(R, 4), matrices),
    "doa.forward_backward": Call(doa.forward_backward, matrices),
    "doa.count_sources": Call(lambda R: doa.count_sources(R, 30), matrices, smooth=False),
    "doa.count_sources/few": Call(
        lambda R: doa.count_sources(R, 30, criterion="tracy_widom"), matrices, smooth=False
    ),
    "doa.plane_wave": Call(
        lambda x: doa.plane_wave(x, RING, fs=4000, band=(200, 900), max_slowness=0.004), recording
    ),
    "doa.steered_power": Call(lambda x: doa.steered_power(x, RING, [0.5, 2], fs=4000), recording),
    "doa.point_steering": Call(
        lambda q: doa.point_steering(RING, q, spreading=True), places, spreads=False
    ),
    "doa.near_field": Call(lambda R: doa.near_field(R, LINE, 1, SEEDS, spreading=True), near),
    **{
        f"doa.locate/{method}": Call(
            lambda x, method=method: doa.locate(x, RING, 1, fs=4000, method=method), recording
        )
        for method in ("vote", "music", "srp_phat")
    },
    "doa.crb": Call(lambda azimuth: doa.crb(GRID, azimuth, [[1]], 0.125, 9), azimuths),
}

NOT_FUNCTIONS_OF_DATA = {"doa.ula", "doa.uca", "doa.ura", "doa.simulate"}
# Where no loop can stop early, these take from 23,000 to 66,000 operations.
LONGEST = (
    *(
        "spectral.damped_modes",
        "spectral.damped_modes/channels",
        "doa.plane_wave",
        "doa.near_field",
    ),
    "prediction.arma",
    "spectral.maximum_likelihood",
    "spectral.wold",
    "doa.music/search",
    "doa.maximum_likelihood",
)


def names(*, slow=()):
    return [pytest.param(name, marks=[pytest.mark.slow] * (name in slow)) for name in CALLS]


def arguments(name, rng, dtype):
    """The public function behind a call, and all the arguments that it gets."""
    topic, member = name.split("/")[0].split(".")
    function = getattr(getattr(szego, topic), member)
    if name == "doa.simulate":
        args, kwargs = (LINE, [-0.3, 0.4], 5), {"snr_db": 10, "seed": 0}
    else:
        x = CALLS[name].make(rng, (2,), dtype)
        with mock.patch.object(getattr(szego, topic), member, wraps=function) as spy:
            CALLS[name].function(x)
        args, kwargs = spy.call_args or ((x,), {})
    bound = inspect.signature(function).bind(*args, **kwargs)
    bound.apply_defaults()
    return function, bound.arguments


def annotated(function, kind):
    """The names of the parameters that take an `int`, or an array."""
    wanted, parameters = (
        {"int": int, "array": ArrayLike}[kind],
        inspect.signature(function).parameters,
    )
    return [n for n, p in parameters.items() if wanted in (p.annotation, *get_args(p.annotation))]


def assert_same(results, expected, ulps=1000):
    for actual, wanted in zip(fields(results), fields(expected), strict=True):
        assert actual.dtype == wanted.dtype
        if actual.dtype.kind in "bi":
            np.testing.assert_array_equal(actual, wanted, strict=True)
        else:
            assert_close(actual, wanted, ulps)


def fields(result):
    """The arrays in a result, however they are nested."""
    nested = isinstance(result, tuple)
    return tuple(leaf for part in result for leaf in fields(part)) if nested else (result,)
