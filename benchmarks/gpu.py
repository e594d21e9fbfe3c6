"""A GPU against our own CPU path, with kernels. The data is already on the device."""

import argparse
import importlib

import numpy as np

from szego import adaptive, correlation, doa, prediction

from . import pages
from .harness import medians


def _work(scale):
    rng, line = np.random.default_rng(0), doa.ula(8)
    frames, streams = (
        rng.standard_normal((round(n * scale), m)) for n, m in ((1e5, 400), (256, 4096))
    )
    x = doa.simulate(line, np.tile([-0.2, 0.4], (round(2e4 * scale), 1)), 200, snr_db=10, seed=0)
    return {
        "levinson": (lambda r: prediction.levinson(r).a, correlation.autocorrelation(frames, 16)),
        "lpc": (lambda x: prediction.lpc(x, 16).a, frames),
        "rls": (lambda x: adaptive.rls(x, x * x, 32, forgetting=0.999).error, streams),
        "music": (lambda x: doa.music(correlation.covariance(x), line, 2).azimuth, x),
        "esprit": (lambda x: doa.esprit(correlation.covariance(x), line, 2).azimuth, x),
    }


def _device(name):
    """How to send an array there, wait for all work, and bring an array back."""
    if name == "cupy":
        cupy = importlib.import_module("cupy")
        return cupy.asarray, cupy.cuda.Device().synchronize, lambda x: x.get()
    torch = importlib.import_module("torch")
    wait = torch.get_device_module(name).synchronize
    return lambda x: torch.asarray(x, device=name), wait, lambda x: x.cpu().numpy()


def table(name, scale=1.0, rounds=5):
    (send, wait, fetch), rows = _device(name), []
    for label, (function, x) in _work(scale).items():
        there = send(x)

        def on_device(function=function, there=there):
            result = function(there)
            wait()
            return result

        difference = np.max(np.abs(fetch(on_device()) - function(x)))
        if not difference < 1e-8:
            raise AssertionError(f"{label}: {name} differs from NumPy by {difference}")
        host, device = medians([lambda function=function, x=x: function(x), on_device], rounds)
        times = (f"{1e3 * t:,.1f} ms" for t in (host, device))
        rows.append([f"`{label}`", x.shape, *times, f"{host / device:.1f}x", f"{difference:.0e}"])
    return pages.table(["Work", "Input", "NumPy", name, "Ratio", "Largest difference"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.gpu", description=__doc__)
    parser.add_argument("devices", nargs="+", help="cupy, or a torch device such as cuda")
    parser.add_argument("--scale", type=float, default=1.0, help="a factor on each batch")
    options = parser.parse_args()
    for device in options.devices:
        print(table(device, options.scale), flush=True)
