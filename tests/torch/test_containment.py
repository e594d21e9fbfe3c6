"""An item that overflows and is left out of the loss costs a shared parameter nothing."""

import numpy as np
import pytest

import szego
from szego import adaptive, filters, prediction
from tests.tools import assert_close, noise

N, HOP = 3000, 100


def lms(shared, own, x):
    return adaptive.lms(x * own**8, x.roll(1, -1), 4, step=shared.real / 100).error


def polynomial(shared, own):
    return (-1.8 * shared * own) ** own.new_tensor([0, 1]).real


def sosfilt(shared, own, x):
    a = polynomial(shared, own)
    rows = a.new_zeros(len(a), 2, 6)
    rows[..., 0], rows[..., 3:5] = shared, a[:, None]
    return filters.sosfilt(rows, x)


# Of a shared parameter, each item's own, and a shared signal. They diverge where `own` is 2.
FILTERS = {
    "lfilter": lambda shared, own, x: filters.lfilter(shared[None], polynomial(shared, own), x),
    "sosfilt": sosfilt,
    "synthesize": lambda shared, own, x: prediction.synthesize(
        polynomial(shared, own)[:, None].expand(-1, N // HOP, -1), x, hop=HOP
    ),
    "lms": lms,
}
LOSSES = {
    "index": lambda y, kept: y[kept].abs().square().sum(),
    "index of losses": lambda y, kept: y.abs().square().sum(-1)[kept].sum(),
    "where": lambda y, kept: y.abs().square().sum(-1).where(kept, 0).sum(),
}


def gradients(on, function, loss, own, dtype):
    values = np.array(0.5, dtype), noise(np.random.default_rng(0), N, dtype)
    shared, x = (on.array(value).requires_grad_() for value in values)
    own = on.array(np.array(own, dtype)[:, None])
    with szego.use_kernels(on.kernels):
        y = function(shared, own, x)
    assert (y.isfinite().all(-1) == (own[:, 0] != 2)).all()
    return map(on.numpy, on.xp.autograd.grad(loss(y, own[:, 0] != 2), (shared, x)))


@pytest.mark.parametrize("name", FILTERS)
@pytest.mark.parametrize("loss", LOSSES)
def test_the_gradient_is_that_of_the_other_items(torch_on, dtype, name, loss):
    found, expected = (
        gradients(torch_on, FILTERS[name], LOSSES[loss], own, dtype)
        for own in ([1, 2, 0.5], [1, 0.5])
    )
    for actual, wanted in zip(found, expected, strict=True):
        assert_close(actual, wanted, 1000)


@pytest.mark.parametrize("name", FILTERS)
def test_one_that_is_left_in_shows(torch_on, name):
    def whole(y, _):
        return y.square().sum()

    by_shared, _ = gradients(torch_on, FILTERS[name], whole, [1, 2], np.float64)
    assert not np.isfinite(by_shared)
