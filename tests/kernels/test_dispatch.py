import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import szego
from szego import doa
from szego._call import entry_point
from szego._kernels import dispatch
from szego._subspace import decomposition
from tests.calls import CALLS, assert_same
from tests.test_released import TOPICS
from tests.tools import assert_close, noise

SLOPING = doa.SensorArray(np.outer([2, 0, 1, 5, 4, 3], [0.3, 0.35, 0.1]))
KERNELS = {
    "correlation.autocorrelation": {"lag_sums"},
    "correlation.covariance": {"covariance"},
    "correlation.covariance/weights": {"weighted_covariance"},
    "prediction.dereverberate": {"weighted_covariance", "definite"},
    "spectral.multitaper/adaptive": {"tapers"},
    "prediction.arma": {"arma", "burg", "lfilter", "step_down", "unsafe"},
    "prediction.lpc/covariance": {"gram", "definite", "unexplained", "step_down"},
    "prediction.poly_to_reflection": {"step_down"},
    "prediction.toeplitz_cholesky": {"schur"},
    "prediction.levinson": {"levinson"},
    "prediction.lpc": {"lpc", "unsafe"},
    "prediction.lpc/burg": {"burg", "unsafe"},
    "prediction.solve_toeplitz": {"toeplitz"},
    "prediction.solve_toeplitz/b": {"toeplitz"},
    "prediction.synthesize": {"synthesis"},
    "prediction.synthesize_lattice": {"rotations"},
    "filters.sosfilt": {"sections"},
    "filters.lfilter": {"lfilter"},
    "filters.lfilter/a": {"lfilter"},
    "adaptive.rls": {"rls"},
    "adaptive.qr_rls": {"rls"},
    "adaptive.fast_rls": {"lattice", "transversal"},
    "adaptive.lms": {"lms"},
    "adaptive.nlms": {"lms", "regulariser"},
    "adaptive.affine_projection": {"projection", "regulariser"},
    "adaptive.frequency_domain": {"partitions", "regulariser"},
    "adaptive.kalman": {"kalman"},
    "adaptive.qr_rls/steered": {"rls"},
    "adaptive.cancel_echo": {"alignment", "gains", "paths"},
    "wiener.enhance": {"noise", "directed"},
    "spectral.unitary_eigenvalues": {"unitary"},
    "spectral.ar_density": {"density"},
    "spectral.music": {"minima", "descend"},
    "spectral.root_music": {"aberth", "descend"},
    "doa.music": {"eigh", "minima", "descend"},
    "doa.esprit": {"eigh"},
    "doa.esprit/three": {"eigh"},
    "doa.esprit_pairs": {"eigh"},
    "doa.root_music": {"eigh", "aberth", "descend"},
}

# What can be compared of results: eigenvectors have any phase, and a descent stops early.
COMPARABLE = {
    "eigh": lambda values, vectors: (values, (vectors * values[:, None]) @ vectors.conj().mT),
    "descend": lambda t, _step, _twin: (np.round(t, 7),),
}


@pytest.fixture
def used(monkeypatch):
    """The names of the kernels that have run."""
    names, load = set(), dispatch._kernel
    monkeypatch.setattr(dispatch, "_kernel", lambda name: names.add(name) or load(name))
    return names


@pytest.mark.parametrize("name", KERNELS)
def test_kernels_run_exactly_when_turned_on(on, rng, used, name):
    x = CALLS[name].make(rng, (2,), np.float64)
    used.clear()
    on(CALLS[name].function, x)
    assert used == (KERNELS[name] if on.kernels else set())


def test_every_kernel_is_declared_and_reached():
    for topic in TOPICS:
        getattr(szego, topic)
    files = Path(dispatch.__file__).parent.glob("*.py")
    kernels = {file.stem for file in files if "\ndef run(" in file.read_text()}
    declared = {kernel for _, kernel in dispatch.PRIMITIVES if kernel}
    assert kernels == declared == set().union(*KERNELS.values())


@pytest.mark.parametrize("name", KERNELS)
def test_each_kernel_equals_its_definition(compiled, dtype, rng, name, monkeypatch):
    """On the arguments that a public call gives it."""
    run, calls = dispatch._run, []

    def recording(kernel, arrays, options):
        calls.append((kernel, arrays, options, run(kernel, arrays, options)))
        return calls[-1][-1]

    monkeypatch.setattr(dispatch, "_run", recording)
    compiled(CALLS[name].function, CALLS[name].make(rng, (3,), dtype))
    assert calls
    for kernel, arrays, options, results in calls:
        twins = [p for p, own in dispatch.PRIMITIVES if own == kernel]
        named = [p for p in twins if p.rule and name.endswith(f".{p.rule.name}")]
        with szego.use_kernels(False):
            expected = entry_point((named or twins)[0].definition)(*arrays, **options)
        comparable = COMPARABLE.get(kernel, lambda *fields: fields)
        if not isinstance(arrays[0], np.ndarray):  # some calls make their fixed arguments in NumPy
            results, expected = (tuple(map(compiled.numpy, r)) for r in (results, expected))
        assert_same(comparable(*results), comparable(*expected), 10_000)


