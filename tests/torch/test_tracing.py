"""Torch without values: the meta device, `vmap`, `torch.compile`, and what gets dispatched."""

import subprocess
import sys

import numpy as np
import pytest

import szego
from benchmarks import gpu, operations
from szego import adaptive, doa, prediction
from szego._subspace import newton
from tests.calls import CALLS, LINE, LONGEST, WAVE, fields, matrices, names, signal
from tests.doa.scenes import exact
from tests.torch.arguments import SMOOTH, opened

pytestmark = pytest.mark.filterwarnings("ignore:.*torch.jit.script.*:DeprecationWarning")
# Compiling takes a second for each 100 to 200 operations. These take over 4 s, or are a function's
# second form. `music` and `esprit` of `doa` are compiled in the test of inductor in any case.
LONG = (
    *LONGEST,
    *(f"adaptive.{name}" for name in ("qr_rls", "fast_rls", "affine_projection")),
    *(f"doa.{name}" for name in ("music", "esprit", "root_music", "esprit_pairs")),
    *(f"spectral.{name}" for name in ("pisarenko", "music", "root_music", "esprit")),
    *(f"spectral.{name}" for name in ("unitary_eigenvalues", "count_modes", "count_tones")),
    *(f"prediction.{name}" for name in ("spectral_factor", "solve_toeplitz", "innovations")),
    *("wiener.deconvolve", "wiener.deconvolver", "correlation.arma_autocorrelation"),
    *(name for name in CALLS if "/" in name),
)
every = pytest.mark.parametrize("name", names(slow=LONGEST))


@pytest.fixture
def compile(torch_on):
    """`torch.compile` with `fullgraph`. Graphs that a test leaves must not serve the next."""
    torch = torch_on.xp
    yield lambda function, backend="eager": torch.compile(function, fullgraph=True, backend=backend)
    torch.compiler.reset()


def with_tensors(on, name, rng, dtype):
    if name not in SMOOTH:
        return lambda x: fields(CALLS[name].function(x)), [
            on.array(CALLS[name].make(rng, (2,), dtype))
        ]
    function, values = opened(name, rng, dtype)
    return function, [on.array(value) for value in values]


@every
def test_no_value_is_read_and_no_array_strays_from_its_device(torch_on, dtype, rng, name):
    function, arrays = with_tensors(torch_on, name, rng, dtype)
    with operations.recorded() as dispatched:
        shadows = function(*(x.to("meta") for x in arrays))
    results = [("meta", x.shape, x.dtype) for x in function(*arrays)]
    assert [(x.device.type, x.shape, x.dtype) for x in shadows] == results
    loops = {"linalg_eig"} if name in ("filters.zeros_poles", "filters.minimum_phase") else set()
    assert {op for op in dispatched if "linalg" in op} <= operations.BATCHED | loops


@every
@pytest.mark.filterwarnings("ignore:There is a performance drop")
def test_vmap_over_every_argument_equals_a_loop(torch_on, rng, name):
    torch, (function, arrays) = torch_on.xp, with_tensors(torch_on, name, rng, np.complex128)
    others = [0.96875 * x for x in arrays]
    mapped = torch.vmap(function)(*map(torch.stack, zip(arrays, others, strict=True)))
    looped = map(torch.stack, zip(function(*arrays), function(*others), strict=True))
    torch.testing.assert_close(mapped, tuple(looped))


@pytest.mark.parametrize("name", names(slow=LONG))
def test_one_graph(torch_on, dtype, compile, rng, name, monkeypatch):
    if name in LONGEST:  # one Newton step traces the same code as a dozen
        minimise = newton.minimise
        monkeypatch.setattr(
            newton, "minimise", lambda f, g, x, _, tiny, usually: minimise(f, g, x, 1, tiny)
        )
        monkeypatch.setattr("szego._subspace.newton.known_true", lambda _: False)
    function, x = CALLS[name].function, torch_on.array(CALLS[name].make(rng, (2,), dtype))
    torch_on.xp.testing.assert_close(fields(compile(function)(x)), fields(function(x)))


@pytest.mark.parametrize("name", ["prediction.levinson", "adaptive.rls", "doa.music", "doa.esprit"])
@pytest.mark.filterwarnings("ignore:Torchinductor does not support code generation for complex")
@pytest.mark.filterwarnings("ignore:`torch._prims_common.check` is deprecated")
def test_inductor(torch_on, compile, rng, name):
    kind = np.complex128 if name.startswith("doa") else np.float64
    if name.startswith("doa") and torch_on.xp.__version__ < (2, 10):
        pytest.skip("its inductor cannot add a transposed complex tensor")
    function, x = CALLS[name].function, torch_on.array(CALLS[name].make(rng, (2,), kind))
    x[0] = 0
    results, expected = fields(compile(function, "inductor")(x)), fields(function(x))
    torch_on.xp.testing.assert_close([r[1] for r in results], [r[1] for r in expected])
    assert all(result.isfinite().all() for result in results)


