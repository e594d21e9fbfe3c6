"""`keep_precision`, and results where float32 products may be rounded to TF32."""

import contextlib
import os
import subprocess
import sys
import threading

import numpy as np
import pytest

import szego
from benchmarks import operations
from szego import adaptive, correlation, prediction
from szego._backend import precision, solvers, to_double
from tests.calls import CALLS, LONGEST, assert_same, fields, names
from tests.tools import coloured
from tests.torch.arguments import SMOOTH, opened

PRODUCTS = ("mm", "bmm", "addmm", "baddbmm")


@pytest.mark.parametrize("name", names())
def test_kept_precision_loses_digits_only_in_single(on, dtype, rng, name):
    x = CALLS[name].make(rng, (2,), dtype)
    expected = on(CALLS[name].function, x)
    with szego.keep_precision():
        results = on(CALLS[name].function, x)
    assert_same(results, expected, 2e4 if np.finfo(dtype).bits == 32 else 0)


@pytest.mark.parametrize("name", names(slow=LONGEST))
def test_nothing_is_double_then_but_complex_eigenproblems(torch_on, rng, name, monkeypatch):
    monkeypatch.setattr(solvers, "to_double", lambda x, always: x)
    x, dtypes = torch_on.array(CALLS[name].make(rng, (2,), np.float32)).to("meta"), set()

    def see(function, args, result):
        if getattr(result, "is_meta", False):
            dtypes.add(result.dtype)

    with szego.keep_precision(), operations.watching(see):
        CALLS[name].function(x)
    assert dtypes.isdisjoint({torch_on.xp.float64, torch_on.xp.complex128})


@pytest.mark.parametrize("name", [name for name in SMOOTH if name not in LONGEST])
def test_the_backward_pass_may_come_after_the_block(torch_on, rng, name):
    function, values = opened(name, rng, np.float32)

    def gradients(late):
        inputs = [torch_on.array(x).requires_grad_() for x in values]
        with szego.use_kernels(torch_on.kernels), contextlib.ExitStack() as block:
            block.enter_context(szego.keep_precision())
            loss = sum(y.abs().square().sum() for y in function(*inputs) if y.requires_grad)
            if late:
                block.close()
            return torch_on.xp.autograd.grad(loss, inputs, allow_unused=True)

    torch_on.xp.testing.assert_close(gradients(True), gradients(False), rtol=0, atol=0)


def test_the_setting_is_for_one_thread_and_overrides_the_environment():
    x, seen = np.ones(2, np.float32), []
    with szego.keep_precision():
        other = threading.Thread(target=lambda: seen.append(to_double(x).dtype))
        other.start()
        other.join()
        with szego.keep_precision(False):
            seen.append(to_double(x).dtype)
        seen.append(to_double(x).dtype)
    assert seen == [np.float64, np.float64, np.float32]
    code = "from szego._backend.precision import is_kept; assert is_kept()"
    subprocess.run(
        [sys.executable, "-c", code], env=os.environ | {"SZEGO_KEEP_PRECISION": "1"}, check=True
    )
    with pytest.raises(TypeError, match="enabled"), szego.keep_precision("yes"):
        pass


def test_a_compiled_function_follows_the_setting(torch_on, rng):
    torch = torch_on.xp
    x = torch_on.array(coloured(rng, (2, 200), np.float32)).requires_grad_()

    def step(function, keep):
        with szego.keep_precision(keep):
            a = function(x)
        return a, torch.autograd.grad(a.square().sum(), x)

    def fitted(x):
        return prediction.lpc(x, 8).a

    compiled = torch.compile(fitted, fullgraph=True, backend="aot_eager")
    for keep in (False, True, False):
        torch.testing.assert_close(step(compiled, keep), step(fitted, keep), rtol=0, atol=0)
    assert not torch.equal(step(fitted, True)[0], step(fitted, False)[0])
    torch.compiler.reset()


