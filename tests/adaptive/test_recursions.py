"""Every filter against its textbook recursion, and against padasip."""

import numpy as np
import pytest
import scipy.signal

from szego import adaptive
from tests.adaptive import recursions
from tests.adaptive.recursions import OPTIONS, echo
from tests.tools import assert_close, coloured, noise, regressors, wide

every = pytest.mark.parametrize("name", OPTIONS)
freezing = pytest.mark.parametrize("name", [name for name in OPTIONS if name != "fast_rls"])


def ulps(on):
    return 2000 if on.double else 20_000


@every
@pytest.mark.parametrize(("taps", "n"), [(1, 40), (5, 3), (14, 150)])
def test_errors_and_weights(on, dtype, rng, name, taps, n):
    x = coloured(rng, n, dtype)
    _, d = echo(rng, x, taps)
    output, error, weights, _ = on(getattr(adaptive, name), x, d, taps, **OPTIONS[name])
    errors, path = getattr(recursions, name)(wide(x), wide(d), taps, **OPTIONS[name])
    assert error.dtype == weights.dtype == dtype
    assert_close(error, errors, ulps(on))
    assert_close(weights, path[-1], ulps(on))
    assert_close(output + error, d)


@every
@pytest.mark.parametrize("stride", [1, 12, 500])
def test_channels_initial_weights_freezing_and_records(on, dtype, rng, name, stride):
    channels = 1 if name == "fast_rls" else 2
    x, d = noise(rng, (2, channels, 101), dtype), noise(rng, (2, 101), dtype)
    given = {"initial_weights": noise(rng, (2, channels, 4), dtype) / 8}
    if name != "fast_rls":
        given["freeze"] = (rng.random((2, 101)) < 0.2) | (np.arange(101) // 40 == 1)
    options = OPTIONS[name] | {"multichannel": True, "record_every": stride}
    result = on(getattr(adaptive, name), x, d, 4, **given, **options)
    for i in range(2):
        own = {key: value[i] for key, value in given.items()}
        errors, path = getattr(recursions, name)(wide(x[i]), wide(d[i]), 4, **own, **OPTIONS[name])
        times = np.unique([*range(stride - 1, 101, stride), 100])
        assert_close(result.error[i], errors, ulps(on))
        assert_close(result.weights[i], path[times].reshape(-1, channels, 4), ulps(on))


@every
def test_a_sweep_is_one_call_and_real_meets_complex(on, rng, name):
    x, d = rng.standard_normal(60), noise(rng, (3, 1, 60), complex)
    swept = {k: v * np.array([0.9, 1]) for k, v in OPTIONS[name].items() if isinstance(v, float)}
    weights = on(getattr(adaptive, name), x, d, 4, **OPTIONS[name] | swept).weights
    for i, j in np.ndindex(3, 2):
        options = OPTIONS[name] | {key: value[j] for key, value in swept.items()}
        assert_close(
            weights[i, j], getattr(recursions, name)(x, d[i, 0], 4, **options)[1][-1], 2000
        )


@freezing
def test_frozen_throughout_it_is_a_fixed_filter(on, rng, name):
    x, w = rng.standard_normal(50), rng.standard_normal(9)
    result = on(
        getattr(adaptive, name), x, 0 * x, 9, initial_weights=w, freeze=True, **OPTIONS[name]
    )
    assert_close(result.output, np.convolve(x, w)[:50])
    assert_close(result.weights, w)


@freezing
def test_d_may_be_missing_where_frozen(on, rng, name):
    x, d, gaps = *rng.standard_normal((2, 90)), rng.random(90) < 0.2
    options = OPTIONS[name] | ({"eps": None} if "eps" in OPTIONS[name] else {})
    known = on(getattr(adaptive, name), x, d, 3, freeze=gaps, **options)
    result = on(getattr(adaptive, name), x, np.where(gaps, np.nan, d), 3, freeze=gaps, **options)
    assert_close(result.output, known.output, 2000)
    assert_close(result.weights, known.weights)
    np.testing.assert_array_equal(np.isnan(result.error), gaps)


@pytest.mark.parametrize(("order", "eps"), [(1, 0.1), (9, 0.1), (30, 5.0)])
def test_other_orders_of_projection(on, rng, order, eps):
    x, d = coloured(rng, (2, 70), complex)
    options = {"order": order, "step": 1.0, "eps": eps}
    errors, _ = recursions.affine_projection(x, d, 12, **options)
    assert_close(on(adaptive.affine_projection, x, d, 12, **options).error, errors, 1e4)


@pytest.mark.parametrize(("taps", "block"), [(3, 1), (3, 16), (32, 16), (33, 16), (70, 10)])
@pytest.mark.parametrize("kind", [float, complex])
def test_other_partitions(on, rng, taps, block, kind):
    x = coloured(rng, 165, kind)
    _, d = echo(rng, x, taps)
    options = {"block": block, "step": 0.5, "eps": 1.0}
    errors, path = recursions.frequency_domain(x, d, taps, **options)
    result = on(adaptive.frequency_domain, x, d, taps, **options)
    assert_close(result.error, errors)
    assert_close(result.weights, path[-1])


@pytest.mark.parametrize("name", ["nlms", "affine_projection", "frequency_domain"])
def test_no_regularisation_at_all_survives_silence(on, precision, rng, name):
    x = np.r_[np.zeros(30), rng.standard_normal(300), np.zeros(60), rng.standard_normal(600)]
    h, d = echo(rng, x.astype(precision), 8, 1e-6)
    result = on(getattr(adaptive, name), x.astype(precision), d, 8, **OPTIONS[name] | {"eps": 0})
    np.testing.assert_allclose(result.weights, h, atol=1e-3)


PADASIP = {
    "rls": ("FilterRLS", {"mu": 0.97, "eps": 1.0}),
    "qr_rls": ("FilterRLS", {"mu": 0.97, "eps": 1.0}),
    "lms": ("FilterLMS", {"mu": 0.01}),
    "nlms": ("FilterNLMS", {"mu": 0.7, "eps": 0.5}),
    "affine_projection": ("FilterAP", {"mu": 0.4, "order": 3, "ifc": 0.5}),
}


@pytest.mark.peers
@pytest.mark.filterwarnings("ignore:.*invalid escape sequence")  # in its docstrings
@pytest.mark.parametrize("name", PADASIP)
def test_matches_padasip(on, rng, name):
    import padasip

    x = coloured(rng, 200, float)
    _, d = echo(rng, x, 6)
    kind, options = PADASIP[name]
    peer = getattr(padasip.filters, kind)(6, w="zeros", **options)
    _, errors, _ = peer.run(d, regressors(x, 6))
    options = {key: value for key, value in OPTIONS[name].items() if key != "leakage"}
    result = on(getattr(adaptive, name), x, d, 6, **options)
    assert_close(result.error, errors, 1e4)
    assert_close(result.weights, peer.w, 1e4)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("affine_projection", {"order": 8, "step": 0.5, "eps": 1e-9}),
        ("nlms", {"step": 1.5, "eps": 1e-3}),
    ],
)
def test_ill_conditioned_input(on, rng, name, options):
    x = scipy.signal.lfilter(*scipy.signal.butter(8, 0.1), rng.standard_normal(600))
    _, d = echo(rng, x, 16, level=1e-3)
    errors, _ = getattr(recursions, name)(x, d, 16, **options)
    np.testing.assert_allclose(
        on(getattr(adaptive, name), x, d, 16, **options).error, errors, atol=1e-5
    )
