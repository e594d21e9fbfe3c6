"""A wrong call fails at once, and says which argument is wrong and what was given."""

import inspect
import re
from typing import Literal, get_args, get_origin

import numpy as np
import pytest

from szego import adaptive, correlation, doa, filters, prediction, spectral, wiener
from szego.adaptive import rls
from szego.correlation import autocorrelation, covariance
from szego.filters import frame
from szego.prediction import levinson, lpc
from tests.calls import CALLS, arguments

x, R, line = np.ones(10), np.eye(4), doa.ula(4)
state = rls(np.ones((2, 10)), x, 3).state
square_snapshots = doa.simulate(line, [0.3], 4, snr_db=10, seed=0)

VALUE_ERRORS = [
    ("length.*10.*11", lambda: frame(x, 11, 1)),
    ("hop.*at least 1.*0", lambda: frame(x, 2, 0)),
    (r"x.*shape.*\(\)", lambda: frame(1.0, 1, 1)),
    ("max_lag.*10.*10", lambda: autocorrelation(x, 10)),
    ("max_lag.*-1", lambda: autocorrelation(x, -1)),
    ("x.*empty", lambda: autocorrelation([], 0)),
    ("x.*rectangular", lambda: autocorrelation([[1, 2], [3]], 0)),
    (r"x.*sensors.*\(10,\)", lambda: covariance(x)),
    ("transpose", lambda: covariance(np.ones((16000, 4)))),
    ("order.*lags.*10", lambda: levinson(x, 10)),
    ("order.*samples.*12", lambda: lpc(x, 12)),
    ("method.*'burg'.*'Burg'", lambda: lpc(x, 2, method="Burg")),
    ("x.*12 samples.*10", lambda: lpc(x, 6, method="covariance")),
    (r"a\[0\].*0", lambda: filters.lfilter(1, [0, 1], x)),
    (r"zi.*2.*\(10,\)", lambda: filters.lfilter([1, 1, 1], 1, x, zi=x)),
    (r"b \(2,\), x \(3,\)", lambda: filters.lfilter([[1], [2]], 1, [x] * 3)),
    ("mode.*'wrap'", lambda: filters.convolve(x, x, mode="wrap")),
    ("h.*empty", lambda: filters.convolve(x, [])),
    ("fs.*0", lambda: filters.frequency_response(1, 1, x, fs=0)),
    (r"b\[0\].*0", lambda: filters.inverse([0, 1], 1)),
    ("variance.*-1", lambda: correlation.arma_autocorrelation(1, 1, 2, variance=-1)),
    ("column and b.*length", lambda: prediction.solve_toeplitz(x, np.ones((10, 3)))),
    ("row.*'cg'", lambda: prediction.solve_toeplitz(x, x, row=x, method="cg")),
    ("criterion.*'mdl'", lambda: prediction.select_order(x, 2, criterion="mdl")),
    ("method.*'covariance'", lambda: prediction.select_order(x, 2, method="covariance")),
    ("x.*9 samples.*2", lambda: prediction.forecast(x, [1, 2], 1)),
    ("lsf.*radians.*300", lambda: prediction.lsf_to_poly([300, 500])),
    ("points.*19.*16", lambda: prediction.spectral_factor(x, points=16)),
    ("r_xx.*10 lags.*9", lambda: wiener.fir(x[1:], x)),
    ("r_xx.*11 lags.*10", lambda: wiener.predictor(x, 10)),
    ("r_xx.*delay.*10", lambda: wiener.smoother(x, 1, 2, delay=10)),
    ("s_xx and s_yx.*length", lambda: wiener.causal(x, x[1:])),
    ("x.*11 samples.*10", lambda: wiener.fit(x, x, 11)),
    ("noise_variance.*-1", lambda: wiener.denoise(x, -1)),
    ("taps.*0", lambda: rls(x, x, 0)),
    (r"x and d.*\(10,\).*\(9,\)", lambda: rls(x, x[1:], 2)),
    (r"broadcast.*x \(2,\), d \(3,\)", lambda: rls([x] * 2, [x] * 3, 2)),
    ("x.*channels", lambda: rls(x, x, 2, multichannel=True)),
    ("forgetting.*1.5", lambda: rls(x, x, 2, forgetting=1.5)),
    ("forgetting.*0", lambda: rls(x, x, 2, forgetting=np.array([0.0, 0.5]))),
    ("forgetting.*nan", lambda: rls(x, x, 2, forgetting=np.nan)),
    ("delta.*0", lambda: rls(x, x, 2, delta=0)),
    ("state.*4 taps", lambda: rls(x, x, 4, state=state)),
    ("state.*2 channel", lambda: rls([x, x], x, 3, multichannel=True, state=state)),
    (r"state \(2,\)", lambda: rls([x] * 3, x, 3, state=state)),
    ("start.*'exact'.*'zero'", lambda: rls(x, x, 2, start="zero")),
    (r"initial_weights.*2\).*\(10,\)", lambda: rls(x, x, 2, initial_weights=x)),
    ("freeze and d.*length", lambda: rls(x, x, 2, freeze=[True, False])),
    ("freeze.*True or False.*9", lambda: rls(x, x, 2, freeze=range(10))),
    ("record_every.*0", lambda: rls(x, x, 2, record_every=0)),
    ("x.*one channel.*2", lambda: adaptive.fast_rls([x, x], x, 2, multichannel=True)),
    ("step.*negative.*-1", lambda: adaptive.lms(x, x, 2, step=-1)),
    (r"step \* leakage.*1.*2", lambda: adaptive.lms(x, x, 2, step=0.5, leakage=4)),
    (r"step.*\[0, 2\).*2", lambda: adaptive.nlms(x, x, 2, step=[1, 2])),
    ("eps.*-1", lambda: adaptive.nlms(x, x, 2, eps=-1)),
    ("order.*0", lambda: adaptive.affine_projection(x, x, 2, order=0)),
    ("block.*0", lambda: adaptive.frequency_domain(x, x, 2, block=0)),
    ("x.*11 samples.*taps.*10", lambda: adaptive.excitation(x, 11)),
    ("x.*11 samples.*nperseg.*10", lambda: spectral.welch(x, nperseg=11)),
    ("confidence.*0.95.*95", lambda: spectral.welch(x, confidence=95)),
    (r"valid.*\(\.\.\., 10\).*\(3,\)", lambda: spectral.welch(x, valid=[1, 1, 0])),
    ("valid.*True or False.*0.5", lambda: prediction.lpc(x, 2, valid=[0.5] * 10)),
    ("weights.*at least 0.*-1", lambda: correlation.covariance([x], weights=[-1] * 10)),
    ("bandwidth.*10.*NW", lambda: spectral.multitaper(x, bandwidth=50, fs=1000)),
    ("mean.*demean", lambda: prediction.forecast([1, 1], x, 1, demean=True, mean=1)),
    ("x.*13 samples.*10", lambda: prediction.arma(x, 2, 2)),
    ("X.*14 frames.*10", lambda: prediction.dereverberate([[x]])),
    ("noverlap.*4.*4", lambda: spectral.welch(x, nperseg=4, noverlap=4)),
    ("nfft.*10.*8", lambda: spectral.periodogram(x, nfft=8)),
    ("window.*'hann'.*'hanning'", lambda: spectral.welch(x, window="hanning")),
    (r"window.*\('kaiser', beta\).*'kaiser'", lambda: spectral.welch(x, window="kaiser")),
    ("window.*weights.*'chebwin'", lambda: spectral.welch(x, window=("chebwin", 80))),
    ("window.*std.*-1", lambda: spectral.welch(x, window=("gaussian", -1))),
    (r"window.*10 lags.*\(9,\)", lambda: spectral.correlogram(x, window=x[1:])),
    ("points.*2.*1", lambda: spectral.max_entropy([1, 0.5], points=1)),
    ("x.*13 samples.*order 6.*10", lambda: spectral.capon(x, 6)),
    ("count.*1.*0", lambda: spectral.esprit(x, 0)),
    ("x.*12 samples.*count=3.*10", lambda: spectral.esprit(x, 3)),
    ("x.*11 lags.*count=5.*10", lambda: spectral.pisarenko(x, 5, given="autocorrelation")),
    ("window.*more than 4.*count=2 real.*4", lambda: spectral.music(x, 2, window=4)),
    ("x.*21 samples.*window of 20.*10", lambda: spectral.root_music(x, 1, window=20)),
    ("given.*'lags'", lambda: spectral.esprit(x, 1, given="lags")),
    ("demean.*samples", lambda: spectral.esprit(x, 1, given="autocorrelation", demean=True)),
    ("fs.*-1", lambda: spectral.damped_modes(x, 1, fs=-1)),
    ("criterion.*'bic'", lambda: spectral.count_tones(x, criterion="bic")),
    ("samples.*given", lambda: spectral.count_tones(x, samples=10)),
    ("noise_variance.*-2", lambda: spectral.tone_crb(0.1, 1, 0, -2, 9, real=True)),
    ("x.*12 samples.*count=3.*10", lambda: spectral.wold(x, 3)),
    ("sensors.*0", lambda: doa.ula(0)),
    ("spacing.*-1", lambda: doa.ula(3, -1)),
    ("radius.*inf", lambda: doa.uca(3, np.inf)),
    (r"positions.*\(3, 8\)", lambda: doa.SensorArray(np.ones((3, 8)))),
    ("positions.*finite", lambda: doa.SensorArray([[0, np.nan]])),
    ("azimuth.*degrees.*30", lambda: doa.steering(line, [10, 30])),
    ("elevation.*degrees.*35", lambda: doa.steering(line, 0, elevation=35)),
    ("wavelength.*positive.*0", lambda: doa.steering(line, 0, wavelength=0)),
    (
        "source_covariance.*1, 1",
        lambda: doa.simulate(line, 0, 5, snr_db=0, seed=0, source_covariance=R),
    ),
    ("grid.*degrees.*-90", lambda: doa.music(R, line, 1, grid=np.arange(-90, 90))),
    ("grid.*degrees", lambda: doa.music_spectrum(R, line, 1, range(40))),
    (r"grid.*\(4, 4\)", lambda: doa.music(R, line, 1, grid=R)),
    ("wavelength.*unit", lambda: doa.music(R, line, 1, wavelength=1e-9)),
    ("array.*vertical", lambda: doa.music(R, doa.SensorArray(np.outer(range(4), [0, 0, 1])), 1)),
    ("line.*search", lambda: doa.music(R, line, 1, elevation="search")),
    ("elevation.*'search'.*'all'", lambda: doa.music(R, doa.ura(2, 2), 1, elevation="all")),
    (
        r"grid.*\(points, 2\).*\(10,\)",
        lambda: doa.music(R, doa.ura(2, 2), 1, elevation="search", grid=x),
    ),
    ("array.*grid.*music", lambda: doa.esprit(np.eye(5), doa.uca(5, 1), 1, elevation="search")),
    ("sources.*2.*grid.*3", lambda: doa.esprit(R, doa.ura(2, 2), 3)),
    (r"x.*\(..., 4, n\).*transpose", lambda: doa.locate(np.ones((999, 4)), line, 1, fs=8000)),
    ("x.*samples.*cross.*10", lambda: doa.locate([x] * 4, line, 1, fs=8000)),
    ("band.*4000", lambda: doa.locate([x] * 4, line, 1, fs=8000, band=(0, 5000))),
    ("method.*'vote'.*'srp'", lambda: doa.locate([x] * 4, line, 1, fs=8000, method="srp")),
    ("sources.*4", lambda: doa.locate([x] * 4, line, 4, fs=8000, method="music")),
    ("R.*even", lambda: doa.esprit_pairs(np.eye(5), 0.5, 1)),
    ("sources.*pairs.*3", lambda: doa.esprit_pairs(R, 0.5, 3)),
    ("displacement.*x or y", lambda: doa.esprit_pairs(R, [0, 0, 1], 1)),
    ("subarray.*4.*5", lambda: doa.smooth(R, 5)),
    ("R.*snapshots", lambda: doa.forward_backward(np.ones((4, 9)))),
    ("snapshots.*4.*3", lambda: doa.count_sources(R, 3)),
    ("loading.*-1", lambda: doa.capon_spectrum(R, line, [0], loading=-1)),
    ("grid.*degrees", lambda: doa.bartlett_spectrum(R, line, range(40))),
    ("azimuth.*sensors.*4", lambda: doa.source_power(R, line, [0, 0.1, 0.2, 0.3])),
    ("source_covariance.*2, 2", lambda: doa.crb(line, [0, 1], R, 1, 9)),
    ("response and azimuth.*shapes", lambda: doa.MeasuredArray(np.ones((3, 4)), [0, 1, 2])),
    ("azimuth.*repeats", lambda: doa.MeasuredArray(R, [0, 1, 1, 2])),
    (
        "grid.*sector.*2",
        lambda: doa.music_spectrum(R, doa.MeasuredArray(R, x[:4].cumsum() / 9), 1, [2]),
    ),
    ("array.*esprit.*music", lambda: doa.esprit(np.eye(5), doa.uca(5, 1), 1)),
    (
        "array.*evenly",
        lambda: doa.root_music(R, doa.SensorArray(np.outer([0, 1, 2, 4], [0, 1])), 1),
    ),
]
TYPE_ERRORS = [
    ("order.*integer.*2.0", lambda: lpc(x, 2.0)),
    ("order.*integer.*True", lambda: lpc(x, True)),
    ("demean.*'no'", lambda: lpc(x, 2, demean="no")),
    ("x.*numbers.*'a.wav'", lambda: lpc("a.wav", 2)),
    ("x.*numbers.*None", lambda: lpc(None, 2)),
    ("x.*masked", lambda: lpc(np.ma.array(x), 2)),
    ("a.*real", lambda: prediction.poly_to_lsf([1, 0.5j])),
    ("model.*ARModel.*ndarray", lambda: spectral.ar_density(x)),
    ("forgetting.*real", lambda: rls(x, x, 2, forgetting=1j)),
    ("state.*Adapted", lambda: rls(x, x, 2, state=rls(x, x, 2))),
    ("state.*precision", lambda: rls(x, x, 3, state=rls(np.float32(x), np.float32(x), 3).state)),
    ("array.*SensorArray.*ndarray", lambda: doa.music(R, line.positions, 1)),
    ("elevation.*known.*'search'", lambda: doa.root_music(R, line, 1, elevation="search")),
    ("SensorArray.*MeasuredArray", lambda: doa.esprit(R, doa.MeasuredArray(R, range(4)), 1)),
    ("x.*real", lambda: doa.locate([1j * x] * 4, line, 1, fs=8000)),
    ("seed.*integer", lambda: doa.simulate(line, 0, 5, snr_db=0, seed=0.5)),
]


