"""Working memory is bounded, and a request that cannot fit is refused before it is tried."""

import functools
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import szego
from benchmarks.harness import peak_bytes
from szego import adaptive, correlation, doa, filters, prediction, spectral, wiener
from szego._backend import sizes
from tests.calls import CALLS, annotated, arguments, fields
from tests.doa.scenes import sampled


def beyond_the_result(call):
    results = []
    return peak_bytes(lambda: results.extend(fields(call()))) - sum(x.nbytes for x in results)


def test_portable_rls_on_a_million_samples(rng):
    x, d = rng.standard_normal((2, 1_000_000))
    with szego.use_kernels(False):
        assert beyond_the_result(lambda: adaptive.rls(x, d, 32, forgetting=0.999)) < 300 * 2**20


def test_music_on_a_hundred_thousand_matrices(numpy_on):
    R = np.tile(sampled(doa.ula(8), [-0.2, 0.4], 100, 10), (1000, 1, 1))
    with szego.use_kernels(numpy_on.kernels):
        assert beyond_the_result(lambda: doa.music(R, doa.ula(8), 2)) < 300 * 2**20


LINE, FINE = doa.ula(32), np.linspace(-1.5, 1.5, 2000)
FILTERS = {"rls": {}, "qr_rls": {}, "fast_rls": {}, "lms": {"step": 1e-3}, "nlms": {}}
FILTERS |= {"affine_projection": {}, "frequency_domain": {"block": 8}}
# Each has 6,000 x 48 samples and taps, or 64 x 2,000 x 32 items, directions and sensors.
PRODUCTS = {
    **{n: lambda x, _, n=n: getattr(adaptive, n)(x, x, 48, **FILTERS[n]) for n in FILTERS},
    "excitation": lambda x, _: adaptive.excitation(x, 48),
    "fit": lambda x, _: wiener.fit(x, x, 48),
    "lfilter": lambda x, _: filters.lfilter(x[:48], 0.5 ** np.arange(48), x),
    "synthesize": lambda x, _: prediction.synthesize(0.5 ** np.arange(48), x),
    **{m: lambda x, _, m=m: prediction.lpc(x, 48, method=m) for m in ("burg", "covariance")},
    "tones": lambda x, _: spectral.esprit(x, 2, window=48),
    "music": lambda _, R: doa.music(R, LINE, 2, grid=FINE, wavelength=np.linspace(1, 2, 64)),
    "spectrum": lambda _, R: doa.music_spectrum(R, LINE, 2, FINE),
    "bartlett": lambda _, R: doa.bartlett_spectrum(R, LINE, FINE),
    "capon": lambda _, R: doa.capon_spectrum(R, LINE, FINE),
    "likelihood": lambda _, R: doa.maximum_likelihood(R, LINE, 2, grid=FINE),
}


@pytest.mark.parametrize("name", PRODUCTS)
def test_no_product_of_large_axes_is_built_whole(rng, name, monkeypatch):
    """With slabs as much smaller than usual as these inputs are."""
    on_grid = name in ("music", "spectrum", "bartlett", "capon", "likelihood")
    monkeypatch.setattr(sizes, "_NUMPY_BYTES", 1 << (19 if on_grid else 17))
    x, R = rng.standard_normal(6000), sampled(LINE, [-0.2, 0.4], 64, 10)
    with szego.use_kernels(False), szego.use_threads(1):
        peak = beyond_the_result(lambda: PRODUCTS[name](x, R))
    assert peak < (64 * 2000 * 32 * 16 / 4 if on_grid else 6000 * 48 * 8)