@contextlib.contextmanager
def tf32(torch, *, always):
    """Allow it, and round the factors of single products to its 10 bits while it is allowed."""

    def rounded(x):
        if not isinstance(x, torch.Tensor) or x.dtype not in (torch.float32, torch.complex64):
            return x
        if x.is_complex():
            return torch.complex(rounded(x.real), rounded(x.imag.resolve_neg()))
        return ((x.contiguous().view(torch.int32) + 0x1000) & ~0x1FFF).view(torch.float32)

    class Rounding(torch.utils._python_dispatch.TorchDispatchMode):
        def __torch_dispatch__(self, function, types, args=(), kwargs=None):
            allowed = always or torch.backends.cuda.matmul.fp32_precision == "tf32"
            if allowed and function.overloadpacket.__name__ in PRODUCTS:
                args = (*args[:-2], *map(rounded, args[-2:]))
            return function(*args, **(kwargs or {}))

    torch.backends.cuda.matmul.allow_tf32 = True
    try:
        with Rounding():
            yield
        assert torch.backends.cuda.matmul.allow_tf32
    finally:
        torch.backends.cuda.matmul.allow_tf32 = False


@pytest.mark.parametrize("name", names(slow=LONGEST))
@pytest.mark.parametrize("keep", [False, True])
@pytest.mark.parametrize("kind", [np.float32, np.complex64])
def test_tf32_changes_no_result(torch_on, rng, name, keep, kind):
    """By default not even `always`, as in a graph, where it cannot be turned off."""
    torch, x = torch_on.xp, torch_on.array(CALLS[name].make(rng, (2,), kind))
    with szego.keep_precision(keep):
        with operations.recorded():
            expected = fields(CALLS[name].function(x))
        with tf32(torch, always=not keep):
            results = fields(CALLS[name].function(x))
    torch.testing.assert_close(results, expected, rtol=0, atol=0, equal_nan=True)


def test_tf32_would_show_and_changes_no_gradient(torch_on, rng):
    torch = torch_on.xp
    x = torch_on.array(coloured(rng, (2, 3, 100), np.float32)).requires_grad_()

    def gradient():
        sums = correlation.covariance(x), correlation.cross_correlation(x, x.flip(1), 4)
        results = *sums, adaptive.qr_rls(x, x * x, 3).error
        return torch.autograd.grad(sum(y.square().sum() for y in results), x)

    with operations.recorded():
        expected, product = gradient(), x @ x.mT
    with tf32(torch, always=False):
        assert not torch.equal(x @ x.mT, product)
        torch.testing.assert_close(gradient(), expected, rtol=0, atol=0)


@pytest.mark.parametrize("way", ["old", "new"])
def test_torchs_setting_is_left_as_it_was(torch_on, way):
    code = """
import sys, torch
from szego._call import entry_point
matmul = torch.backends.cuda.matmul
if sys.argv[1] == "old":
    torch.set_float32_matmul_precision("medium")
else:
    matmul.fp32_precision = "tf32"
read = lambda _: (matmul.fp32_precision, torch.backends.mkldnn.matmul.fp32_precision)
before = read(None)
assert entry_point(read)(torch.ones(1)) == ("ieee", "ieee")
assert read(None) == before
assert sys.argv[1] == "new" or torch.get_float32_matmul_precision() == "medium"
"""
    subprocess.run([sys.executable, "-c", code, way], check=True)


def test_cupys_setting_is_suspended_and_left_as_it_was(cupy_on):
    core = cupy_on.xp._core
    coarse, usual = core._routines_linalg.COMPUTE_TYPE_TF32, core.get_compute_type("f")
    core.set_compute_type("f", coarse)
    try:
        with precision.full_products("cupy"):
            assert core.get_compute_type("f") == usual
        assert core.get_compute_type("f") == coarse
    finally:
        core.set_compute_type("f", usual)


def test_jax_is_told_to_multiply_in_full(jax_on):
    jax = sys.modules["jax"]
    with jax_on.settings():
        loss = jax.grad(lambda x: correlation.covariance(x).sum())
        text = str(jax.make_jaxpr(loss)(jax_on.array(np.ones((2, 9), np.float32))))
    assert text.count("precision=(Precision.HIGHEST") == text.count("dot_general[") > 1
