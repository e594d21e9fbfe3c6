"""Damped modes: finding, counting and adding them up."""

import tracemalloc

import numpy as np
import pytest
import scipy.optimize
import scipy.signal

import szego
from szego import spectral
from szego.spectral import count_modes, damped_modes, modes_to_samples
from szego.spectral._records.stretches import Stretches
from tests.spectral.signals import tones
from tests.tools import assert_close, noise, read, recording, wide

MODES = {
    "ringing": ([0.1, 0.13, 0.4], [0.02, 0.1, 0.0], [1, 2, 0.5], [0.3, -2, 1]),
    "growing": ([0.1, 0.3], [-0.02, 0.05], [0.1, 1], [1, 2]),
    "plain decays": ([0, 0.2, 0.5], [0.1, 0.03, 0.05], [2, 1, 1], [0, 1, 0]),
}


@pytest.mark.parametrize("name", MODES)
def test_clean_modes_are_exact(on, dtype, name):
    f, decays, sizes, phases = map(np.array, MODES[name])
    f = np.minimum(f, 0.49) if np.dtype(dtype).kind == "c" else f  # rounding may wrap 0.5 round
    result = on(damped_modes, tones(f, sizes, phases, 70, dtype, decays), len(f), fs=100)
    tolerance = 1e-8 if np.finfo(dtype).bits == 64 else 1e-4 if on.double else 1e-2
    for actual, expected in zip(result, (100 * f, 100 * decays, sizes, phases), strict=True):
        np.testing.assert_allclose(actual, expected, atol=tolerance)


def test_two_plain_decays_are_two_modes(on):
    _, decays, amplitudes, _ = on(damped_modes, 2 * 0.9 ** np.arange(40) - 0.5 ** np.arange(40), 2)
    np.testing.assert_allclose(np.sort(decays), -np.log([0.9, 0.5]))
    np.testing.assert_allclose(amplitudes[np.argsort(decays)], [2, 1])


def test_modes_in_noise_with_some_to_spare_in_a_long_record(on, dtype, rng):
    x = tones([0.1, 0.3], [1, 1], [0, 1], 9000, dtype, np.array([0.01, 0.001]))
    result = on(damped_modes, x + 0.01 * noise(rng, 9000, dtype), 4, window=100)
    found = np.sort(np.argsort(result.amplitudes)[-2:])
    np.testing.assert_allclose(result.frequencies[found], [0.1, 0.3], atol=1e-4)
    np.testing.assert_allclose(result.decays[found], [0.01, 0.001], rtol=0.05)
    np.testing.assert_allclose(result.amplitudes[found], [1, 1], atol=0.03)


def by_formula(modes, n, real, fs=1.0):
    f, decays, amplitudes, phases = (field[..., None] for field in modes)
    t = (np.arange(n) / fs).astype(f.dtype)
    terms = amplitudes * np.exp(-decays * t) * np.exp(1j * (2 * np.pi * f * t + phases))
    return (terms.real if real else terms).sum(axis=-2)


def left(x, modes, fs=1.0):
    return x - modes_to_samples(modes, x.shape[-1], real=np.isrealobj(x), fs=fs)


def ringing(rng, n, dtype, level):
    f, decays, sizes, phases = map(np.array, MODES["ringing"])
    return tones(f, sizes, phases, n, dtype, decays) + level * noise(rng, n, dtype)


@pytest.mark.parametrize("real", [True, False])
def test_modes_add_up_as_the_formula_says(on, precision, rng, real):
    modes = rng.uniform([0, -0.5, 0, -3], [20, 3, 2, 3], (2, 5, 4)).astype(precision)
    y = on(
        lambda *fields: modes_to_samples(fields, 90, real=real, fs=50), *np.unstack(modes, axis=2)
    )
    assert_close(y, by_formula(np.unstack(wide(modes), axis=2), 90, real, 50), 200)


def test_a_mode_may_grow_by_more_than_the_range_of_its_precision(on):
    modes = np.array([[0.0], [-0.12], [1e-36], [0]], np.float32)
    y = on(lambda *fields: modes_to_samples(fields, 1001, real=True), *modes)
    assert y[-1] == pytest.approx(1e-36 * np.exp(120), rel=1e-4)


@pytest.mark.parametrize("kind", [np.float64, np.complex128])
@pytest.mark.parametrize("n", [60, 700])
def test_the_fit_is_that_of_least_squares(on, rng, kind, n):
    x = ringing(rng, n, kind, 0.05)

    def errors(fields):
        e = x - by_formula(fields.reshape(4, 3), n, kind is np.float64)
        return np.r_[e.real, e.imag]

    start = np.ravel(MODES["ringing"])
    best = scipy.optimize.least_squares(errors, start, x_scale="jac", xtol=1e-14, ftol=1e-14)
    deviations = 0.05 * np.sqrt(np.diag(np.linalg.inv(best.jac.T @ best.jac)))
    np.testing.assert_array_less(np.abs(np.ravel(on(damped_modes, x, 3)) - best.x), deviations / 10)
    assert np.linalg.norm(errors(np.ravel(damped_modes(x, 3, refine=False)))) ** 2 > 2 * best.cost


