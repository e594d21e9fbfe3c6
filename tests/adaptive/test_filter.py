import copy
import pickle

import numpy as np
import pytest

from szego import adaptive
from szego.adaptive import Filter
from tests.tools import assert_close, noise

OPTIONS = {
    "lms": {"step": 0.02},
    "nlms": {},
    "affine_projection": {"order": 2},
    "frequency_domain": {"block": 4},
    "rls": {"forgetting": 0.98},
    "qr_rls": {"forgetting": 0.98},
    "fast_rls": {"forgetting": 0.98},
    "kalman": {"drift": 1e-4, "noise": 0.1},
}
every = pytest.mark.parametrize("method", OPTIONS)


def signals(rng, shape, dtype=float):
    x = noise(rng, shape, dtype)
    return x, (x - 0.5 * np.roll(x, 1, -1) + 0.1 * noise(rng, shape, dtype)).astype(dtype)


@every
@pytest.mark.parametrize("batch", [(), (2,)])
def test_pieces_give_the_result_of_one_call(on, dtype, rng, method, batch):
    x, d = signals(rng, (*batch, 60), dtype)
    f = Filter(method, 3, **OPTIONS[method])
    pieces = [on(f, x[..., i : i + 10], d[..., i : i + 10]) for i in range(0, 60, 10)]
    whole = on(getattr(adaptive, method), x, d, 3, **OPTIONS[method])
    assert_close(np.concatenate([piece.error for piece in pieces], axis=-1), whole.error, 10_000)
    assert_close(pieces[-1].weights, whole.weights, 10_000)
    np.testing.assert_array_equal(on.numpy(f.weights), pieces[-1].weights)


@pytest.mark.parametrize("sample", [lambda v: v, float])
def test_one_number_a_call_is_least_squares(rng, sample):
    (x, d), f = signals(rng, (40,)), Filter("rls", 2, start="exact")
    results = [f(sample(u), sample(v)) for u, v in zip(x, d, strict=True)]
    rows = np.stack([x, np.r_[0, x[:-1]]], axis=1)
    assert_close(f.weights, np.linalg.lstsq(rows, d)[0], 1000)
    assert np.shape(results[-1].error) == ()
    assert results[-1].output == pytest.approx(rows[-1] @ results[-2].weights)


def test_one_row_a_call_is_online_regression(numpy_on, rng):
    rows, d = rng.standard_normal((30, 4)), rng.standard_normal(30)
    f = Filter("rls", 1, multichannel=True, delta=2.0)
    for row, value in zip(rows, d, strict=True):
        numpy_on(f, row, value)
    assert_close(f.weights[:, 0], np.linalg.solve(rows.T @ rows + 2 * np.eye(4), rows.T @ d), 1000)


def test_a_row_of_regressors_does_not_pass_for_a_batch():
    with pytest.raises(ValueError, match="multichannel=True and taps=1"):
        Filter("rls", 4)(np.ones(4), 1.0)


def test_plain_numbers_take_the_precision_and_the_device_of_the_stream(on, precision):
    x = np.ones(3, precision)
    f = Filter("lms", 1, step=0.5, state=adaptive.lms(on.array(x), on.array(x), 1, step=0.5).state)
    error = on.numpy(f(2.0, 3).error)
    assert (error, error.shape, error.dtype) == (3 - 2 * 0.875, (), precision)


@every
@pytest.mark.parametrize("twin", [lambda f: pickle.loads(pickle.dumps(f)), copy.copy])
def test_a_stored_filter_goes_on_alike(numpy_on, rng, method, twin):
    (x, d), f = signals(rng, (8, 5)), Filter(method, 3, **OPTIONS[method])
    for i in range(5):
        numpy_on(f, x[i], d[i])
    other = twin(f)
    for i in range(5, 8):
        np.testing.assert_equal(numpy_on(other, x[i], d[i]), numpy_on(f, x[i], d[i]))


def test_reset_and_an_earlier_state(rng):
    (x, d), f = signals(rng, (6, 5)), Filter("nlms", 2, initial_weights=[1, 0])
    assert f.state is f.weights is None
    results = [f(u, v) for u, v in zip(x, d, strict=True)]
    f.state = results[1].state
    np.testing.assert_equal(f(x[2], d[2]), results[2])
    np.testing.assert_equal(Filter("nlms", 2, state=results[1].state)(x[2], d[2]), results[2])
    f.reset()
    np.testing.assert_equal(f(x[0], d[0]), results[0])
    assert repr(f) == "Filter('nlms', 2, initial_weights=[1, 0])"


def test_options_of_one_call_do_not_last(rng):
    (x, d), f = signals(rng, (7, 5)), Filter("nlms", 2)
    before = [f(u, v) for u, v in zip(x[:5], d[:5], strict=True)][-1].weights
    np.testing.assert_array_equal(f(x[5], d[5], freeze=True).weights, before)
    assert (f(x[6], d[6]).weights != before).all()


def test_a_wrong_call_leaves_the_stream_where_it_was(rng):
    (x, d), f = signals(rng, (5, 4)), Filter("rls", 2)
    state = [f(u, v) for u, v in zip(x, d, strict=True)][-1].state
    with pytest.raises(ValueError, match="same length"):
        f(x[0], d[0, :1])
    assert f.state is state


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (("RLS", 2), {}, "method must be one of"),
        (("rls", 0), {}, "taps must be at least 1"),
        (("rls", 2), {"forgetting": 1.5}, "forgetting must be in"),
        (("rls", 2), {"step": 0.5}, "unexpected keyword argument 'step'"),
        (("lms", 2), {}, "step"),
        (("nlms", 2), {"initial_weights": [1, 2, 3]}, "initial_weights must have shape"),
        (
            ("nlms", 2),
            {"state": adaptive.lms([1], [1], 2, step=0.1).state},
            "same filter",
        ),
    ],
)
def test_arguments_are_checked_at_once(arguments, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        Filter(*arguments, **options)


def test_options_whose_shapes_await_the_signals(rng):
    x, d = rng.standard_normal((3, 9)), rng.standard_normal(9)
    options = {"multichannel": True, "initial_weights": [[1, 0]] * 3, "weighting": np.arange(9)}
    np.testing.assert_equal(Filter("rls", 2, **options)(x, d), adaptive.rls(x, d, 2, **options))


def test_gradients_go_through_the_state(torch_on, rng):
    torch, (x, d) = torch_on.xp, map(torch_on.array, signals(rng, (20,)))
    step = torch.tensor(0.5, dtype=x.dtype, device=x.device, requires_grad=True)
    f = Filter("nlms", 2, step=step)
    f(x[:10], d[:10])
    losses = f(x[10:], d[10:]).weights.sum(), adaptive.nlms(x, d, 2, step=step).weights.sum()
    torch.testing.assert_close(*(torch.autograd.grad(loss, step) for loss in losses))
