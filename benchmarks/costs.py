"""How our own time grows with the size of a problem, and how it compares with real time."""

import numpy as np
import scipy.signal

from szego import adaptive, spectral

from . import pages, recordings
from .harness import both_ways, medians


def lattice():
    x, d = np.random.default_rng(0).standard_normal((2, 20_000))
    sizes = [16, 64, 256, 1024]
    calls = [both_ways(lambda m=m: adaptive.fast_rls(x, d, m, forgetting=0.9995)) for m in sizes]
    times = np.reshape(medians([call for pair in calls for call in pair], 3), (-1, 2))
    rows = [
        [f"{m:,}", *(f"{t / x.size / m * 1e9:.0f} ns" for t in pair)]
        for m, pair in zip(sizes, times, strict=True)
    ]
    return pages.table(["Taps", "With kernels", "Portable"], rows)


def echo():
    x, h = np.resize(recordings.speech(), 30 * 16_000), recordings.room()
    d = scipy.signal.fftconvolve(x, h)[: x.size]
    d += 1e-3 * d.std() * np.random.default_rng(0).standard_normal(x.size)
    rows = []
    for block in (256, 1024):

        def cancel(block=block):
            return adaptive.frequency_domain(x, d, h.size, block=block).error[-64_000:]

        decibels = 20 * np.log10(np.linalg.norm(d[-64_000:]) / np.linalg.norm(cancel()))
        speeds = (f"{30 / t:.0f}x" for t in medians(both_ways(cancel), 7))
        rows.append([f"{block:,}", f"{decibels:.0f} dB", *speeds])
    return pages.table(["`block`", "Cancelled in the last 4 s", "With kernels", "Portable"], rows)


def unitary():
    rng, rows = np.random.default_rng(0), []
    for size in (32, 128, 512):
        k = rng.random((2048 // size, size)) * np.exp(2j * np.pi * rng.random(size))
        k[:, -1] /= np.abs(k[:, -1])
        matrices = spectral.unitary_hessenberg(k)
        calls = [*both_ways(lambda k=k: spectral.unitary_eigenvalues(k))]
        times = medians([*calls, lambda H=matrices: np.linalg.eigvals(H)], 3)
        rows.append([size, *(f"{t / len(k) / size**2 * 1e6:.2f} us" for t in times)])
    return pages.table(["p", "With kernels", "Portable", "NumPy's `eigvals`"], rows)
