import copy
import functools
import io
import pickle
import re
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.signal

import szego
from szego import adaptive, doa, prediction
from tests.adaptive.recursions import OPTIONS
from tests.calls import GRID, LINE, TABLE, fields, matrices
from tests.doa.scenes import exact

pytestmark = pytest.mark.filterwarnings("ignore:.*torch.jit.script.*:DeprecationWarning")
DOCS = Path(__file__).parents[2] / "docs"
SIGNAL, COLOUR, SECTOR = np.cos(np.arange(40.0) ** 2), np.eye(6) + 0.1, np.linspace(-1, 1, 5)
A = np.tile([1, -0.5, 0.25], (5, 1))
R = matrices(np.random.default_rng(0), (2,), complex)
# How to build a module, its input, and what the functions make of that.
MODULES = {
    "LPC": (
        lambda nn: nn.LPC(3, length=16, hop=8),
        (SIGNAL,),
        lambda x: prediction.lpc(
            szego.filters.frame(np.pad(x, 4), 16, 8)
            * scipy.signal.get_window("hann", 16)
            / 0.375**0.5,
            3,
        ),
    ),
    "AllPole": (
        lambda nn: nn.AllPole(8),
        (A, SIGNAL),
        lambda a, e: scipy.signal.lfilter(1, a[0], e),
    ),
    "AllPoleLattice": (
        lambda nn: nn.AllPoleLattice(8),
        (prediction.poly_to_reflection(A), SIGNAL),
        lambda _, e: scipy.signal.lfilter(1, A[0], e),
    ),
    "AdaptiveFilter": (
        lambda nn: nn.AdaptiveFilter("rls", 3, forgetting=0.9, learn=True),
        (SIGNAL, SIGNAL[::-1]),
        lambda x, d: adaptive.rls(x, d, 3, forgetting=0.9),
    ),
    "MUSICSpectrum": (
        lambda nn: nn.MUSICSpectrum(LINE, 2, SECTOR, learn_positions=True),
        (R,),
        lambda R: doa.music_spectrum(R, LINE, 2, SECTOR),
    ),
    "MUSIC": (
        lambda nn: nn.MUSIC(LINE, 2, noise_covariance=COLOUR, learn_positions=True),
        (R,),
        lambda R: doa.music(R, LINE, 2, noise_covariance=COLOUR),
    ),
    "MUSIC/table": (lambda nn: nn.MUSIC(TABLE, 2), (R,), lambda R: doa.music(R, TABLE, 2)),
    "ESPRIT": (
        lambda nn: nn.ESPRIT(LINE, 2, learn_positions=True),
        (R,),
        lambda R: doa.esprit(R, LINE, 2),
    ),
}
every = pytest.mark.parametrize("name", MODULES)


def built(on, name, single=False):
    build, inputs, _ = MODULES[name]
    inputs = [
        x.astype(x.dtype.char.replace("d", "f").replace("D", "F")) if single else x for x in inputs
    ]
    return build(szego.nn).to(on.place), [on.array(x) for x in inputs]


def test_every_module_is_walked(torch_on):
    assert {name.split("/")[0] for name in MODULES} == set(szego.nn.__all__)


@every
def test_equals_the_functions_and_passes_gradients_to_its_parameters(torch_on, name):
    module, inputs = built(torch_on, name)
    results, expected = fields(module(*inputs)), fields(MODULES[name][2](*MODULES[name][1]))
    for result, wanted in zip(results, expected, strict=True):
        np.testing.assert_allclose(torch_on.numpy(result), wanted, rtol=1e-6, atol=1e-6)
    torch, parameters = torch_on.xp, dict(module.double().named_parameters())

    def first(*values):
        named = dict(zip(parameters, values, strict=True))
        return fields(torch.func.functional_call(module, named, tuple(inputs)))[0]

    assert not parameters or torch.autograd.gradcheck(first, [*parameters.values()], fast_mode=True)


