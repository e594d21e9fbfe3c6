"""Graphs that take any length and batch: `torch.compile`, `torch.export` and ONNX."""

import io
import subprocess
import sys

import numpy as np
import pytest
import scipy.signal

import szego
from szego import adaptive, correlation, filters, prediction
from tests.calls import fields
from tests.tools import coloured

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*torch.jit.script.*:DeprecationWarning",
    "ignore:The given buffer is not writable",  # torch 2.9, as it loads a program
    "ignore:.*LeafSpec.*:FutureWarning",
    "ignore:`torch._prims_common.check` is deprecated",
)
SOS, HOP = scipy.signal.butter(4, 0.3, output="sos").tolist(), 8


def reflections(x):
    return 0.3 * x[:, ::HOP, None].tanh().expand(-1, -1, 3)


def polynomials(x):
    return prediction.reflection_to_poly(reflections(x))


def adapting(name, **options):
    return lambda x: tuple(getattr(adaptive, name)(x, x.flip(-1), 3, **options))[:2]


FILTERS = {
    "lfilter": lambda x: filters.lfilter(x[:, :3], [2, -1, 0.5], x),
    "sosfilt": lambda x: filters.sosfilt(SOS, x),
    "convolve": lambda x: filters.convolve(x, x[:, :5]),
    "synthesize": lambda x: prediction.synthesize(polynomials(x), x, hop=HOP),
    "residual": lambda x: prediction.residual(polynomials(x), x, hop=HOP),
    "lattice": lambda x: prediction.synthesize_lattice(reflections(x), x, hop=HOP),
    "autocorrelation": lambda x: correlation.autocorrelation(x, 4),
    "lpc": lambda x: prediction.lpc(x, 4),
    "burg": lambda x: prediction.lpc(x, 4, method="burg"),
    "lms": adapting("lms", step=0.01),
    "nlms": adapting("nlms"),
    "kalman": adapting("kalman", drift=1e-3, noise=1, delta=None),
    "steered": lambda x: adaptive.rls(x, x * x, 3, weighting=x.sigmoid(), delta=None).error,
    "affine_projection": adapting("affine_projection", order=2),
    **{name: adapting(name, forgetting=0.99) for name in ("rls", "qr_rls", "fast_rls")},
}
every = pytest.mark.parametrize("name", FILTERS)
SHAPES = (3, 100), (7, 333), (2, 1201)


@pytest.fixture
def torch(torch_on):
    with szego.use_kernels(torch_on.kernels):
        yield torch_on.xp
    torch_on.xp.compiler.reset()


def step(function, x):
    x = x.detach().requires_grad_()
    results = fields(function(x))
    sum(result.square().sum() for result in results).backward()
    return *results, x.grad


def as_module(torch, function):
    class Module(torch.nn.Module):
        def forward(self, x):
            return fields(function(x))

    return Module()


@every
def test_one_graph_trains_at_every_length_and_batch(torch_on, torch, rng, name):
    compiled = torch.compile(FILTERS[name], backend="aot_eager", fullgraph=True, dynamic=True)
    for shape in SHAPES:
        x = torch_on.array(coloured(rng, shape, np.float64))
        with torch.compiler.set_stance("default" if shape == SHAPES[0] else "fail_on_recompile"):
            torch.testing.assert_close(step(compiled, x), step(FILTERS[name], x))


@pytest.mark.parametrize("kind", ["AllPole", "AllPoleLattice"])
def test_inductor_compiles_a_step_through_a_long_signal(torch_on, torch, rng, kind):
    module, e = getattr(szego.nn, kind)(240), torch_on.array(rng.standard_normal((2, 24_000)))

    def synthesis(e):
        k = 0.1 * e[:, :2000].reshape(2, 100, 20).tanh()
        return module(torch.constant_pad_nd(k / 2, (1, 0), 1) if kind == "AllPole" else k, e)

    compiled = torch.compile(synthesis, fullgraph=True)
    torch.testing.assert_close(step(compiled, e), step(synthesis, e))


@every
def test_export_takes_any_length_and_batch(torch_on, torch, rng, name):
    first, *others = (torch_on.array(coloured(rng, shape, np.float64)) for shape in SHAPES)
    free = dict.fromkeys((0, 1), torch.export.Dim.DYNAMIC)
    program = torch.export.export(as_module(torch, FILTERS[name]), (first,), dynamic_shapes=[free])
    torch.export.save(program, file := io.BytesIO())
    loaded = torch.export.load(io.BytesIO(file.getvalue())).module()
    for x in others:
        torch.testing.assert_close(step(loaded, x), step(FILTERS[name], x))


def test_a_saved_program_needs_szego_only_if_its_sizes_are_free(torch_on, torch, rng, tmp_path):
    module, x = as_module(torch, FILTERS["lpc"]), torch_on.array(coloured(rng, (2, 50), float))
    for name, free in {"fixed": None, "free": [{1: torch.export.Dim.DYNAMIC}]}.items():
        program = torch.export.export(module, (x,), dynamic_shapes=free)
        torch.export.save(program, tmp_path / f"{name}.pt2")
    torch.save((x, module(x)), tmp_path / "case.pt")
    code = """
import sys, torch
x, expected = torch.load("case.pt")
torch.testing.assert_close(torch.export.load("fixed.pt2").module()(x), expected)
assert "szego" not in sys.modules
import szego.nn
torch.testing.assert_close(torch.export.load("free.pt2").module()(x), expected)
"""
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)


@pytest.mark.parametrize("name", ["lpc", "burg", "autocorrelation", "convolve", "residual"])
def test_onnx(torch_on, torch, rng, name):
    import onnxruntime

    first, x = coloured(rng, (2, 3, 64), np.float32)
    module = as_module(torch, FILTERS[name]).eval()
    model = torch.onnx.export(module, (torch.asarray(first),), dynamo=True, verbose=False)
    session = onnxruntime.InferenceSession(model.model_proto.SerializeToString())
    results = map(torch.asarray, session.run(None, {"x": x}))
    torch.testing.assert_close(tuple(results), module(torch.asarray(x)), rtol=1e-4, atol=1e-5)