@pytest.mark.parametrize(("message", "call"), VALUE_ERRORS, ids=[m for m, _ in VALUE_ERRORS])
def test_wrong_values(message, call):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(("message", "call"), TYPE_ERRORS, ids=[m for m, _ in TYPE_ERRORS])
def test_wrong_types(message, call):
    with pytest.raises(TypeError, match=message):
        call()


@pytest.mark.parametrize("method", [doa.music, doa.esprit, doa.root_music, doa.maximum_likelihood])
def test_wrong_calls_of_a_direction_finder(on, method):
    with pytest.raises(ValueError, match=r"sources.*sensors \(4\), got 4"):
        on(method, R, line, 4)
    with pytest.raises(ValueError, match=r"R.*\(4, 200\).*snapshots.*covariance"):
        on(method, np.ones((4, 200)), line, 1)
    with pytest.raises(ValueError, match=r"noise_covariance.*\(3, 3\)"):
        on(method, R, line, 1, noise_covariance=np.eye(3))
    with pytest.raises(ValueError, match=r"R \(2,\), wavelength \(10,\)"):
        on(method, np.stack([R, R]), line, 1, wavelength=x)
    if on.on_host:
        with pytest.raises(ValueError, match=r"R.*Hermitian.*snapshots"):
            on(method, square_snapshots, line, 1)


def test_libraries_and_devices_must_not_be_mixed(on):
    if on.library != "numpy":
        with pytest.raises(TypeError, match=f"x and d.*numpy and {on.library}"):
            rls(x, on.array(x), 2)
    if on.place in ("device1", "cuda"):
        with pytest.raises(ValueError, match=r"x and d.*one device"):
            rls(on.xp.asarray(x), on.array(x), 2)
    assert rls(x.tolist(), on.array(x), 2).weights.device == on.array(x).device


@pytest.mark.parametrize("name", [name for name in CALLS if "/" not in name])
def test_each_string_option_is_typed_with_the_values_that_it_takes(rng, name):
    function, given = arguments(name, rng, np.float64)
    for key, parameter in inspect.signature(function).parameters.items():
        if isinstance(parameter.default, str):
            kinds = (parameter.annotation, *get_args(parameter.annotation))
            (literal,) = (kind for kind in kinds if get_origin(kind) is Literal)
            with pytest.raises(ValueError, match=f"{key} must be one of") as refusal:
                function(**given | {key: "?"})
            listed = set(re.findall(r"(?<!\()'(\w+)'", str(refusal.value)))
            assert listed == set(get_args(literal)) - {"tukey"}  # which is listed with its alpha