def test_the_iteration_finds_the_subspace_of_a_dense_svd(on, dtype, rng):
    x = ringing(rng, 600, dtype, 0.01)
    size = 6 if np.isrealobj(x) else 3
    U = np.linalg.svd(np.lib.stride_tricks.sliding_window_view(wide(x), 301).T)[0][:, :size]
    V = np.linalg.svd(np.hstack([U[:-1], U[1:]]))[2].conj().T[:, size:]
    poles = np.linalg.eigvals(-V[:size] @ np.linalg.inv(V[size:]))
    poles = poles[np.argsort(np.angle(poles))][-3:]
    f, decays, *_ = on(damped_modes, x, 3, refine=False)
    atol = 1e-10 if np.finfo(dtype).bits == 64 else 1e-7 if on.double else 1e-4
    np.testing.assert_allclose(np.exp(2j * np.pi * wide(f) - decays), poles, atol=3 * atol)


def test_a_weak_mode_that_is_soon_over_is_found(on, dtype, rng):
    """The subspace of a long window does not show it."""
    x = tones([0.1, 0.3], [1, 0.5], [0, 1], 4000, dtype, np.array([0.001, 0.05]))
    x = x + 0.1 * noise(rng, 4000, dtype)
    assert abs(damped_modes(x, 2, refine=False).decays[1] - 0.05) > 0.03
    f, decays, *_ = on(damped_modes, x, 2)
    np.testing.assert_allclose([f, decays], [[0.1, 0.3], [0.001, 0.05]], atol=0.02)


def test_memory_is_of_the_order_of_record_times_count(rng):
    x = ringing(rng, 100_000, float, 0.01)
    tracemalloc.start()
    damped_modes(x, 3)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 40 * 3 * x.nbytes


def test_channels_share_their_poles_whatever_their_units_and_noise(on, dtype, rng):
    """One by one, some of the 18 would call the slowly growing mode stable."""
    f, decays, n = np.array([0.02, 0.035]), np.array([-4e-4, 0.01]), 300
    sizes, phases = rng.uniform(0.1, 1, (18, 2)), rng.uniform(-3, 3, (18, 2))
    clean = by_formula((f, decays, sizes, phases), n, np.dtype(dtype).kind == "f")
    levels, units = rng.uniform(0.05, 0.6, (18, 1)), 10 ** rng.uniform(-6, 6, (18, 1))
    x = ((clean + levels * noise(rng, clean.shape, dtype)) * units).astype(dtype)
    x = np.vstack([x, 0 * x[:1], noise(rng, (1, n), dtype)])
    assert (damped_modes(x[:18], 2).decays.min(axis=1) > 0).any()
    modes = on(damped_modes, x, 2, multichannel=True)
    np.testing.assert_allclose(modes.frequencies, f, atol=1e-4)
    np.testing.assert_allclose(modes.decays, decays, rtol=0.4)
    np.testing.assert_allclose(modes.amplitudes[:18] / units, sizes, atol=0.3)
    assert not modes.amplitudes[18].any()
    np.testing.assert_allclose(left(x, modes)[:18].std(axis=1), (levels * units)[:, 0], rtol=0.15)
    assert on(count_modes, x, max_count=4, multichannel=True) == 2


def test_modes_always_rebuild_their_fit(on, dtype, rng):
    e, t = noise(rng, 200, dtype), np.arange(200)
    x = [e, e + 100, e + t, np.cumsum(e), e * (t > 150), e + 1e3 * (t == 199), t == 0, 1e-25 * e]
    x = np.array(x).astype(dtype)
    modes = on(damped_modes, x, 4)
    fit = by_formula(modes, 200, np.isrealobj(x))
    scale = np.abs(x).max(axis=1, keepdims=True)
    np.testing.assert_allclose((x - fit) / scale, left(x, modes) / scale, atol=5e-3)
    before, after = (np.linalg.norm(wide(v), axis=1) for v in (x, x - fit))
    assert (after < before).all()
    assert (after[1:3] < 1.1 * before[0]).all()


@pytest.mark.parametrize("level", [0, 0.01, 0.1])
def test_modes_are_counted(on, dtype, rng, level):
    x = np.stack([ringing(rng, 150, dtype, level) for _ in range(3)])
    assert on(count_modes, x, max_count=6).tolist() == [3] * 3
    assert on(count_modes, x + 5, max_count=6).tolist() == [4] * 3


@pytest.mark.parametrize("pole", [0, 0.9, -0.6])
@pytest.mark.parametrize("kind", [float, complex])
def test_noise_has_no_modes(rng, kind, pole):
    x = scipy.signal.lfilter([1], [1, -pole], noise(rng, (50, 400), kind))[:, 100:]
    assert np.mean(count_modes(x, max_count=5) == 0) >= 0.9