def huge_requests():
    """Every count at a trillion, and the functions that square a length, at a million."""
    for name in [*CALLS, "doa.simulate"]:
        function, given = arguments(name, np.random.default_rng(0), np.float64)
        for key in annotated(function, "int"):
            yield f"{name} {key}", False, functools.partial(function, **given | {key: 10**12})
    x, ones = np.cos(np.arange(10**6) ** 2.0), np.ones((10**6, 1, 2))
    squares = [
        lambda: correlation.toeplitz(x),
        lambda: correlation.covariance(np.broadcast_to(x, (10**6, 10**6))),
        lambda: correlation.arma_autocorrelation(1, x, 3),
        lambda: filters.frame(x, 500_000, 1),
        lambda: filters.zeros_poles(x, 1),
        lambda: filters.minimum_phase(x),
        lambda: filters.convolve(ones, ones[:, 0]),
        lambda: filters.lfilter(1, ones, ones[:, 0]),
        lambda: filters.frequency_response(ones[:, 0], 1, x),
        lambda: prediction.toeplitz_cholesky(x),
        lambda: prediction.solve_toeplitz(x, x, method="dense"),
        lambda: prediction.poly_to_lsf(x),
        lambda: prediction.lpc(x, 400_000, method="covariance"),
        lambda: prediction.spectral_factor(x, method="wilson"),
        lambda: wiener.fit(x, x, 500_000),
        lambda: adaptive.rls(x, x, 10**6),
        lambda: adaptive.nlms(x, x, 10**6, record_every=1),
        lambda: adaptive.nlms(ones, ones[:, 0], 2),
        lambda: adaptive.excitation(x, 500_000),
        lambda: spectral.root_music(x, 2, window=400_000),
        lambda: spectral.capon(x, 400_000),
        lambda: spectral.capon(ones[:, 0], 0, points=10**6),
        lambda: spectral.ar_density((ones[:, 0], 1), points=10**6),
        lambda: spectral.unitary_hessenberg(x),
        lambda: doa.music_spectrum(np.broadcast_to(np.eye(2), (10**6, 2, 2)), doa.ula(2), 1, x),
        lambda: doa.steering(doa.ula(2), x, wavelength=2 + x),
        lambda: doa.ula(10**12),
        lambda: doa.uca(10**12, 1),
        lambda: doa.ura(10**6, 10**6),
    ]
    yield from ((f"square {i}", True, call) for i, call in enumerate(squares))
    yield "a window that is not squared", False, lambda: spectral.esprit(x, 2, window=400_000)


def try_huge_requests():
    import resource

    resource.setrlimit(resource.RLIMIT_AS, (3 << 30, 3 << 30))
    resource.setrlimit(resource.RLIMIT_CPU, (100, 100))
    for label, too_large, call in huge_requests():
        print(label, flush=True)
        try:
            with szego.limit_memory(1 << 38):
                call()
        except ValueError as error:
            message = str(error)
        else:
            message = ""  # the count was a limit or a divisor
        refusal = re.search(r"would need .*[TPE]iB of memory, over the limit of 256", message)
        assert refusal or not (
            too_large or (message and not re.search("must|goes with", message))
        ), message


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
def test_huge_requests_are_refused_under_a_cap_on_memory_and_time():
    code = "from tests.test_memory import try_huge_requests; try_huge_requests()"
    settings = {"SZEGO_KERNELS": "0", "SZEGO_THREADS": "2", "OMP_NUM_THREADS": "1"}
    run = subprocess.run(
        [sys.executable, "-c", code],
        cwd=Path(__file__).parent.parent,
        env=os.environ | settings,
        capture_output=True,
        text=True,
        check=False,
    )
    assert run.returncode == 0, run.stdout[-100:] + run.stderr[-1000:]


def test_the_limit_can_be_lowered_and_raised():
    with szego.limit_memory(1e6):
        with pytest.raises(MemoryError, match=r"lags=1000 would need 7\.6 MiB"):
            correlation.toeplitz(np.ones(1000))
        with szego.limit_memory(np.inf):
            assert correlation.toeplitz(np.ones(1000)).shape == (1000, 1000)


@pytest.mark.parametrize(
    "function",
    [
        lambda x: prediction.lpc(x, 48, method="covariance"),
        lambda x: prediction.synthesize(0.5 ** np.arange(48), x),
        lambda x: spectral.welch(x, nperseg=64, noverlap=63),
    ],
)
def test_work_that_goes_in_segments_is_not_refused_for_its_total(rng, function):
    x = rng.standard_normal(30_000)
    with szego.use_kernels(False):
        expected = function(x)
        with szego.limit_memory(2**22):
            np.testing.assert_equal(function(x), expected)
