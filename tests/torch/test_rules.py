"""Each derivative rule, and its kernel, against what torch makes of the definition."""

import contextlib
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

import szego
from szego import adaptive, correlation, filters, prediction
from szego._backend.rules import RULED
from szego._kernels import dispatch
from tests.calls import fields
from tests.test_released import TOPICS
from tests.tools import assert_close, coloured, noise

pytestmark = pytest.mark.filterwarnings("ignore:.*torch.jit.script:DeprecationWarning")


class Draw:
    def __init__(self, rng, dtype):
        self.rng, self.dtype = rng, dtype

    def __call__(self, *shape):
        return coloured(self.rng, shape, self.dtype)

    def reflections(self, *shape):
        return 0.5 / max(shape[-1], 3) * noise(self.rng, shape, self.dtype)

    def polynomials(self, *shape):
        return 2 * prediction.reflection_to_poly(self.reflections(*shape))

    def lags(self, *shape):
        return correlation.autocorrelation(self(*shape[:-1], 200), shape[-1] - 1)

    def rates(self, low, high, *shape):
        return self.rng.uniform(low, high, shape).astype(np.finfo(self.dtype).dtype)


def lfilter(items, q, p, n):
    return (
        lambda b, a, x, zi: filters.lfilter(b, a, x, zi=zi),
        lambda d: (d(items, q + 1), d.polynomials(items, p), d(3, n), d(3, max(p, q))),
    )


def sosfilt(items, count, n):
    def make(d):
        sos = np.concatenate([d(items, count, 3), d.polynomials(items, count, 2)], axis=-1)
        return sos, d(3, n), d(count, 2)

    return lambda sos, x, zi: filters.sosfilt(sos, x, zi=zi), make


