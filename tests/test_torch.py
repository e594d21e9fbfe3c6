"""Torch: derivatives against finite differences, and its other transformations."""

import numpy as np
import pytest

import szego
from szego import adaptive, doa
from tests.adaptive.recursions import OPTIONS
from tests.calls import CALLS, fields
from tests.doa.scenes import exact, sampled

pytestmark = pytest.mark.filterwarnings("ignore:.*torch.jit.script:DeprecationWarning")
every = pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
smooth = {name: call for name, call in CALLS.items() if call.smooth}
finders = pytest.mark.parametrize(
    "method", [doa.music, doa.esprit, doa.root_music, doa.maximum_likelihood]
)


def continuous(result):
    return tuple(x for x in fields(result) if x.is_floating_point() or x.is_complex())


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


@pytest.mark.parametrize("call", smooth.values(), ids=smooth)
@pytest.mark.parametrize("kind", [np.float64, np.complex128])
def test_with_respect_to_the_data(torch_on, rng, call, kind):
    check(torch_on, call.function, call.make(rng, (2,), kind))


@pytest.mark.parametrize("name", [name for name in smooth if smooth[name].takes_silence])
def test_silence_has_a_finite_gradient(torch_on, dtype, rng, name):
    call = smooth[name]
    x = call.make(rng, (2,), dtype)
    x[0] = 0
    x = torch_on.array(x).requires_grad_()
    sum(part.sum().real for part in continuous(call.function(x))).backward()
    assert x.grad.isfinite().all()


@every
def test_no_value_is_read_and_no_array_strays_from_its_device(torch_on, dtype, rng, call):
    x = torch_on.array(call.make(rng, (2,), dtype))
    for shadow, result in zip(
        fields(call.function(x.to("meta"))), fields(call.function(x)), strict=True
    ):
        assert (shadow.device.type, shadow.shape, shadow.dtype) == (
            "meta",
            result.shape,
            result.dtype,
        )


@every
@pytest.mark.filterwarnings("ignore:There is a performance drop")
def test_vmap_equals_a_batch(torch_on, rng, call):
    torch, x = torch_on.xp, torch_on.array(call.make(rng, (2,), np.complex128))
    mapped = torch.vmap(lambda item: fields(call.function(item)))(x)
    torch.testing.assert_close(mapped, fields(call.function(x)))


@finders
@pytest.mark.parametrize("azimuth", [[0.3], [-0.4, 0.3], [-0.8, 0.1, 0.6]])
def test_at_an_ideal_covariance(torch_on, method, azimuth):
    line = doa.ula(6)
    check(torch_on, lambda R: method(R, line, len(azimuth)).azimuth, exact(line, azimuth))


@finders
def test_with_respect_to_geometry_and_noise(torch_on, method):
    line = doa.ula(5, 0.4)

    def azimuth(R, colour, wavelength, elevation):
        options = {"noise_covariance": colour, "wavelength": wavelength, "elevation": elevation}
        return method(R, line, 2, **options).azimuth

    check(torch_on, azimuth, sampled(line, [-0.4, 0.5], 2, 10), np.eye(5) + 0.2, 1.1, 0.2)


@pytest.mark.parametrize("array", [doa.uca(5, 0.5), doa.ula(5)])
@pytest.mark.parametrize("method", [doa.music, doa.maximum_likelihood])
def test_with_respect_to_positions(torch_on, array, method):
    R = torch_on.array(sampled(array, [-0.4, 0.9], 2, 10))
    check(torch_on, lambda p: method(R, doa.SensorArray(p), 2).azimuth, array.positions)


@pytest.mark.parametrize("name", OPTIONS)
def test_adaptive_filters_with_respect_to_parameters_and_through_a_state(torch_on, rng, name):
    values = {key: value for key, value in OPTIONS[name].items() if isinstance(value, float)}
    fixed = {"record_every": 9} | ({} if name == "fast_rls" else {"freeze": [0, 0, 0, 1] * 10})

    def run(x, d, initial_weights, *parameters):
        options = OPTIONS[name] | fixed | dict(zip(values, parameters, strict=True))
        first = getattr(adaptive, name)(x[0], d[0], 3, initial_weights=initial_weights, **options)
        return getattr(adaptive, name)(x[1], d[1], 3, state=first.state, **options)[:3]

    check(torch_on, run, *rng.standard_normal((2, 2, 40)), [0.1, 0, -0.2], *values.values())
