"""Every public function, given the forms of input that people have, and the mistakes they make."""

import functools
import re

import numpy as np
import pytest

import szego
from szego import adaptive, correlation, doa, filters, prediction, wiener
from tests import calls
from tests.calls import CALLS, WAVE, A, B, annotated, arguments, assert_same, fields

every = pytest.mark.parametrize("name", CALLS)
with_simulate = pytest.mark.parametrize("name", [*CALLS, "doa.simulate"])


def mapped_from_disk(x, folder):
    np.save(folder / "x.npy", x)
    return np.load(folder / "x.npy", mmap_mode="r")


def unaligned(x, _):
    return np.frombuffer(b"0" + x.tobytes(), x.dtype, offset=1).reshape(x.shape)


FORMS = [
    lambda x, _: x.tolist(),
    lambda x, _: x.astype(x.dtype.newbyteorder(">")),
    lambda x, _: np.asfortranarray(x),
    lambda x, _: np.flip(np.flip(x).copy()),
    lambda x, _: np.repeat(x, 2, axis=-1)[..., ::2],
    lambda x, _: x.astype(np.promote_types(x.dtype, np.longdouble)),
    mapped_from_disk,
    unaligned,
]


@every
@pytest.mark.parametrize("kind", [np.float64, np.complex128])
def test_forms_of_an_array(numpy_on, rng, name, kind, tmp_path):
    function, x = CALLS[name].function, CALLS[name].make(rng, (2,), kind)
    expected = numpy_on(function, x)
    for form in FORMS:
        with szego.use_kernels(numpy_on.kernels):
            assert_same(function(form(x, tmp_path)), expected)


@every
def test_every_integer_type_and_half_precision(numpy_on, rng, name):
    function, x = CALLS[name].function, CALLS[name].make(rng, (2,), np.float64)
    half = x.astype(np.float16)
    assert_same(numpy_on(function, half), numpy_on(function, half.astype(np.float32)), 0)
    small = CALLS[name].make in (calls.azimuths, calls.line_spectra, calls.reflections)
    x = np.round(np.abs(x) * (1 if small else 120 / np.abs(x).max()))
    expected = numpy_on(function, x)
    for code in np.typecodes["AllInteger"]:
        np.testing.assert_equal(fields(numpy_on(function, x.astype(code))), fields(expected))


WITH_THREE_AXES = (calls.vector_lags, calls.vector_models, calls.one_bin)


@pytest.mark.parametrize("name", [n for n, c in CALLS.items() if c.make not in WITH_THREE_AXES])
@pytest.mark.peers
def test_pandas(rng, name):
    import pandas as pd

    function, x = CALLS[name].function, CALLS[name].make(rng, (), np.float64)
    labels = np.arange(len(x))[::-1] + 5
    assert_same(function((pd.Series if x.ndim == 1 else pd.DataFrame)(x, labels)), function(x))


@every
def test_torchs_views_and_narrow_types(torch_on, rng, name):
    torch, function = torch_on.xp, CALLS[name].function
    x = torch_on.array(CALLS[name].make(rng, (2,), np.complex128))
    view = x.conj_physical().conj() if x.is_complex() else (-1j * x).conj().imag
    assert view.is_conj() or view.is_neg()
    half = x.real.to(torch.bfloat16)
    with szego.use_kernels(torch_on.kernels):
        torch.testing.assert_close(fields(function(view)), fields(function(x)))
        torch.testing.assert_close(fields(function(half)), fields(function(half.float())))


@with_simulate
def test_counts(rng, name):
    function, given = arguments(name, rng, np.float64)
    counts = annotated(function, "int")
    narrow = {key: np.min_scalar_type(given[key]).type(given[key]) for key in counts if given[key]}
    np.testing.assert_equal(fields(function(**given | narrow)), fields(function(**given)))
    for key in counts:
        for wrong, error in [(2.5, TypeError), ("3", TypeError), (-1, ValueError)]:
            with pytest.raises((error, ValueError), match=key):
                function(**given | {key: wrong})