def test_only_a_rule_lets_a_kernel_take_tensors_that_are_differentiated(torch_on, rng, used):
    torch, x = torch_on.xp, torch_on.array(rng.standard_normal((2, 30)))

    def fit(x):
        return szego.prediction.lpc(x, 2).a

    with szego.use_kernels(True):
        fit(x.clone().requires_grad_()).sum().backward()
        assert used == {"lpc", "unsafe", "adjoints.lpc"}
        torch.testing.assert_close(torch.vmap(fit)(x), fit(x))
        a = fit(x).requires_grad_()
        used.clear()
        assert szego.spectral.ar_density((a, 1)).density.requires_grad
        assert fit(x.to("meta")).shape == (2, 3)
        assert not used


def test_the_switch_nests_and_recovers(compiled):
    with szego.use_kernels(True):
        with pytest.raises(KeyError), szego.use_kernels(False):
            raise KeyError(szego.kernels_active())
        assert szego.kernels_active()


def test_the_environment_turns_kernels_off():
    code = "import sys, szego; szego.prediction.lpc([1, 2, 3], 1); print('numba' in sys.modules)"
    environment = os.environ | {"SZEGO_KERNELS": "0"}
    output = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
    assert output.strip() == "False"


@pytest.mark.parametrize("name", KERNELS)
def test_a_batch_that_is_split_over_threads_matches_the_portable_code(compiled, rng, name):
    call = CALLS[name]
    x = call.make(rng, (50,), np.complex128)
    result = compiled(call.function, np.tile(x, (300, *[1] * (x.ndim - 1))))
    with szego.use_kernels(False):
        expected = call.function(x)
    if isinstance(result, tuple):
        result, expected = result[0], expected[0]
    assert_close(result.reshape(300, *expected.shape), np.stack([expected] * 300), 1000)


@pytest.mark.parametrize("size", [2, 3, 8, 16])
def test_eigh_on_clustered_graded_and_sparse_matrices(compiled, rng, size):
    Q = np.linalg.qr(noise(rng, (900, size, size), complex))[0]
    kinds = [rng.integers(0, 2, (300, size)), 10.0 ** rng.uniform(-20, 0, (300, size))]
    R = (Q * np.concatenate([*kinds, rng.uniform(-1, 1, (300, size))])[:, None]) @ Q.conj().mT
    R[::3] *= rng.random(R[::3].shape) < 0.2
    R = (R + R.conj().mT) / 2
    values, vectors = compiled(decomposition._eigh, R)
    assert_close(values, np.linalg.eigvalsh(R))
    assert_close((vectors * values[:, None]) @ vectors.conj().mT, R)
    assert_close(vectors.conj().mT @ vectors, np.broadcast_to(np.eye(size), R.shape))


@pytest.mark.parametrize("sources", [1, 2, 3])
@pytest.mark.parametrize(
    ("method", "array"),
    [
        (doa.music, doa.uca(5, 0.5)),
        (doa.music, doa.ula(20, 0.4)),
        *((method, SLOPING) for method in (doa.music, doa.esprit, doa.root_music)),
    ],
)
def test_direction_kernels_match_the_portable_code_on_hard_scenes(
    compiled, rng, method, array, sources
):
    """Faint, close and endfire sources, each scene with its own wavelength, and dead channels."""
    where = {"wavelength": rng.uniform(1, 2, 400), "elevation": rng.uniform(-0.5, 0.5, 400)}
    azimuth, levels = rng.uniform(-3, 3, (400, sources)), rng.uniform(-10, 30, 400)
    scene = where | {"elevation": where["elevation"][:, None]}
    x = doa.simulate(array, azimuth, 40, snr_db=levels, seed=0, **scene)
    x[::7, 0] = 0
    R = szego.correlation.covariance(x)
    found = compiled(method, R, array, sources, **where)
    with szego.use_kernels(False):
        expected = method(R, array, sources, **where)
    np.testing.assert_array_equal(found.resolved, expected.resolved)
    np.testing.assert_allclose(found[:2], expected[:2], atol=1e-8)


def test_kernels_run_where_no_folder_can_be_written(compiled, tmp_path):
    """A file in the place of each cache folder stops even the superuser."""
    copy = tmp_path / "szego"
    shutil.copytree(szego.__path__[0], copy, ignore=shutil.ignore_patterns("__pycache__"))
    (blocked := copy / "_kernels" / "__pycache__").touch()
    folders = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked))
    code = "import szego; print(szego.__file__, szego.filters.lfilter(1, [1, -2], [1, 0, 0]))"
    code += "; import sys; assert 'szego._kernels.lfilter' in sys.modules"
    environment = os.environ | folders | {"PYTHONPATH": str(tmp_path), "SZEGO_KERNELS": "1"}
    output = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
    assert output.strip() == f"{copy / '__init__.py'} [1. 2. 4.]"
