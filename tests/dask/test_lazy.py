import numpy as np
import pytest
import scipy.signal

import szego
from szego import adaptive, correlation, doa, filters, prediction, spectral
from tests.adaptive.recursions import OPTIONS
from tests.calls import CALLS, LINE, arguments, assert_same, fields, matrices
from tests.tools import assert_close, noise, wide

pytestmark = pytest.mark.dask


@pytest.fixture(autouse=True)
def da():
    """Nothing may be computed but by `computed`."""
    import dask.array

    def refuse(*_, **__):
        raise AssertionError("this was not lazy")

    with dask.config.set(scheduler=refuse), szego.use_kernels(False):
        yield dask.array


def _rls_from_a_small_prior(x):
    """Its first block loses digits, and not the same ones on NumPy as on CuPy."""
    return adaptive.rls(x, x * x, 2, forgetting=np.array([0.9, 0.95, 1, 1]))


@pytest.mark.parametrize(
    "function",
    [
        lambda x: prediction.lpc(x, 3),
        _rls_from_a_small_prior,
        lambda x: adaptive.rls(x, x * x, 2, forgetting=np.array([0.9, 0.95, 1, 1]), delta=1),
        lambda x: filters.lfilter(*scipy.signal.butter(2, 0.3), x),
        lambda x: correlation.autocorrelation(x, 3),
        lambda x: spectral.welch(x, nperseg=16),
        lambda x: doa.music(correlation.covariance(x[None]), doa.ula(4), 1),
        lambda x: doa.esprit(correlation.covariance(x), doa.ula(4), 1),
    ],
)
def test_chunks_may_be_cupys(cupy_on, da, rng, function):
    x = noise(rng, (4, 90), np.float64)
    lazy = fields(function(da.from_array(x, chunks=(2, 40)).map_blocks(cupy_on.xp.asarray)))
    assert all(isinstance(y._meta, cupy_on.xp.ndarray) for y in lazy)
    results = da.compute(*lazy, scheduler="synchronous")
    results, whole = tuple(y.get() for y in results), fields(function(cupy_on.xp.asarray(x)))
    assert_same(results, tuple(y.get() for y in whole))
    if function is not _rls_from_a_small_prior:
        assert_same(results, function(x))