def synthesize(order, hop, n):
    return (
        lambda a, e, past: prediction.synthesize(a, e, hop=hop, past=past),
        lambda d: (d.polynomials(3, -(-n // hop), order), d(3, n), d(order)),
    )


def lattice(order, hop, n, **options):
    return (
        lambda k, e, zi: prediction.synthesize_lattice(k, e, hop=hop, zi=zi, **options),
        lambda d: (d.reflections(3, -(-n // hop), order), d(n), d(3, order)),
    )


def adapting(name, items, taps, n, channels=(), **ranges):
    """Two calls, so that the derivatives go through a state. A pair is a parameter's range."""
    rates = {key: value for key, value in ranges.items() if isinstance(value, tuple)}

    def run(x, d, weights, *values):
        options = ranges | dict(zip(rates, values, strict=True))
        method = getattr(adaptive, name)
        first = method(x[0], d[0], taps, initial_weights=weights, **options)
        return first.error, method(x[1], d[1], taps, state=first.state, **options)[:3]

    def make(d):
        values = (d.rates(*ends, items) for ends in rates.values())
        return d(2, items, *channels, n), d(2, items, n), d(*channels, taps), *values

    return run, make


STEP, FORGETTING, UNIT = (0.1, 0.5), (0.97, 0.99), (0.5, 1)
# The rules that each case is to reach, the function, and its arguments.
CASES = {
    "biquad": ("lfilter", *lfilter(3, 2, 2, 700)),
    "shared filter": ("lfilter", *lfilter(1, 5, 3, 90)),
    "long filter": ("lfilter", *lfilter(3, 40, 35, 20)),
    "no poles": ("lfilter", *lfilter(3, 3, 0, 40)),
    "sections": ("sosfilt", *sosfilt(3, 6, 1300)),
    "shared sections": ("sosfilt", *sosfilt(1, 1, 2)),
    "convolve": ("convolve", filters.convolve, lambda d: (d(3, 90), d(5))),
    "convolve long": ("convolve", filters.convolve, lambda d: (d(90), d(3, 200))),
    "frames": ("synthesize", *synthesize(20, 60, 500)),
    "short frames": ("synthesize", *synthesize(9, 4, 50)),
    "hop 1": ("synthesize", *synthesize(3, 1, 200)),
    "one frame": ("synthesize", *synthesize(8, 9, 5)),
    "residual": (
        "residual",
        lambda a, x: prediction.residual(a, x, hop=9),
        lambda d: (d(3, 5, 4), d(40)),
    ),
    "lattice": ("synthesize_lattice lattice_frames", *lattice(7, 90, 1300)),
    "lattice hop 1": ("synthesize_lattice", *lattice(2, 1, 70, normalize=True)),
    "lags": ("lag_sums", lambda x: correlation.autocorrelation(x, 9), lambda d: (d(3, 70),)),
    "all lags": ("lag_sums", lambda x: correlation.autocorrelation(x, 299), lambda d: (d(3, 300),)),
    "covariance": ("covariance", correlation.covariance, lambda d: (d(3, 4, 30),)),
    "weighted": (
        "weighted_covariance",
        lambda x, weights: correlation.covariance(x, weights=weights),
        lambda d: (d(3, 5, 300), d.rates(0, 1, 3, 300)),
    ),
    "levinson": ("levinson", prediction.levinson, lambda d: (d.lags(11, 13),)),
    "lpc": ("lpc", lambda x: prediction.lpc(x, 12), lambda d: (d(11, 100),)),
    "burg": ("burg", lambda x: prediction.lpc(x, 12, method="burg"), lambda d: (d(11, 100),)),
    "arma": (
        "arma",
        lambda x: prediction.arma(x, 0, 1),
        lambda d: (noise(d.rng, (2, 400), d.dtype),),
    ),
    "toeplitz": ("toeplitz", prediction.solve_toeplitz, lambda d: (d.lags(3, 9), d(9))),
    "toeplitz row": (
        "toeplitz",
        lambda c, b, row: prediction.solve_toeplitz(c, b, row=row),
        lambda d: (d.polynomials(3, 8), d(3, 9), d.polynomials(8)),
    ),
    "lms": ("lms", *adapting("lms", 2, 5, 700, step=(1e-3, 2e-3), leakage=(0.01, 0.1))),
    "nlms": ("lms regulariser", *adapting("nlms", 2, 20, 700, step=STEP, record_every=90)),
    "nlms eps": ("lms", *adapting("nlms", 2, 3, 60, step=STEP, eps=UNIT)),
    "nlms bins": ("lms", *adapting("nlms", 700, 4, 20, step=STEP)),
    "rls": ("rls", *adapting("rls", 2, 5, 700, forgetting=FORGETTING, delta=UNIT)),
    "rls bins": ("rls", *adapting("rls", 700, 3, 20, forgetting=FORGETTING, delta=UNIT)),
    "qr_rls": (
        "qr_rls",
        *adapting("qr_rls", 2, 4, 300, forgetting=FORGETTING, delta=UNIT, record_every=70),
    ),
    "fast_rls": (
        "fast_rls transversal recurrence",
        *adapting("fast_rls", 2, 4, 300, forgetting=FORGETTING, delta=UNIT, record_every=70),
    ),
    "kalman": ("kalman", *adapting("kalman", 2, 4, 90, drift=1e-3, noise=0.5, delta=UNIT)),
    "projection": (
        "affine_projection",
        *adapting("affine_projection", 2, 5, 90, step=STEP, order=3),
    ),
    "partitions": (
        "frequency_domain",
        *adapting("frequency_domain", 2, 8, 90, step=STEP, block=4),
    ),
}
# These only ever serve a compiler.
OTHERS = {"stable", "modes"}


def without_rules():
    def defined(name, arrays, options):
        return RULED[name].definition(*arrays, **options)

    return mock.patch.object(dispatch, "applied", defined)


@contextlib.contextmanager
def watched():
    """The names of the rules and kernels that run. Each rule's shapes are checked on the way."""
    names, applied, load = set(), dispatch.applied, dispatch._kernel

    def checked(name, arrays, options):
        names.add(name)
        results, told = applied(name, arrays, options), RULED[name].rule.shapes(*arrays, **options)
        assert [(r.shape, r.dtype) for r in results] == [(tuple(s), x.dtype) for s, x in told]
        return results

    with (
        mock.patch.object(dispatch, "applied", checked),
        mock.patch.object(dispatch, "_kernel", lambda name: names.add(name) or load(name)),
    ):
        yield names


def like(on, arrays, seed):
    rng = np.random.default_rng(seed)
    return [on.array(noise(rng, x.shape, on.numpy(x.detach()).dtype)) for x in arrays]


def gradients(on, function, values):
    inputs = [on.array(x).requires_grad_() for x in values]
    results = fields(function(*inputs))
    return on.xp.autograd.grad(results, inputs, like(on, results, 1))


def tangents(on, function, values):
    inputs = tuple(map(on.array, values))
    return on.xp.func.jvp(lambda *x: fields(function(*x)), inputs, tuple(like(on, inputs, 2)))[1]


def assert_all_close(on, found, expected):
    for actual, wanted in zip(found, expected, strict=True):
        single = actual.dtype in (on.xp.float32, on.xp.complex64)
        assert_close(on.numpy(actual), on.numpy(wanted), 1000 if single else 1e5)


@pytest.mark.parametrize("case", CASES)
def test_gradients(torch_on, dtype, rng, case):
    rules, function, make = CASES[case]
    values = make(Draw(rng, dtype))
    with szego.use_kernels(False), without_rules():
        expected = gradients(torch_on, function, values)
    with szego.use_kernels(torch_on.kernels), watched() as names:
        assert_all_close(torch_on, gradients(torch_on, function, values), expected)
    own = RULED[rules.split()[0]].rule
    assert own.name in names
    if not torch_on.kernels:
        assert set(rules.split()) <= names
    elif own.kernel and case != "all lags":  # which go by FFT
        assert own.kernel in names


@pytest.mark.parametrize("case", CASES)
def test_tangents(torch_on, dtype, rng, case):
    _, function, make = CASES[case]
    values = make(Draw(rng, dtype))
    with szego.use_kernels(False), without_rules():
        expected = tangents(torch_on, function, values)
    with szego.use_kernels(torch_on.kernels):
        assert_all_close(torch_on, tangents(torch_on, function, values), expected)


@pytest.mark.parametrize("case", CASES)
def test_results_may_be_written_to_before_the_backward_pass(torch_on, rng, case):
    _, function, make = CASES[case]
    values = make(Draw(rng, np.float64))

    def scaled_in_place(*inputs):
        return tuple(result.mul_(2) for result in fields(function(*inputs)))

    with szego.use_kernels(torch_on.kernels):
        expected = [2 * g for g in gradients(torch_on, function, values)]
        assert_all_close(torch_on, gradients(torch_on, scaled_in_place, values), expected)


@pytest.mark.parametrize("case", CASES)
def test_an_input_that_is_written_to_afterwards_gives_no_wrong_gradient(torch_on, rng, case):
    """Torch itself refuses, if it is one of its own operations that kept the input."""
    _, function, make = CASES[case]
    values = make(Draw(rng, np.float64))

    def overwritten(*inputs):
        copies = [x.clone() for x in inputs]
        results = function(*copies)
        for x in copies:
            x.mul_(3)
        return results

    with szego.use_kernels(torch_on.kernels):
        expected = gradients(torch_on, function, values)
        try:
            outcome = gradients(torch_on, overwritten, values)
        except RuntimeError as error:
            outcome = str(error)
    if isinstance(outcome, str):
        assert "modified by an inplace operation" in outcome
    else:
        assert_all_close(torch_on, outcome, expected)


def test_every_rule_and_adjoint_kernel_has_a_case():
    for topic in TOPICS:
        getattr(szego, topic)
    assert {name for rules, *_ in CASES.values() for name in rules.split()} | OTHERS == set(RULED)
    files = (Path(dispatch.__file__).parent / "adjoints").glob("*.py")
    kernels = {f"adjoints.{file.stem}" for file in files if "\ndef run(" in file.read_text()}
    assert kernels == {p.rule.kernel for p in RULED.values()} - {None}
