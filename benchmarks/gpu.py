"""A GPU against our own CPU path, with kernels. The data is already on the device."""

import argparse
import functools
import importlib

import numpy as np

from szego import adaptive, correlation, doa, filters, prediction

from . import pages
from .harness import medians


def _work(scale):
    rng, line = np.random.default_rng(0), doa.ula(8)
    frames, streams = (
        rng.standard_normal((round(n * scale), m)) for n, m in ((1e5, 400), (256, 4096))
    )
    x = doa.simulate(line, np.tile([-0.2, 0.4], (round(2e4 * scale), 1)), 200, snr_db=10, seed=0)
    audio = rng.standard_normal((max(round(64 * scale), 1), 48_000))
    models = prediction.lpc(frames[:200], 20).a
    return {
        "lfilter": (lambda x: filters.lfilter([1, 2, 1], [1, -1.2, 0.6], x), audio),
        "synthesize": (lambda e: prediction.synthesize(models, e, hop=240), audio),
        "nlms": (lambda x: adaptive.nlms(x, x * x, 256).error, streams),
        "levinson": (lambda r: prediction.levinson(r).a, correlation.autocorrelation(frames, 16)),
        "lpc": (lambda x: prediction.lpc(x, 16).a, frames),
        "rls": (lambda x: adaptive.rls(x, x * x, 32, forgetting=0.999).error, streams),
        "music": (lambda x: doa.music(correlation.covariance(x), line, 2).azimuth, x),
        "esprit": (lambda x: doa.esprit(correlation.covariance(x), line, 2).azimuth, x),
    }


def _training_step(x):
    """The gradient of a loss through `lpc` and `synthesize`. It takes a tensor."""
    x = x.detach().requires_grad_()
    a = prediction.lpc(filters.frame(x, 240, 240), 20).a
    prediction.synthesize(a, x, hop=240).square().mean().backward()
    return x.grad


def _on_the_host(function, x):
    if function is not _training_step:
        return function(x)
    return function(importlib.import_module("torch").from_numpy(x)).numpy()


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
    work = _work(scale)
    if name != "cupy":
        work["a training step"] = _training_step, work["synthesize"][1]
    for label, (function, x) in work.items():
        there = send(x)

        def on_device(function=function, there=there):
            result = function(there)
            wait()
            return result

        difference = np.max(np.abs(fetch(on_device()) - _on_the_host(function, x)))
        if not difference < 1e-8:
            raise AssertionError(f"{label}: {name} differs from the CPU by {difference}")
        host, device = medians([functools.partial(_on_the_host, function, x), on_device], rounds)
        times = (f"{1e3 * t:,.1f} ms" for t in (host, device))
        rows.append([label, x.shape, *times, f"{host / device:.1f}x", f"{difference:.0e}"])
    return pages.table(["Work", "Input", "CPU", name, "Ratio", "Largest difference"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.gpu", description=__doc__)
    parser.add_argument("devices", nargs="+", help="cupy, or a torch device such as cuda")
    parser.add_argument("--scale", type=float, default=1.0, help="a factor on each batch")
    options = parser.parse_args()
    for device in options.devices:
        print(table(device, options.scale), flush=True)