def arrays_of(function, given):
    return [key for key in annotated(function, "array") if not isinstance(given[key], str | None)]


@with_simulate
def test_masked_arrays_are_refused(rng, name):
    function, given = arguments(name, rng, np.float64)
    for key in arrays_of(function, given):
        with pytest.raises(TypeError, match=f"{key} must not be a masked array"):
            function(**given | {key: np.ma.masked_greater(given[key], 1)})


def others(name, rng):
    """For each argument but the one with the batch, its value and a call that replaces it."""
    function, given = arguments(name, rng, np.float64)
    for key in arrays_of(function, given):
        if not isinstance(given[key], np.ndarray):
            yield (
                key,
                np.asarray(given[key], float),
                lambda x, key=key: function(**given | {key: x}),
            )


@every
def test_batches_that_do_not_broadcast_are_refused(rng, name):
    for key, value, call in others(name, rng):
        by_source = "azimuth" in arguments(name, rng, float)[1] and key == "elevation"
        by_source = by_source and name != "doa.steered_power"
        vector = by_source or key in ("frequencies", "amplitudes", "r_nn", "displacement")
        shape = (3, 1) if vector and not value.ndim else (3,)
        with pytest.raises(ValueError, match=f"broadcast|{key} (and d )?must"):
            call(np.broadcast_to(value, (*shape, *value.shape)))


@every
def test_numpy_parameters_follow_the_data(on, dtype, rng, name):
    function, given = arguments(name, rng, dtype)
    precision = np.finfo(dtype).dtype
    for key in arrays_of(function, given):
        if not isinstance(given[key], np.ndarray):
            given[key] = np.asarray(given[key], precision)
    keys = arrays_of(function, given)
    for key in keys if on.library != "numpy" and len(keys) > 1 else ():
        beside = functools.partial(function, **{key: given[key]})
        rest = {k: v for k, v in given.items() if k != key}
        if key in ("x", "y", "d", "e", "X", "R"):
            with pytest.raises(TypeError, match="one array library"):
                on(beside, **rest)
        else:
            assert_same(on(beside, **rest), on(function, **given))


@every
def test_libraries_and_devices_must_not_be_mixed(torch_on, rng, name):
    function, given = arguments(name, rng, np.float64)
    for _, value, call in others(name, rng) if {"x", "R"} & given.keys() else ():
        if isinstance(given.get("x", given.get("R")), np.ndarray):
            with pytest.raises(TypeError, match="one array library"):
                call(torch_on.array(value))
    tensors = {k: torch_on.array(np.asarray(given[k], float)) for k in arrays_of(function, given)}
    for key in tensors if len(tensors) > 1 else ():
        with pytest.raises(ValueError, match="one device"):
            function(**given | tensors | {key: tensors[key].to("meta")})


@every
def test_each_shorter_record_works_or_is_refused_by_name(rng, name):
    x = CALLS[name].make(rng, (2,), np.float64)
    for n in range(min(x.shape[-1], 10)):
        try:
            result = CALLS[name].function(x[..., :n])
        except ValueError as error:
            message = str(error)
        else:
            message = "must, got"
            assert all(field.shape[0] == 2 for field in fields(result))
        assert re.search("must.*, got", message), message


@pytest.mark.parametrize(
    "function",
    [
        correlation.covariance,
        lambda x: doa.locate(x, doa.uca(4, 0.05), 1, fs=16_000),
        lambda x: adaptive.excitation(x, 2, multichannel=True),
        lambda x: wiener.fit(x, x[:, 0], 2, multichannel=True),
        lambda x: adaptive.rls(x, x[:, 0], 2, multichannel=True),
        lambda x: adaptive.nlms(x, x[:, 0], 2, multichannel=True),
        lambda x: adaptive.nlms(x, x, 2, multichannel=True),
    ],
)
def test_a_recording_with_its_channels_last_is_refused(function):
    with pytest.raises(ValueError, match=r"transpose a \(samples, channels\) recording"):
        function(np.ones((16_000, 4), np.int16))