def computed(result):
    import dask.array

    lazy = fields(result)
    assert all(isinstance(x, dask.array.Array) for x in lazy)
    values = dask.compute(*lazy, scheduler="synchronous")
    assert [(x.shape, x.dtype) for x in lazy] == [(x.shape, x.dtype) for x in values]
    return values


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize(("batch", "kind"), [((3, 2), np.complex64), ((), np.float64)])
def test_every_function_is_lazy_or_says_that_it_is_not(da, rng, name, batch, kind):
    function, x = CALLS[name].function, CALLS[name].make(rng, batch, kind)
    chunks = (2, 1)[: len(batch)] + tuple(max(n // 3, 1) for n in x.shape[len(batch) :])
    public = arguments(name, rng, kind)[0]
    if hasattr(public, "_dask"):
        assert_same(computed(function(da.from_array(x, chunks))), function(x))
    else:
        with pytest.raises(TypeError, match=f"{public.__name__} does not take Dask arrays"):
            function(da.from_array(x, chunks))


@pytest.mark.parametrize("kind", [np.float32, np.complex128, np.int16])
@pytest.mark.parametrize("demean", [False, True])
@pytest.mark.parametrize("times", [29, 400, (1, 2, 0, 990, 1, 6)])
def test_correlations_reduce_over_chunks_of_time(da, rng, kind, demean, times):
    x = (noise(rng, (4, 3, 1000), np.promote_types(kind, np.float32)) * 50 + 1e4 * demean).astype(
        kind
    )
    x[1] = x[1, 0, 0]
    lazy, exact = da.from_array(x, (3, 2, times)), wide(x)
    for function, options in [
        (correlation.covariance, {}),
        (correlation.autocorrelation, {"max_lag": 0}),
        (correlation.autocorrelation, {"max_lag": 30, "biased": False}),
    ]:
        (result,) = computed(function(lazy, demean=demean, **options))
        assert_close(result, function(exact, demean=demean, **options), 1000)
        assert not (demean and result[1].any())


def test_a_bad_chunk_voids_only_its_item(da, rng):
    x = rng.standard_normal((2, 3, 100))
    x[0, 1, 70] = np.inf
    for function in (correlation.covariance, lambda x: correlation.autocorrelation(x, 4)):
        np.testing.assert_allclose(*computed(function(da.from_array(x, 30))), function(x))


@pytest.mark.parametrize("name", OPTIONS)
def test_adaptive_filters_carry_their_state_across_chunks_and_calls(da, rng, name):
    x, d = rng.standard_normal((3, 1, 100)), rng.standard_normal(100)
    function, options = (
        getattr(adaptive, name),
        OPTIONS[name] | {"multichannel": True, "record_every": 6},
    )
    rate = "step" if "step" in options else "forgetting"
    options |= {rate: [options.get(rate, 0.9) * share for share in (1, 0.9, 0.8)]}
    if name != "fast_rls":
        options["freeze"] = rng.random(100) < 0.1
    first, expected = (
        function(da.from_array(x, (2, 1, 17)), d, 3, **options),
        function(x, d, 3, **options),
    )
    assert max(first.error.chunks[-1]) <= 17 + 6
    assert_same(computed(first), expected, 1e5)
    second = function(x, da.from_array(d, 40), 3, state=first.state, **options)
    assert_same(computed(second), function(x, d, 3, state=expected.state, **options), 1e5)


def test_sections_carry_their_state_from_chunk_to_chunk(da, rng):
    sos, x = scipy.signal.butter(6, 0.1, output="sos"), rng.standard_normal((2, 500))
    lazy = filters.sosfilt(sos, da.from_array(x, (1, 120)))
    assert lazy.numblocks == (2, 5)
    assert_same(computed(lazy), scipy.signal.sosfilt(sos, x))


def test_a_long_signal_stays_in_chunks_through_filter_frames_and_models(da, rng):
    def densities(x):
        frames = filters.frame(filters.lfilter([1, -0.9], [1, 0.5], x), 40, 16)
        return spectral.ar_density(prediction.lpc(frames, 4), points=9)

    x = rng.standard_normal(1000)
    lazy = densities(da.from_array(x, 200))
    assert lazy.density.numblocks[0] >= 4
    assert_same(computed(lazy), densities(x))


def test_parameters_are_cut_like_the_batch(da, rng):
    R, wavelength = matrices(rng, (5,), np.complex64), np.linspace(1, 2, 10).reshape(2, 5)
    for options in (wavelength, wavelength.tolist(), da.from_array(wavelength, 3)):
        lazy = doa.music(da.from_array(R, (2, 6, 6)), LINE, 2, wavelength=options)
        assert_same(computed(lazy), doa.music(R, LINE, 2, wavelength=wavelength))


def test_an_empty_batch(da):
    assert computed(prediction.lpc(da.ones((0, 9)), 2))[0].shape == (0, 3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: prediction.lpc(x, 99), "order must be less"),
        (lambda x: adaptive.rls(x, x[:, 1:], 2), "same length"),
        (lambda x: adaptive.rls(x, x[1:], 2), "must broadcast"),
        (lambda x: adaptive.rls(x, x, 2, forgetting=2), "forgetting must be"),
        (lambda x: correlation.covariance(x.reshape(-1, 1).repeat(20, 0)), "transpose"),
        (lambda x: prediction.lpc(x[x > 0], 2), "known sizes"),
        (lambda x: spectral.welch(x, window=x[0]), "window does not take Dask arrays"),
        (lambda x: doa.SensorArray(x[:, :2]), "does not take Dask arrays"),
    ],
)
def test_wrong_calls_are_refused_before_anything_is_computed(da, call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call(da.ones((3, 20), chunks=7))
