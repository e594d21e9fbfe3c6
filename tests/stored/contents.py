"""What the folder of a format version holds. To write one, run this with that version installed:

python tests/stored/contents.py FOLDER
"""

import pickle
import sys
from pathlib import Path

import numpy as np

import szego
from szego import adaptive, doa, filters, prediction, spectral, wiener

X = np.cos(np.arange(40.0) ** 2)
D = np.convolve(X, [0.5, -0.3])[:40] + 0.01 * X[::-1]
TONE = np.cos(0.9 * np.arange(40)) + 0.1 * X
FILTERS = {
    **{name: {"forgetting": 0.95} for name in ("rls", "qr_rls", "fast_rls")},
    "lms": {"step": 0.1},
    "nlms": {},
    "affine_projection": {"order": 2},
    "frequency_domain": {"block": 4},
}


def covariance():
    A = doa.steering(doa.ula(5), [-0.4, 0.3])
    return A @ A.conj().T + 0.1 * np.eye(5)


def functions():
    return [szego.limit_memory, adaptive.nlms, doa.ula, prediction.lsf_to_poly, wiener.denoise]


def arrays():
    sector = np.linspace(-1, 1, 12)
    bent = doa.SensorArray(doa.ula(3).positions + 0.01 * np.eye(3), nominal=doa.ula(3))
    return [doa.uca(4, 0.3), bent, doa.MeasuredArray(doa.steering(doa.ula(3), sector), sector)]


def results():
    """One of each type."""
    return {
        **{name: getattr(adaptive, name)(X[:25], D[:25], 3, **o) for name, o in FILTERS.items()},
        "excitation": adaptive.excitation(X, 2),
        "lfilter": filters.lfilter(1, [1, -0.5], X[:4], zi=[1]),
        "inverse": filters.inverse([2, 1], 1),
        "zeros_poles": filters.zeros_poles([2, 1], [1, -0.5]),
        "lpc": prediction.lpc(X, 2),
        "welch": spectral.welch(X, nperseg=8),
        "esprit": spectral.esprit(TONE, 1),
        "damped_modes": spectral.damped_modes(TONE, 1),
        "tone_crb": spectral.tone_crb(0.1, 1, 0, 0.1, 40, real=True),
        "wold": spectral.wold(TONE, 0, order=2),
        "music": doa.music(covariance(), doa.ula(5), 2),
    }


def modules():
    """Each with its inputs."""
    import torch

    nn, line = szego.nn, doa.ula(5)
    x, d, R, grid = map(torch.tensor, (X, D, covariance(), np.linspace(-1, 1, 5)))
    return {
        **{
            name: (nn.AdaptiveFilter(name, 3, learn=True, streaming=True, **options), (x, d))
            for name, options in FILTERS.items()
        },
        "LPC": (nn.LPC(2, length=20, hop=10, window=np.hanning(20)), (x,)),
        "AllPole": (nn.AllPole(20), (torch.tensor([[1, -0.5], [1, 0.5]]), x)),
        "MUSIC": (nn.MUSIC(line, 2, learn_positions=True), (R,)),
        "MUSICSpectrum": (nn.MUSICSpectrum(line, 2, grid, learn_positions=True), (R,)),
        "ESPRIT": (nn.ESPRIT(line, 2, learn_positions=True), (R,)),
    }


def write(folder):
    """The modules have learnt something, and their streams have begun."""
    import copy

    import torch

    stored = {"functions": functions(), "arrays": arrays(), "results": results()}
    (folder / "numpy.pickle").write_bytes(pickle.dumps(stored))
    used, outputs = {}, {}
    for name, (module, inputs) in modules().items():
        with torch.no_grad():
            for values in module.parameters():
                values += 0.01 * torch.arange(1, values.numel() + 1).cos().view_as(values)
            module(*inputs)
            used[name], outputs[name] = module, _leaves(copy.deepcopy(module)(*inputs))
    torch.save({"modules": used, "outputs": outputs}, folder / "modules.pt")
    torch.save({name: m.state_dict() for name, m in used.items()}, folder / "state_dicts.pt")


def _leaves(result):
    return sum(map(_leaves, result), ()) if isinstance(result, tuple) else (result,)


if __name__ == "__main__":
    write(Path(sys.argv[1]))