def adapting(name, **options):
    """`options` are functions of the unit."""

    def call(x, unit):
        scaled = {key: value(unit) for key, value in options.items()}
        return getattr(adaptive, name)(x, (unit * np.array(WAVE)).tolist(), 3, **scaled)[:3]

    return call


# Calls that have a second argument in the unit of the first.
IN_UNITS = {
    **{f"adaptive.{n}": adapting(n, delta=lambda u: u * u) for n in ("rls", "qr_rls", "fast_rls")},
    "adaptive.nlms": adapting("nlms"),
    "adaptive.kalman": adapting(
        "kalman", drift=lambda _: 0.01, noise=lambda u: u * u, delta=lambda u: u * u
    ),
    **{
        f"adaptive.{n}/steered": adapting(n, delta=lambda u: u * u, weighting=lambda _: calls.RAMP)
        for n in ("rls", "qr_rls")
    },
    "adaptive.affine_projection": adapting("affine_projection", order=lambda _: 2),
    "adaptive.frequency_domain": adapting("frequency_domain", block=lambda _: 7),
    "adaptive.lms": adapting("lms", step=lambda u: 0.01 / u**2),
    "filters.lfilter": lambda x, u: filters.lfilter(B, A, x, zi=[u, 0]),
    "filters.sosfilt": lambda x, u: filters.sosfilt([B + A], x, zi=[[u, 0]]),
    "prediction.synthesize_lattice": lambda e, u: prediction.synthesize_lattice(
        A[1:], e, zi=[u, 0]
    ),
    **{
        f"doa.beamformer/{m}": lambda R, u, m=m: doa.beamformer(
            R, (u * u * np.array(calls.NOISE)).tolist(), method=m
        )
        for m in ("mvdr", "wiener", "gev")
    },
    "wiener.smoother": lambda r, u: wiener.smoother(r, 0.125 * u * u, 4),
    "wiener.deconvolver": lambda r, u: wiener.deconvolver(r, 0.125 * u * u, A, 4),
    "wiener.deconvolve": lambda x, u: wiener.deconvolve(x, A, 0.25 * u * u),
}
POWERS = {
    **dict.fromkeys([calls.signal, calls.tone, calls.ringing, calls.snapshots, calls.recording], 1),
    **dict.fromkeys([calls.long_signal, calls.channels, calls.one_bin, calls.ringing_channels], 1),
    **dict.fromkeys([calls.lags, calls.vector_lags, calls.moving_average, calls.densities], 2),
    **dict.fromkeys(
        [calls.matrices, calls.three_sources, calls.overhead, calls.lopsided, calls.near], 2
    ),
}
WITH_LEVEL = [name for name, call in CALLS.items() if call.make in POWERS]


@pytest.mark.parametrize("name", sorted(set(WITH_LEVEL) - {"wiener.mean_square_error"}))
def test_a_signals_level_changes_only_the_units_of_results(on, dtype, rng, name):
    """Each field scales by a whole power of the unit, and that of coefficients and angles is 0."""
    function = IN_UNITS.get(name, lambda x, _: CALLS[name].function(x))
    x, power = CALLS[name].make(rng, (2,), dtype), POWERS[CALLS[name].make]
    plain = on(function, x, 1.0)
    labels = getattr(plain, "_fields", [""] * 9) if name != "spectral.wold" else [""] * 9
    for unit in (1e-12, 1e12):
        results = fields(on(function, x * unit**power, unit))
        for label, result, expected in zip(labels, results, fields(plain), strict=False):
            ratio = (float(np.abs(result).max()) or 1) / (float(np.abs(expected).max()) or 1)
            degree = round(np.log(ratio) / np.log(unit))
            assert degree == 0 or label not in ("a", "reflection", "frequencies", "azimuth")
            assert_same(result if degree == 0 else result / unit**degree, expected, 2000)


