"""A training step, forward and backward, against what a torch user would run in its place."""

import argparse
import ctypes
import gc
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch

import szego
from szego import adaptive, correlation, doa, filters, prediction

from . import pages
from .cases.common import frames, load, noise
from .harness import both_ways, medians
from .report import compared, duration

TOLERANCE = 1e-3
"""On the gradients, over the largest entry of each."""


@dataclass
class Step:
    work: str
    ours: Callable
    peer: str
    theirs: Callable
    arrays: tuple
    """The arguments of both. The gradient by each is taken."""
    aim: float | None = None
    room: int | None = None
    """The aim for the peak memory with kernels, in MiB."""

    def __post_init__(self):
        given = map(torch.asarray, self.arrays)
        self.tensors = [x.to(torch.complex64 if x.is_complex() else torch.float32) for x in given]

    def gradients(self, function):
        inputs = [x.detach().requires_grad_() for x in self.tensors]
        y = function(*inputs)
        (torch.view_as_real(y) if y.is_complex() else y).square().sum().backward()
        return [x.grad for x in inputs]


def _synthesis(hop, *aims):
    from torchlpc import sample_wise_lpc

    knots = torch.asarray(prediction.lpc(frames()[:3200], 20).a).reshape(32, 100, 21)
    a = torch.nn.functional.interpolate(knots.mT, 24_000 // hop, mode="linear").mT.contiguous()

    def theirs(a, e):
        return sample_wise_lpc(e, a if hop == 1 else a.repeat_interleave(hop, 1))

    # Each has the coefficients in its own form: with the leading 1, and without.
    return Step(
        f"`synthesize`, 32 x 24,000, order 20, hop {hop}",
        lambda a, e: prediction.synthesize(torch.constant_pad_nd(a, (1, 0), 1), e, hop=hop),
        "torchlpc",
        theirs,
        (a[..., 1:].contiguous(), noise(32, 24_000)),
        *aims,
    )


def synthesize():
    return _synthesis(240, 3, 100)


def synthesize_each_sample():
    return _synthesis(1, 1)


def _sections(count):
    radius, angle = np.random.default_rng(0).uniform([0.5, 0.2], [0.95, 3], (count, 16, 2)).T
    poles = np.stack([-2 * radius * np.cos(angle), radius**2], axis=-1)
    return noise(16, count, 3), poles, noise(16, 48_000)


def _cascade(b, a, x):
    from torchlpc import sample_wise_lpc

    for top, bottom in zip(b.unbind(1), a.unbind(1), strict=True):
        line = torch.constant_pad_nd(x, (2, 0))
        x = top[:, :1] * x + top[:, 1:2] * line[:, 1:-1] + top[:, 2:] * line[:, :-2]
        x = sample_wise_lpc(x, bottom[:, None].expand(-1, x.shape[1], -1))
    return x


def lfilter():
    def ours(b, a, x):
        return filters.lfilter(b[:, 0], torch.constant_pad_nd(a[:, 0], (1, 0), 1), x)

    work = "`lfilter`, a biquad for each of 16 x 48,000"
    return Step(work, ours, "torchlpc", _cascade, _sections(1), 1.3)


def sosfilt():
    def ours(b, a, x):
        return filters.sosfilt(torch.cat([b, torch.constant_pad_nd(a, (1, 0), 1)], -1), x)

    return Step("`sosfilt`, six sections, the same", ours, "torchlpc", _cascade, _sections(6), 2.5)


def _lpc(items, aim):
    module = load("diffsptk").LPC(400, 16)
    return Step(
        f"`lpc`, {items:,} frames of 400, order 16",
        lambda x: prediction.lpc(x, 16).a[:, 1:],
        "diffsptk",
        lambda x: module(x)[:, 1:],
        (frames()[:items],),
        aim,
    )


def lpc_few():
    return _lpc(256, 2)


def lpc_many():
    return _lpc(6400, 3)


def burg():
    def theirs(x):
        forward, backward, a = x[:, 1:], x[:, :-1], torch.ones_like(x[:, :1])
        for _ in range(16):
            power = (forward.square() + backward.square()).sum(-1, keepdim=True)
            k = -2 * (forward * backward).sum(-1, keepdim=True) / power
            forward, backward = (forward + k * backward)[:, 1:], (backward + k * forward)[:, :-1]
            a = torch.constant_pad_nd(a, (0, 1))
            a = a + k * a.flip(-1)
        return a

    def ours(x):
        return prediction.lpc(x, 16, method="burg").a

    work = "`lpc` by Burg, 256 frames of 400"
    return Step(work, ours, "a loop over orders", theirs, (frames()[:256],))


def _rows(x, taps):
    return torch.constant_pad_nd(x, (taps - 1, 0)).unfold(-1, taps, 1).flip(-1)


def _nlms_loop(x, d, step, taps):
    rows = _rows(x, taps)
    gains = step / (0.1 + (rows * rows.conj()).real.sum(-1))
    w, errors = torch.zeros_like(rows[..., 0, :]), []
    for row, target, gain in zip(rows.unbind(-2), d.unbind(-1), gains.unbind(-1), strict=True):
        errors.append(target - (w * row).sum(-1))
        w = w + (gain * errors[-1])[..., None] * row.conj()
    return torch.stack(errors, -1)


def _rls_loop(x, d, forgetting, taps):
    rows = _rows(x, taps)
    w, errors = torch.zeros_like(rows[..., 0, :]), []
    P = torch.eye(taps, dtype=x.dtype).expand(*x.shape[:-1], taps, taps)
    for row, target in zip(rows.unbind(-2), d.unbind(-1), strict=True):
        errors.append(target - (w * row).sum(-1))
        along = (P * row.conj()[..., None, :]).sum(-1)
        gain = along / (forgetting + (row * along).sum(-1, keepdim=True).real)
        w = w + gain * errors[-1][..., None]
        P = (P - gain[..., None] * along.conj()[..., None, :]) / forgetting
    return torch.stack(errors, -1)


def _bins():
    x, rest = noise(2, 8, 257, 400).view(complex)
    return x, 0.8 * x + 0.4j * np.roll(x, 1, axis=-1) + 0.3 * rest


def _echoes(items, samples):
    x, rest = noise(2, items, samples)
    return x, 0.8 * x + 0.4 * np.roll(x, 9, axis=-1) + 0.3 * rest


def _nlms(work, loop, signals, taps, *aims):
    return Step(
        f"`nlms`, {work}",
        lambda x, d, step: adaptive.nlms(x, d, taps, step=step, eps=0.1).error,
        f"a loop over {loop}",
        lambda x, d, step: _nlms_loop(x, d, step, taps),
        (*signals, 0.5),
        *aims,
    )


def _rls(work, loop, signals, taps, *aims):
    return Step(
        f"`rls`, {work}",
        lambda x, d, rate: adaptive.rls(x, d, taps, forgetting=rate, delta=1).error,
        f"a loop over {loop}",
        lambda x, d, rate: _rls_loop(x, d, rate, taps),
        (*signals, 0.99 if taps < 8 else 0.9995),
        *aims,
    )


def nlms_bins():
    return _nlms("8 x 257 bins x 200 frames, 4 complex taps", "frames", _bins(), 4, 2, 250)


def rls_bins():
    return _rls("the same", "frames", _bins(), 4, 2, 250)


def nlms_long():
    return _nlms("256 taps, 8 x 16,000", "samples", _echoes(8, 16_000), 256, 50)


def rls_long():
    return _rls("32 taps, 8 x 4,000", "samples", _echoes(8, 4000), 32)


_LINE, _GRID = doa.ula(8), np.linspace(-1.5, 1.5, 181)


def _covariances():
    azimuth = np.random.default_rng(0).uniform([-1, 0.2], [-0.2, 1], (256, 2))
    return (correlation.covariance(doa.simulate(_LINE, azimuth, 50, snr_db=0, seed=0)),)


def music_spectrum():
    grid = torch.asarray(_GRID, dtype=torch.float32)
    responses = doa.steering(_LINE, grid)

    def theirs(R):
        projected = torch.linalg.eigh(R)[1][..., :-2].mH @ responses
        return (8 / (projected.real.square() + projected.imag.square()).sum(-2)).log()

    return Step(
        "`music_spectrum`, 256 x 8 x 8, 181 angles",
        lambda R: doa.music_spectrum(R, _LINE, 2, grid).log(),
        "`eigh` and products",
        theirs,
        _covariances(),
        1,
    )


def esprit():
    place = torch.arange(1.0, 8)[:, None]
    weights = (place * (8 - place)).sqrt()

    def theirs(R):
        span = torch.linalg.eigh(R)[1][..., -2:]
        both = torch.cat([weights * span[:, :-1], weights * span[:, 1:]], -1)
        least = torch.linalg.eigh(both.mH @ both)[1][..., :2]
        rotation = -torch.linalg.solve(least[:, 2:], least[:, :2], left=False)
        return (torch.linalg.eigvals(rotation).angle() / torch.pi).asin()

    return Step(
        "`esprit`, 256 x 8 x 8",
        lambda R: doa.esprit(R, _LINE, 2).azimuth,
        "`eigh` and products",
        theirs,
        _covariances(),
        1,
    )


def beamformer():
    X, logits = noise(4, 257, 6, 400).view(complex), noise(4, 257, 200)
    X = torch.asarray(X + 2 * X[:, :, :1] * (logits[:, :, None] > 0), dtype=torch.complex64)

    def ours(logits):
        mask = logits.sigmoid()
        S, N = (correlation.covariance(X, weights=m) for m in (mask, 1 - mask))
        return doa.beamformer(S, N).conj()[..., None, :] @ X

    def theirs(logits):
        mask = logits.sigmoid()[..., None, :]
        S, N = ((X * (m / m.sum(-1, keepdim=True))) @ X.mH for m in (mask, 1 - mask))
        ratio = torch.linalg.solve(N, S)
        w = ratio[..., 0] / ratio.diagonal(dim1=-2, dim2=-1).sum(-1, keepdim=True)
        return w.conj()[..., None, :] @ X

    work = "Masks through `covariance` and `beamformer`, 4 x 257 bins x 6 x 200 frames"
    return Step(work, ours, "products and `solve`", theirs, (logits,), 1)


STEPS = {
    make.__name__: make
    for make in (
        *(synthesize, synthesize_each_sample, lfilter, sosfilt, lpc_few, lpc_many, burg),
        *(nlms_bins, rls_bins, nlms_long, rls_long, music_spectrum, esprit, beamformer),
    )
}


def peak_mebibytes(call):
    """How far the process's resident memory rises in a call. Only Linux with glibc can tell."""

    def status(key):
        return int(re.search(rf"{key}:\s*(\d+)", Path("/proc/self/status").read_text())[1])

    try:
        gc.collect()
        ctypes.CDLL(None).malloc_trim(0)
        Path("/proc/self/clear_refs").write_text("5")
    except (OSError, AttributeError, TypeError):
        return math.nan
    before = status("VmRSS")
    call()
    return (status("VmHWM") - before) / 1024


def row(step, rounds):
    contenders = [
        *both_ways(lambda: step.gradients(step.ours)),
        lambda: step.gradients(step.theirs),
    ]
    *ours, theirs = (call() for call in contenders)
    pairs = [pair for found in ours for pair in zip(found, theirs, strict=True)]
    difference = max(float((g - h).abs().max() / h.abs().max()) for g, h in pairs)
    if not difference <= TOLERANCE:
        raise AssertionError(f"{step.work}: the gradients differ by {difference}")
    fast, portable, peer = medians(contenders, rounds, warm=True)
    peaks = [peak_mebibytes(call) for call in contenders]
    memory = " / ".join(f"{peak:,.0f}" for peak in peaks)
    if step.room:
        memory += f" (aim {step.room}{', **missed**' * (peaks[0] > step.room)})"
    times = compared(fast, peer, step.aim), compared(portable, peer)
    return step.work, f"{step.peer}, {duration(peer)}", *times, f"{difference:.1g}", memory


def main():
    import numba

    parser = argparse.ArgumentParser(prog="python -m benchmarks.training", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"the start of {', '.join(STEPS)}")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--write", action="store_true")
    options = parser.parse_args()
    names = [name for name in STEPS if name.startswith(tuple(options.names or [""]))]
    if not names or (options.write and options.names):
        parser.error("name some of the steps, or none with --write")
    numba.set_num_threads(1)
    torch.set_num_threads(1)
    rows = []
    with szego.use_threads(1):
        for name in names:
            rows.append(row(STEPS[name](), options.rounds))
            print(*rows[-1], sep=" | ", flush=True)
    if options.write:
        header = ["Work", "Peer", "Kernels", "Portable", "Difference", "Peak MiB"]
        machine = pages.machine("numba", "torch", "torchlpc", "diffsptk")
        pages.write("speed.md", "training", f"{machine}\n\n{pages.table(header, rows)}")


if __name__ == "__main__":
    main()
