"""`valid`, for records with gaps and for padded batches."""

import warnings

import numpy as np
import pytest
import scipy.signal

import szego
from szego import correlation, prediction, spectral
from tests.calls import assert_same
from tests.tools import assert_close, coloured, exactly_stable, noise, wide

METHODS = ("autocorrelation", "burg", "covariance", "modified_covariance")
OF_RECORDS = {
    "autocorrelation": lambda x, y, **o: correlation.autocorrelation(x, 5, **o),
    "unbiased": lambda x, y, **o: correlation.autocorrelation(x, 5, biased=False, **o),
    "cross_correlation": lambda x, y, **o: correlation.cross_correlation(
        x, y, 5, two_sided=True, **o
    ),
    "unbiased cross": lambda x, y, **o: correlation.cross_correlation(x, y, 5, biased=False, **o),
    "covariance": lambda x, y, **o: correlation.covariance(x[..., None, :], **o),
    **{m: lambda x, y, m=m, **o: prediction.lpc(x, 4, method=m, **o) for m in METHODS},
    "select_order": lambda x, y, **o: prediction.select_order(x, 12, criterion="aicc", **o),
    "welch": lambda x, y, **o: spectral.welch(x, nperseg=16, confidence=0.9, **o)[1:],
    "median": lambda x, y, **o: spectral.welch(x, nperseg=16, average="median", **o).density,
    "cross_density": lambda x, y, **o: spectral.cross_density(x[..., None, :], nperseg=16, **o)[1],
    "coherence": lambda x, y, **o: spectral.coherence(x, y, nperseg=16, **o).density,
}


@pytest.mark.parametrize("demean", [False, True])
@pytest.mark.parametrize("name", OF_RECORDS)
def test_a_padded_batch_equals_each_record_alone(on, dtype, rng, name, demean):
    function, x = OF_RECORDS[name], coloured(rng, (3, 100), dtype) + 1
    spans = [slice(0, 100), slice(0, 61), slice(24, 90)]
    valid, padded = np.zeros((3, 100), bool), np.full_like(x, np.nan)
    for i, span in enumerate(spans):
        valid[i, span], padded[i, span] = True, x[i, span]
    result = on(function, padded, padded**2, valid=valid, demean=demean)
    for i, span in enumerate(spans):
        own = tuple(v[i] for v in result) if isinstance(result, tuple) else result[i]
        assert_same(own, function(x[i, span], x[i, span] ** 2, demean=demean), 1000)


@pytest.mark.parametrize("name", OF_RECORDS)
def test_gaps_get_no_gradient_and_spoil_none(torch_on, rng, name):
    valid = np.arange(100) % 50 < 47
    x = torch_on.array(np.where(valid, noise(rng, 100, float), np.nan)).requires_grad_()
    result = OF_RECORDS[name](x, x.detach() ** 2, valid=valid, demean=True)
    result = result[0] if isinstance(result, tuple) else result
    if name != "select_order":
        (gradient,) = torch_on.xp.autograd.grad(result.abs().sum(), x)
        assert gradient[valid].isfinite().all()
        assert not gradient[~valid].any()


@pytest.mark.peers
@pytest.mark.parametrize("biased", [True, False])
def test_autocorrelation_equals_statsmodels(on, rng, biased):
    from statsmodels.tsa.stattools import acovf

    x = np.where(rng.random(300) < 0.8, coloured(rng, 300, float) + 9, np.nan)
    expected = acovf(x, adjusted=not biased, missing="conservative", nlag=8, fft=False)
    r = on(correlation.autocorrelation, x, 8, biased=biased, demean=True, valid=np.isfinite(x))
    assert_close(r, expected)


def test_welch_averages_the_whole_segments(on, dtype, rng):
    x, valid = coloured(rng, 160, dtype), np.arange(160) != 70
    starts = [i for i in range(0, 145, 8) if not i <= 70 < i + 16]
    each = spectral.periodogram([wide(x[i : i + 16]) for i in starts], window="hann").density
    assert_close(on(spectral.welch, x, nperseg=16, valid=valid).density, each.mean(axis=0))


def test_no_whole_segment_is_nan_and_warns(rng):
    valid = np.arange(100) % np.array([[10], [50]]) > 0
    with pytest.warns(szego.EstimateWarning, match="smaller nperseg"):
        density = spectral.welch(noise(rng, 100, float), nperseg=16, valid=valid).density
    assert np.isnan(density[0]).all()
    assert np.isfinite(density[1]).all()


def in_runs(rng, shape, run):
    """With a tenth missing."""
    return np.repeat(rng.random((*shape[:-1], shape[-1] // run)) > 0.1, run, axis=-1)


@pytest.mark.parametrize("run", [1, 5, 50])
@pytest.mark.parametrize("a", [[1, -0.9, 0.4], [1, -1.6, 0.95], [1, -1.96, 0.98]])
@pytest.mark.parametrize("method", METHODS)
def test_lpc_is_unbiased_and_stable_or_says_what_to_use(rng, method, a, run):
    x = scipy.signal.lfilter([1], a, noise(rng, (60, 6000), float))[:, 1000:]
    valid = in_runs(rng, x.shape, run)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        model = prediction.lpc(np.where(valid, x, np.nan), 2, method=method, valid=valid)
    assert all(exactly_stable(c) for c in model.a)
    if caught:
        assert method == "autocorrelation"
        assert "use method='burg'" in str(caught[0].message)
    else:
        np.testing.assert_allclose(model.a.mean(axis=0), a, atol=0.01)
        whole = prediction.lpc(x, 2, method=method)
        assert model.variance.mean() == pytest.approx(whole.variance.mean(), abs=0.03)


@pytest.mark.parametrize("run", [1, 5, 50])
def test_gaps_do_not_raise_the_chosen_order(rng, run):
    """Also where the highest orders are left with a few errors, or none."""
    x = coloured(rng, (200, 2000), float)
    valid = in_runs(rng, x.shape, run)
    assert np.mean(prediction.select_order(x, 80, valid=valid) == 2) > 0.6
    assert np.mean(prediction.select_order(x, 80, criterion="bic", valid=valid) == 2) > 0.95


@pytest.mark.parametrize("method", METHODS)
def test_nothing_valid_is_no_model(rng, method):
    """Not that of white noise, which would look like an answer."""
    valid = np.array([np.zeros(40), np.arange(40) % 2, np.ones(40)], bool)
    with pytest.warns(szego.EstimateWarning, match="no 3 samples on end|use method='burg'"):
        a = prediction.lpc(coloured(rng, 40, float), 2, method=method, valid=valid).a
    assert np.isnan(a[:2]).all()
    assert np.isfinite(a[2]).all()