def test_a_count_at_the_limit_warns(rng):
    with pytest.warns(szego.EstimateWarning, match="max_count=2"):
        assert count_modes(ringing(rng, 150, float, 0.01), max_count=2) == 2


@pytest.mark.parametrize("method", [spectral.esprit, spectral.music, spectral.maximum_likelihood])
@pytest.mark.parametrize("kind", [np.float64, np.complex128])
def test_a_long_window_parts_tones_in_a_long_record(on, rng, method, kind):
    n, f = 30_000, np.array([0.1, 0.1 + 0.5 / 30_000])
    x = 3 + tones(f, [1, 1], [0, 1], n, kind) + 0.3 * noise(rng, n, kind)
    found = on(method, x, 2, window=n // 3, demean=True)
    np.testing.assert_allclose(found.frequencies, f, atol=0.03 / n)


@pytest.mark.parametrize("demean", [False, True])
@pytest.mark.parametrize("kind", [np.float64, np.complex128])
def test_the_matrix_that_is_never_formed(rng, kind, demean):
    x = 2 * demean + tones([0.1, 0.3], [1, 0.3], [0, 1], 500, kind) + noise(rng, 500, kind) / 4
    rows = [np.lib.stride_tricks.sliding_window_view(v, 180) for v in (x, x[::-1].conj())]
    rows = np.vstack([v - demean * v.mean(axis=0) for v in rows])
    R, size = rows.T @ rows.conj() / len(rows), 2 if kind is np.complex128 else 4
    stretches = Stretches(x[None, None], 180, backward=True, demean=demean)
    assert_close(stretches.times(np.eye(180, dtype=kind)[None])[0].T, R)
    assert_close(stretches.trace(), [np.trace(R).real])
    U, V = stretches.leading(size)[0], np.linalg.eigh(R)[1][:, -size:]
    np.testing.assert_allclose(U @ U.conj().T, V @ V.conj().T, atol=1e-11)


@pytest.mark.parametrize(
    "function",
    [
        lambda x: damped_modes(x[0, :300], 2, refine=False),
        lambda x: damped_modes(x[:, :300], 2, multichannel=True),
        lambda x: spectral.esprit(x[0], 2, window=1100),
        lambda x: spectral.music(x[0], 2, window=1100),
    ],
)
def test_gradients_with_an_iterated_subspace(torch_on, rng, function):
    x = tones([0.1, 0.3], [1, 0.5], [[0, 1], [2, 0]], 2500, float, np.array([-1e-4, 2e-4]))
    x = torch_on.array(x + noise(rng, x.shape, float) / 20).requires_grad_()
    assert torch_on.xp.autograd.gradcheck(lambda x: tuple(function(x)), x, fast_mode=True)


def test_a_spectroscopy_signal_beside_hlsvd(on, data):
    x, fs = recording(data, "mrs_press", "x", "fs")
    modes = on(damped_modes, x, 20, fs=float(fs))
    assert left(x, modes, float(fs)).std() < 17.43
    lines = [np.argmin(np.abs(modes.frequencies - f)) for f in (170.9, 105.9, 94.2, 48.5)]
    np.testing.assert_allclose(modes.amplitudes[lines], [140.6, 82.5, 84.1, 64.5], rtol=0.1)
    assert 15 <= count_modes(x) <= 25


@pytest.mark.parametrize(
    ("kind", "count", "most"), [("D", 20, 141.5), ("D", 30, 100), ("F", 20, 165), ("F", 30, 141.5)]
)
def test_a_signal_that_ends_in_a_spike(data, kind, count, most):
    x = recording(data, "mrs_siemens", "x")[0].astype(kind)
    modes = damped_modes(x, count)
    assert modes.amplitudes.min() > 0
    assert max(left(x, modes).std(), (x - by_formula(modes, 1024, False)).std()) < most


def test_a_vibraphone(data):
    x = read(data / "vibraphone" / "vibraphone-C6.wav")[4410:92_610] / 32768
    modes = damped_modes(x, 6, fs=44_100)
    assert 20 * np.log10(x.std() / left(x, modes, 44_100).std()) > 45
    np.testing.assert_allclose(modes.frequencies[-2:], [2108.59, 3162.85], atol=0.05)
    np.testing.assert_allclose(modes.decays[-2:], [1.71, 3.57], atol=0.1)


def test_hammer_hits(data):
    x, listed = recording(data, "hammer_hits", "response", "frequencies")
    x = x[:, 200:]
    assert 20 * np.log10(x[0].std() / left(x[0], damped_modes(x[0], 30)).std()) > 33
    found = damped_modes(x, 30, fs=25_600, multichannel=True).frequencies
    assert np.abs(found[:, None] - listed[:7]).min(axis=0).max() < 0.5
    # The last listed peak is two modes, and its reference lies between them.
    below, above = found[np.abs(found - listed[7]) < 20]
    assert listed[7] - 2 < below < listed[7] < above
