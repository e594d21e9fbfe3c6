"""JAX's transformations. Other tests take JAX too, but there each compiles for many seconds."""

import numpy as np
import pytest

from szego import adaptive, doa, filters, prediction
from tests.calls import CALLS, LINE, LONGEST, WAVE, fields, lags, matrices, names, signal
from tests.tools import assert_close

MAIN = {
    "levinson": (lambda r: prediction.levinson(r).a, lags),
    "rls": (lambda x: adaptive.rls(x, WAVE, 3, forgetting=0.9, delta=1).error, signal),
    "music": (lambda R: doa.music(R, LINE, 2).azimuth, matrices),
    "esprit": (lambda R: doa.esprit(R, LINE, 2).azimuth, matrices),
}


@pytest.mark.parametrize("name", names(slow=LONGEST))
def test_every_function_traces_to_the_shapes_and_types_of_numpys(jax_on, dtype, rng, name):
    import jax

    function, x = CALLS[name].function, CALLS[name].make(rng, (2,), dtype)
    with jax_on.settings():
        traced = fields(jax.eval_shape(function, jax_on.array(x)))
    for shadow, result in zip(traced, fields(function(x)), strict=True):
        assert shadow.shape == result.shape
        assert shadow.dtype == result.dtype or shadow.dtype.kind == result.dtype.kind == "i"


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in CALLS if name not in LONGEST])
def test_every_function_under_jit_equals_numpy(jax_on, dtype, rng, name):
    import jax

    function, x = CALLS[name].function, CALLS[name].make(rng, (2,), dtype)
    for found, result in zip(
        fields(jax_on(jax.jit(function), x)), fields(function(x)), strict=True
    ):
        assert_close(found * 1.0, result * 1.0, 1000)


def slope(function, x, direction, step=1e-6):
    return (function(x + step * direction) - function(x - step * direction)) / (2 * step)


@pytest.mark.parametrize("name", MAIN)
def test_jit_and_grad_match_numpy_and_its_finite_differences(jax_on, dtype, rng, name):
    import jax

    function, make = MAIN[name]
    x, direction = (make(rng, (2,), dtype) for _ in range(2))

    def loss(x):
        y = function(x)
        return (abs(y) ** 2).sum(), y

    gradient, result = jax_on(jax.jit(jax.grad(loss, has_aux=True)), x)
    assert_close(result, function(x), 1000)
    wide = np.promote_types(dtype, np.float64)
    expected = slope(lambda x: loss(x)[0], x.astype(wide), direction.astype(wide))
    tolerance = 1e-6 if jax_on.double else 2e-3
    assert np.sum(gradient * direction).real == pytest.approx(expected, rel=tolerance)


def test_grad_by_positions_and_forgetting(jax_on, rng):
    import jax

    R, x = matrices(rng, (), complex), signal(rng, (), float)

    def loss(positions, forgetting, R, x):
        azimuth = doa.esprit(R, doa.SensorArray(positions, LINE), 2).azimuth
        return azimuth[1] + adaptive.rls(x, WAVE, 3, forgetting=forgetting).weights[0]

    p, direction = LINE.positions, rng.standard_normal((6, 3))
    by_place, by_rate = jax_on(jax.jit(jax.grad(loss, (0, 1))), p, np.array(0.9), R, x)
    assert by_rate == pytest.approx(slope(lambda v: loss(p, v, R, x), 0.9, 1), rel=1e-6)
    expected = slope(lambda p: loss(p, 0.9, R, x), p, direction)
    assert np.sum(by_place * direction) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("outer", ["jacfwd", "jacrev"])
@pytest.mark.parametrize("inner", ["jacfwd", "jacrev"])
def test_a_second_derivative_is_right_or_refused(jax_on, rng, outer, inner):
    import jax

    def second(function):
        return jax_on(jax.jit(getattr(jax, outer)(getattr(jax, inner)(function))), np.array(0.7))

    def last(pole):
        return filters.lfilter(1, jax.numpy.stack([1.0, -pole]), [1, 0, 0, 0, 0, 0])[-1]

    R, other = matrices(rng, (2,), complex)
    assert second(last) == pytest.approx(20 * 0.7**3)
    with pytest.raises(NotImplementedError, match="no second derivative"):
        second(lambda t: doa.esprit(R + t * other, LINE, 2).azimuth[0])