@every
def test_autocast_and_half_precision_lose_nothing(torch_on, name):
    torch, (module, inputs) = torch_on.xp, built(torch_on, name, single=True)
    expected = module(*inputs)
    with torch.autocast(torch_on.place, dtype=torch.bfloat16):
        torch.testing.assert_close(module(*inputs), expected, rtol=0, atol=0)
    torch.testing.assert_close(module.half()(*inputs), expected)
    torch.testing.assert_close(module.to(torch.bfloat16)(*inputs), expected)


@every
def test_moves_to_another_device_whole(torch_on, name):
    module, inputs = built(torch_on, name)
    assert all(x.is_meta for x in fields(module.to("meta")(*(x.to("meta") for x in inputs))))


@every
def test_state_dict_pickle_and_deepcopy_keep_what_was_learnt(torch_on, name):
    torch, (module, inputs) = torch_on.xp, built(torch_on, name)
    for parameter in module.parameters():
        parameter.data += 0.02 * torch.arange(1, parameter.numel() + 1).cos().view_as(parameter).to(
            parameter
        )
    torch.save(module.state_dict(), file := io.BytesIO())
    loaded = built(torch_on, name)[0]
    loaded.load_state_dict(torch.load(io.BytesIO(file.getvalue()), weights_only=True))
    for other in (loaded, copy.deepcopy(module), pickle.loads(pickle.dumps(module))):
        torch.testing.assert_close(other(*inputs), module(*inputs), rtol=0, atol=0)


@pytest.mark.parametrize("name", [name for name in MODULES if name.split("/")[0] != "MUSIC"])
def test_compiles_to_one_graph(torch_on, name):
    torch, (module, inputs) = torch_on.xp, built(torch_on, name)
    compiled = torch.compile(module, fullgraph=True, backend="eager")
    torch.testing.assert_close(compiled(*inputs), module(*inputs))


@pytest.mark.filterwarnings("ignore:.*fork", "ignore:This DataLoader will create")
def test_forked_data_loader_workers(torch_on):
    torch, module = torch_on.xp, szego.nn.LPC(8, length=200, hop=100)
    signals = torch.randn(4, 200_000)
    with szego.use_kernels(torch_on.kernels):
        expected = module(signals).a  # which starts the threads and loads the kernel first
        loader = torch.utils.data.DataLoader(
            signals,
            batch_size=2,
            collate_fn=lambda rows: module(torch.stack(rows)).a,
            num_workers=2,
            multiprocessing_context="fork",
            timeout=120,
        )
        torch.testing.assert_close(torch.cat(list(loader)), expected)


@pytest.mark.parametrize("method", OPTIONS)
def test_a_stream_survives_a_state_dict_and_a_change_of_precision(torch_on, rng, method):
    torch = torch_on.xp
    x, d = torch_on.array(rng.standard_normal((2, 2, 60)) + 1j * rng.standard_normal((2, 2, 60)))

    def build():
        return szego.nn.AdaptiveFilter(method, 3, streaming=True, **OPTIONS[method]).to(x.device)

    first, second, whole = build(), build(), getattr(adaptive, method)(x, d, 3, **OPTIONS[method])
    first(x[:, :25], d[:, :25])
    second.load_state_dict(first.to(torch.float32).state_dict())
    assert second.state.weights.dtype == torch.complex64
    close = {"rtol": 1e-4, "atol": 1e-4}
    torch.testing.assert_close(second(x[:, 25:], d[:, 25:]).error, whole.error[:, 25:], **close)
    second.load_state_dict(build().state_dict())
    torch.testing.assert_close(second(x, d).error, whole.error, **close)
    second.reset()
    torch.testing.assert_close(second(x[0], d[0]).error, whole.error[0], **close)