@pytest.mark.slow
def test_a_compiled_function_takes_other_shapes_numbers_and_arrays(torch_on, compile, rng):
    def filtered(x, forgetting):
        a = prediction.lpc(x, 2).a
        return a, adaptive.rls(x, x.flip(-1), 2, forgetting=forgetting).error

    def found(R, array, elevation):
        return doa.esprit(R, array, 2, elevation=elevation).azimuth, doa.steering(
            doa.ula(3), R[0, 0].real / 9
        )

    x, R = (torch_on.array(make(rng, (3,), np.complex128)) for make in (signal, matrices))
    cases = {
        filtered: [(x, 0.9), (x[:2].repeat(1, 3), 0.95)],
        found: [(R, LINE, 0.0), (R[:2], doa.ula(6, 0.4), 0.1)],
    }
    for function, calls in cases.items():
        for arguments in calls:
            torch_on.xp.testing.assert_close(compile(function)(*arguments), function(*arguments))


def test_positions_that_cannot_be_read_need_a_nominal_array(torch_on, compile):
    torch, R, p = torch_on.xp, torch_on.array(exact(LINE, [0.3])), torch_on.array(LINE.positions)

    def azimuth(R, p):
        return doa.esprit(R, doa.SensorArray(p), 1).azimuth

    assert doa.steering(doa.SensorArray(p.to("meta")), 0.1).shape == (6, 1)
    with pytest.raises(ValueError, match="nominal="):
        azimuth(R.to("meta"), p.to("meta"))
    with pytest.raises(Exception, match="nominal="):
        compile(azimuth)(R, p)
    assert torch.compile(azimuth, backend="eager")(R, p).item() == pytest.approx(0.3)


def test_autocast_changes_nothing(torch_on, rng):
    torch, x = torch_on.xp, torch_on.array(signal(rng, (2,), np.float32)).requires_grad_()
    with torch.autocast(torch_on.place, dtype=torch.bfloat16):
        results = prediction.lpc(x, 3, method="burg"), adaptive.qr_rls(x, WAVE, 3)[:3]
        assert torch.is_autocast_enabled(torch_on.place)
    expected = prediction.lpc(x, 3, method="burg"), adaptive.qr_rls(x, WAVE, 3)[:3]
    torch.testing.assert_close(results, expected, rtol=0, atol=0)


@pytest.mark.parametrize(
    ("function", "shape", "many"),
    [
        (prediction.levinson, (17,), 3_000_000),
        (lambda x: prediction.lpc(x, 16), (400,), 160_000),
        (lambda x: adaptive.rls(x, x, 32, forgetting=0.999), (4096,), 256),
        (lambda R: doa.music(R, doa.ula(8), 2), (8, 8), 1900),
        (lambda R: doa.esprit(R, doa.ula(8), 2), (8, 8), 1900),
    ],
)
def test_operations_do_not_grow_with_the_batch(torch_on, function, shape, many):
    def count(batch):
        with operations.recorded() as dispatched:
            function(torch_on.xp.empty(batch, *shape, device="meta"))
        return dispatched.total()

    assert count(32) == count(many) > 0


@pytest.mark.parametrize("samples", [5000, 100_000])
@pytest.mark.parametrize("taps", [4, 32, 128])
def test_rls_takes_less_than_one_operation_for_eight_samples(torch_on, samples, taps):
    x, forgetting = (torch_on.xp.empty(shape, device="meta") for shape in ((4, samples), ()))
    with operations.recorded() as dispatched:
        adaptive.rls(x, x, taps, forgetting=forgetting)
    assert dispatched.total() < samples / 8


def test_the_gpu_benchmark_runs(torch_on, monkeypatch):
    monkeypatch.setattr(gpu, "medians", lambda calls, _: [2.0, 1.0])
    with szego.use_kernels(False):
        assert gpu.table(torch_on.place, scale=0.004).count("2.0x") == 9


def test_a_topic_can_first_be_asked_for_inside_a_graph(torch_on):
    code = """
import torch, szego
fit = torch.compile(lambda r: szego.prediction.levinson(r).a, fullgraph=True, backend="eager")
print(fit(torch.tensor([2.0, 1.0])).tolist())
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[1.0, -0.5]"