STREAM_OR_TAPS = {
    "filters.istft",
    "filters.lfilter",
    "filters.sosfilt",
    "filters.convolve/fft",
    "prediction.synthesize_lattice",
}
OF_SIGNALS = [
    name
    for name, call in CALLS.items()
    if call.make in (calls.signal, calls.tone, calls.ringing, calls.snapshots)
    or call.make in (calls.long_signal, calls.channels)
]


@pytest.mark.parametrize("name", sorted({*OF_SIGNALS} - STREAM_OR_TAPS))
@pytest.mark.parametrize("shape", [(2000, 2), (1000, 1), (2, 500, 6)])
def test_a_recording_with_its_channels_last_warns(rng, name, shape):
    """The suite makes a warning an error. A call that fails anyway says the same in a note."""
    with pytest.raises((szego.AxisWarning, ValueError), match=r"the last axis.*transpose"):
        CALLS[name].function(rng.standard_normal(shape))


def test_it_warns_once_blames_the_caller_and_goes_on(rng):
    x = rng.standard_normal((500, 3))
    with pytest.warns(szego.AxisWarning) as caught:
        assert szego.spectral.periodogram(x).density.shape == (500, 2)
    assert [warning.filename for warning in caught] == [__file__]
    with pytest.warns(szego.AxisWarning):
        filters.lfilter(B, A, x)
    with pytest.warns(szego.AxisWarning):
        filters.sosfilt([B + A], x)
    with pytest.warns(szego.AxisWarning):
        prediction.synthesize_lattice(A[1:], x)


def test_streams_lags_and_batches_of_frames_do_not_warn(rng):
    x = rng.standard_normal((500, 40))
    state = adaptive.nlms(x, x, 2).state
    assert adaptive.nlms(x[:, :1], x[:, :1], 2, state=state).error.shape == (500, 1)
    assert filters.lfilter(B, A, x[:, :1], zi=[0, 0]).y.shape == (500, 1)
    assert szego.prediction.synthesize(A, x[:, :1], past=x).shape == (500, 1)
    r = correlation.autocorrelation(x, 2)
    assert szego.spectral.pisarenko(r, 1, given="autocorrelation").frequencies.shape == (500, 1)
    assert szego.prediction.lpc(np.tile(x[:, :20], (100, 1)), 2).a.shape == (50_000, 3)


@pytest.mark.peers
@pytest.mark.parametrize(("kind", "dtype"), [("Float64", "d"), ("Float32", "f"), ("Int64", "d")])
def test_data_frames_of_nullable_numbers(rng, kind, dtype):
    import pandas as pd

    x = np.round(10 * rng.standard_normal((40, 3))).astype(dtype)
    x[5, 1] = np.nan
    table = pd.DataFrame(x).astype(kind)
    expected = correlation.autocorrelation(x.T, 2)
    np.testing.assert_array_equal(correlation.autocorrelation(table.T, 2), expected, strict=True)
    np.testing.assert_array_equal(correlation.autocorrelation(table[1], 2), expected[1])
    with pytest.warns(szego.AxisWarning, match=r"x\.T"):
        correlation.covariance(table)
    with pytest.raises(TypeError, match="x must hold numbers"):
        correlation.covariance(table.T.assign(label="a"))


def test_long_doubles_become_doubles_and_only_streams_may_be_empty():
    assert filters.convolve(np.ones(3, np.longdouble), [1]).dtype == np.float64
    assert filters.lfilter(B, A, []).shape == adaptive.nlms([], [], 2).error.shape == (0,)
    with pytest.raises(ValueError, match=r"x must have shape.*empty"):
        szego.spectral.welch([])