@pytest.mark.parametrize(("method", "name"), [("rls", "forgetting"), ("nlms", "step")])
def test_learns_the_rate_that_tracks_a_drifting_system_best(torch_on, rng, method, name):
    x = rng.standard_normal((8, 600))
    d = x * np.cumsum(0.02 * rng.standard_normal(x.shape), axis=1) + 0.2 * rng.normal(size=x.shape)
    rates = np.linspace(0.01, 0.99, 99)
    errors = getattr(adaptive, method)(x, d, 2, **{name: rates[:, None]}).error
    losses = np.mean(errors**2, axis=(1, 2))
    module = szego.nn.AdaptiveFilter(method, 2, learn=True, **{name: 0.99}).to(torch_on.place)
    optimiser = torch_on.xp.optim.Rprop(module.parameters(), lr=0.5)
    for _ in range(20):
        optimiser.zero_grad()
        module(torch_on.array(x), torch_on.array(d)).error.square().mean().backward()
        optimiser.step()
    assert module.rate.item() == pytest.approx(rates[losses.argmin()], abs=0.015)


def test_esprit_learns_the_spacing_and_turn_of_a_line(torch_on):
    torch, azimuth = torch_on.xp, np.array([[-0.7, 0.1], [-0.2, 0.6]])
    built = doa.SensorArray(np.outer(np.arange(6), [0.04, 0.46]))
    module = szego.nn.ESPRIT(LINE, 2, learn_positions=True).to(torch_on.place)
    optimiser = torch.optim.Rprop(module.parameters(), lr=0.02)
    for _ in range(60):
        optimiser.zero_grad()
        found = module(torch_on.array(exact(built, azimuth))).azimuth
        (found - torch_on.array(azimuth)).square().sum().backward()
        optimiser.step()
    steps = np.diff(torch_on.numpy(module.array.positions), axis=0)
    np.testing.assert_allclose(steps, [[0.04, 0.46, 0]] * 5, atol=1e-3)


def test_a_grid_stays_one(torch_on, rng):
    module = szego.nn.ESPRIT(GRID, 2, elevation="search").to(torch_on.place)
    module.offsets += torch_on.array(0.01 * rng.standard_normal((6, 3)) * [1, 1, 0]).float()
    learnt, expected = doa.SensorArray(torch_on.numpy(module.array.positions)), [-2.0, 0.5]
    R = exact(learnt, expected, elevation=0.9)
    np.testing.assert_allclose(torch_on.numpy(module(torch_on.array(R)).azimuth), expected)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda nn: nn.LPC(3, hop=4), "hop needs the length"),
        (lambda nn: nn.LPC(9, length=8), "order must be less"),
        (lambda nn: nn.LPC(3, length=8, window="han"), "window must be one of"),
        (lambda nn: nn.AllPole(0), "hop must be at least 1"),
        (lambda nn: nn.AllPoleLattice(8, normalize="yes"), "normalize must be"),
        (lambda nn: nn.AdaptiveFilter("kalman", 3), "method must be one of"),
        (
            lambda nn: nn.AdaptiveFilter("rls", 3, learn=True, forgetting=1),
            "forgetting must be.*neither end",
        ),
        (lambda nn: nn.AdaptiveFilter("rls", 0), "taps must be at least 1"),
        (lambda nn: nn.AdaptiveFilter("rls", 3, step=0.1), "step"),
        (lambda nn: nn.AdaptiveFilter("lms", 3), "step"),
        (lambda nn: nn.MUSIC(LINE, 6), "sources must be less"),
        (lambda nn: nn.MUSIC(TABLE, 2, learn_positions=True), "array must be a SensorArray"),
        (lambda nn: nn.ESPRIT(doa.uca(5, 1), 2), "array must be a line"),
    ],
)
def test_wrong_options_are_refused_at_once(torch_on, build, message):
    with pytest.raises((ValueError, TypeError), match=message):
        build(szego.nn)


def example(name):
    with szego.use_kernels(False):
        return runpy.run_path(str(DOCS / "examples" / name))["main"]()


