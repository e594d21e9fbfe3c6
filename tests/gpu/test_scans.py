"""The forms that only a GPU takes: scans that may fall back, and long blocks."""

from unittest import mock

import numpy as np
import pytest
import scipy.signal

from szego import adaptive, filters, prediction
from szego._backend import sizes
from szego._call import entry_point
from szego.prediction._solvers import banded
from tests.tools import assert_close, coloured, noise, wide

DESIGNS = {
    "biquad": scipy.signal.butter(2, 0.2),
    "notch": scipy.signal.iirnotch(50, 300, fs=48_000),
    "integrator": ([1.0], [1.0, -1.0]),
    "low": scipy.signal.butter(6, 0.02),
    "elliptic": scipy.signal.ellip(8, 0.5, 80, 0.1),
    "band": scipy.signal.cheby1(4, 1, [0.2, 0.21], "band"),
}


@pytest.mark.parametrize("name", DESIGNS)
def test_sharp_filters_are_as_accurate_as_scipys(cupy_on, rng, name):
    (b, a), x = DESIGNS[name], rng.standard_normal((2, 6000))
    true = scipy.signal.lfilter(*(np.asarray(v, np.longdouble) for v in (b, a, x)))
    ours = cupy_on(lambda x: filters.lfilter(b, a, x), x)
    errors = [np.abs(y - true).max() for y in (ours, scipy.signal.lfilter(b, a, x))]
    assert errors[0] <= 5 * errors[1] + 1e-14 * np.abs(true).max()


def test_a_filter_for_each_item_and_a_bad_one_among_them(cupy_on, dtype, rng):
    a = np.array([[1, -1.2, 0.6], [1, -3, 0.1], [1, 0.5, 0.9]], dtype)
    x = noise(rng, (3, 5000), dtype)
    x[2, 4000] = np.nan
    y = cupy_on(filters.lfilter, a[:, ::-1], a, x)
    assert_close(y[0], scipy.signal.lfilter(wide(a[0, ::-1]), wide(a[0]), wide(x[0])))
    assert np.isfinite(y[2, :4000]).all() and np.isnan(y[2, 4000:]).all()  # noqa: PT018


def models(rng, shape, order, dtype):
    return prediction.lpc(coloured(rng, (*shape, 3 * order + 50), dtype), order).a


@pytest.mark.parametrize(("order", "hop", "n"), [(1, 1, 1100), (20, 160, 3001), (40, 7, 1400)])
@pytest.mark.parametrize("slab", [1 << 17, 1 << 29])
@pytest.mark.parametrize("shared", [False, True])
def test_synthesis_and_its_transpose(counted, dtype, rng, order, hop, n, slab, shared, monkeypatch):
    monkeypatch.setattr(sizes, "_ACCELERATOR_BYTES", slab)
    monkeypatch.setattr(banded, "_forwards", None)  # the scan must be enough for these
    monkeypatch.setattr(banded, "_backwards", None)
    a = wide(2 * models(rng, (1 if shared else 3, -(-n // hop)), order, dtype))
    e, past, g = (wide(noise(rng, (3, size), dtype)) for size in (n, order, n))
    x = counted(entry_point(banded.solved), e, a, past, hop)
    rows = np.repeat(a, hop, axis=1)[:, :n, ::-1]
    lagged = np.lib.stride_tricks.sliding_window_view(np.hstack([past, x]), order + 1, axis=1)
    assert_close(np.sum(rows * lagged, axis=2), e)
    by_e, by_past = counted(entry_point(banded.solved_backwards), g, a, hop)
    assert_close(np.vecdot(by_e, e) + np.vecdot(by_past, past), np.vecdot(g, x), 1e4)


def test_synthesis_falls_back_for_clustered_poles(counted, rng):
    a = np.stack([np.poly([0.97] * 8), np.poly([0.1] * 8)])
    e = rng.standard_normal((2, 2000))
    with mock.patch.object(banded, "_forwards", wraps=banded._forwards) as substitution:
        x = counted(prediction.synthesize, a, e)
    assert substitution.called
    for model, drive, ours in zip(a, e, x, strict=True):
        true = scipy.signal.lfilter([1], model.astype(np.longdouble), drive)
        errors = [np.abs(y - true).max() for y in (ours, scipy.signal.lfilter([1], model, drive))]
        assert errors[0] <= 5 * errors[1] + 1e-14


@pytest.mark.parametrize(
    "method",
    [
        lambda x, d: adaptive.nlms(x, d, 40, step=1.5, eps=0, record_every=100),
        lambda x, d: adaptive.lms(x, d, 5, step=0.01, leakage=0.5),
    ],
)
def test_long_blocks_give_the_same_filter(cupy_on, dtype, rng, method):
    x, d = coloured(rng, (2, 2, 1500), dtype)
    for actual, expected in zip(cupy_on(method, x, d)[:3], method(x, d), strict=False):
        assert_close(actual, expected, 1000)
