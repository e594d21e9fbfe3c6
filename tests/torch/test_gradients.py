"""Torch: derivatives against finite differences."""

import numpy as np
import pytest

import szego
from szego import adaptive, doa, spectral
from tests import calls
from tests.adaptive.recursions import OPTIONS
from tests.calls import CALLS
from tests.doa.scenes import exact, sampled
from tests.tools import noise
from tests.torch.arguments import SMOOTH, continuous, opened

pytestmark = pytest.mark.filterwarnings("ignore:.*torch.jit.script:DeprecationWarning")
finders = pytest.mark.parametrize(
    "method", [doa.music, doa.esprit, doa.root_music, doa.maximum_likelihood]
)


def check(on, function, *arrays):
    inputs = [on.array(x).requires_grad_() for x in arrays]
    with szego.use_kernels(on.kernels):
        assert on.xp.autograd.gradcheck(
            lambda *x: continuous(function(*x)),
            inputs,
            fast_mode=True,
            check_forward_ad=True,
            atol=1e-7,
            rtol=1e-4,
        )


@pytest.mark.parametrize("name", SMOOTH)
@pytest.mark.parametrize("kind", [np.float64, np.complex128])
def test_with_respect_to_every_argument(torch_on, rng, name, kind):
    function, values = opened(name, rng, kind)
    check(torch_on, function, *values)


@pytest.mark.parametrize(
    "name", [n for n, call in CALLS.items() if call.smooth and call.takes_silence]
)
def test_silence_has_a_finite_gradient(torch_on, dtype, rng, name):
    call = CALLS[name]
    x = call.make(rng, (2,), dtype)
    x[0] = 0
    x = torch_on.array(x).requires_grad_()
    sum(part.sum().real for part in continuous(call.function(x))).backward()
    assert x.grad.isfinite().all()


@finders
@pytest.mark.parametrize("azimuth", [[0.3], [-0.4, 0.3], [-0.8, 0.1, 0.6]])
def test_at_an_ideal_covariance(torch_on, method, azimuth):
    line = doa.ula(6)
    check(torch_on, lambda R: method(R, line, len(azimuth)).azimuth, exact(line, azimuth))


@pytest.mark.parametrize("array", [doa.uca(5, 0.5), doa.ula(5)])
@pytest.mark.parametrize("method", [doa.music, doa.maximum_likelihood])
def test_with_respect_to_positions(torch_on, array, method):
    R = torch_on.array(sampled(array, [-0.4, 0.9], 2, 10))
    check(torch_on, lambda p: method(R, doa.SensorArray(p), 2).azimuth, array.positions)


@pytest.mark.parametrize("transform", ["jacfwd", "jacrev"])
@pytest.mark.filterwarnings("ignore:There is a performance drop")
def test_torch_func_by_positions_matches_the_closed_form(torch_on, transform):
    """Stretching a line by `s` divides the sine of each angle by `s`."""
    line, azimuth = doa.ula(5), np.array([-0.4, 0.2, 0.7])
    R, positions = torch_on.array(exact(line, azimuth)), torch_on.array(line.positions)
    for method in (doa.music, doa.esprit):
        slope = getattr(torch_on.xp.func, transform)(
            lambda s, method=method: method(R, doa.SensorArray(s * positions), 3).azimuth
        )(torch_on.array(1.0))
        np.testing.assert_allclose(torch_on.numpy(slope), -np.tan(azimuth), rtol=1e-7)


@pytest.mark.parametrize("method", [spectral.esprit, spectral.music, spectral.damped_modes])
def test_several_tones_clean_and_silent(torch_on, method):
    x = np.cos(np.outer([0.5, 1.3], np.arange(32)) + 1).sum(axis=0)
    check(torch_on, lambda x: method(x, 2), x)
    silence = torch_on.array(0 * x).requires_grad_()
    sum(part.sum() for part in method(silence, 2)).backward()
    assert silence.grad.isfinite().all()


@pytest.mark.parametrize("name", OPTIONS)
def test_adaptive_filters_with_respect_to_parameters_and_through_a_state(torch_on, rng, name):
    values = {key: value for key, value in OPTIONS[name].items() if isinstance(value, float)}
    fixed = {"record_every": 9} | ({} if name == "fast_rls" else {"freeze": [0, 0, 0, 1] * 10})

    def run(x, d, initial_weights, *parameters):
        options = OPTIONS[name] | fixed | dict(zip(values, parameters, strict=True))
        first = getattr(adaptive, name)(x[0], d[0], 3, initial_weights=initial_weights, **options)
        return getattr(adaptive, name)(x[1], d[1], 3, state=first.state, **options)[:3]

    check(torch_on, run, *rng.standard_normal((2, 2, 40)), [0.1, 0, -0.2], *values.values())


def test_wold_through_a_drift(torch_on, rng):
    x = np.cos(0.9 * np.arange(64)) + 0.3 * np.arange(64) + 0.05 * rng.standard_normal(64)
    check(torch_on, lambda x: spectral.wold(x, 1, order=1), x)


def with_silences(x, length):
    """At the start, in the middle and at the end."""
    n, x = x.shape[-1], np.stack([x] * 3)
    for item, start in zip(x, (0, (n - length) // 2, n - length), strict=True):
        item[..., start : start + length] = 0
    return x


SIGNALS = (calls.signal, calls.tone, calls.ringing, calls.snapshots, calls.recording)


@pytest.mark.parametrize("name", [n for n, c in CALLS.items() if c.smooth and c.make in SIGNALS])
def test_a_stretch_of_silence_has_a_finite_gradient(torch_on, dtype, rng, name):
    x = CALLS[name].make(rng, (), dtype)
    x = torch_on.array(with_silences(x, x.shape[-1] // 2)).requires_grad_()
    sum(part.sum().real for part in continuous(CALLS[name].function(x))).backward()
    assert x.grad.isfinite().all()


@pytest.mark.parametrize(
    ("name", "options"),
    [
        *((name, {"step": 0.5}) for name in ("nlms", "affine_projection", "frequency_domain")),
        *((name, {"forgetting": 0.9}) for name in ("rls", "qr_rls", "fast_rls")),
        *((name, {"forgetting": 0.99, "start": "exact"}) for name in ("rls", "qr_rls")),
        ("lms", {"step": 0.01}),
    ],
    ids=str,
)
def test_a_filter_whose_signals_both_fall_silent(torch_on, dtype, rng, name, options):
    x, key = noise(rng, 700, dtype), next(iter(options))
    given = with_silences(x, 256), with_silences(x + 0.5 * np.roll(x, 1), 256), options[key]
    x, d, rate = inputs = [torch_on.array(value).requires_grad_() for value in given]
    getattr(adaptive, name)(x, d, 8, **options | {key: rate}).error.abs().square().sum().backward()
    assert all(value.grad.isfinite().all() for value in inputs)