def test_the_calibration_example_cuts_both_errors_fivefold(torch_on):
    before, after = example("calibrate.py")
    assert np.all(5 * np.array(after) < before)


def test_the_network_example_beats_plain_esprit(torch_on):
    errors = example("coherent.py")
    assert 10 * errors["trained"] < errors["plain"]


@pytest.mark.parametrize("real", [False, True])
def test_the_vocoder_example_nears_the_classic_one(torch_on, request, monkeypatch, capsys, real):
    speech = [request.getfixturevalue("data") / "speech_arctic/arctic_a0007.wav"] if real else []
    monkeypatch.syspath_prepend(DOCS / "examples")
    monkeypatch.setattr(sys, "argv", ["vocoder", *map(str, speech), "--steps", "150"])
    with szego.use_kernels(torch_on.kernels):
        runpy.run_path(str(DOCS / "examples" / "vocoder.py"), run_name="__main__")
    untrained, trained, classic = map(float, re.findall(r"([\d.]+) dB", capsys.readouterr().out))
    assert trained < min(untrained / 2, classic + 1.5)


def streaming(method="nlms", **options):
    return szego.nn.AdaptiveFilter(method, 4, learn=True, streaming=True, **options)


@pytest.mark.parametrize("reentrant", [False, True])
def test_checkpointing_is_right_with_a_state_by_hand_and_refused_without(torch_on, rng, reentrant):
    from torch.utils.checkpoint import checkpoint

    x, d = (v.requires_grad_() for v in torch_on.array(rng.standard_normal((2, 50))))
    module = streaming().to(x.device)
    with pytest.raises(RuntimeError, match=r"checkpointing.*streaming=False"):
        checkpoint(lambda x: module(x, d).error, x, use_reentrant=reentrant).sum().backward()
    gradients, state = [], module.state
    for run in (lambda f, x: f(x), functools.partial(checkpoint, use_reentrant=reentrant)):
        x.grad = None
        run(lambda x: module(x, d, state=state).error, x).square().sum().backward()
        gradients.append(x.grad)
    torch_on.xp.testing.assert_close(*gradients)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_stream_is_not_exported_or_traced(torch_on):
    torch, x = torch_on.xp, torch_on.array(SIGNAL)
    with pytest.raises(RuntimeError, match=r"torch\.export"):
        torch.export.export(streaming().to(x.device), (x, x))
    with pytest.raises(RuntimeError, match=r"torch\.jit\.trace"):
        torch.jit.trace(streaming().to(x.device), (x, x))


def test_a_streams_batch_may_not_shrink(torch_on, rng):
    x = torch_on.array(rng.standard_normal((4, 30)))
    module = streaming().to(x.device)
    module(x, x)
    with pytest.raises(ValueError, match=r"\(4,\).*\(1,\).*reset"):
        module(x[:1], x[:1])
    with pytest.warns(szego.SzegoWarning, match="reset"):
        module(x[0], x[0])
    module.reset()
    assert module(x[:1], x[:1]).error.shape == (1, 30)
    sweep = streaming(step=[0.1, 0.5, 1]).to(x.device)
    assert [sweep(x[:1], x[:1]).error.shape for _ in range(2)] == [(3, 30)] * 2


def test_every_chunk_of_a_stream_has_a_graph(torch_on, rng):
    module, gradients = streaming("frequency_domain").to(torch_on.place), []
    for x in torch_on.array(rng.standard_normal((5, 160))):
        module.zero_grad()
        module(x, 2 * x).error.square().mean().backward()
        gradients.append(module.logit.grad.item())
    assert gradients[0] == 0 > gradients[1]


@pytest.mark.parametrize("method", ["rls", "qr_rls", "fast_rls"])
def test_forgetting_can_be_learnt_from_its_default(torch_on, method):
    assert szego.nn.AdaptiveFilter(method, 4, learn=True).rate.item() == pytest.approx(0.999)
    assert szego.nn.AdaptiveFilter(method, 4).rate.item() == 1
