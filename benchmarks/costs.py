"""How our own time grows with the size of a problem, and how it compares with real time."""

import os
import subprocess
import sys
import tempfile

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


def start():
    """In new processes, with an empty cache and then with the one that this leaves."""
    signals = "import numpy as np, szego as s, numba; x = np.cos(np.arange(600.0) ** 2); "
    signals += "line = s.doa.ula(4); R = np.eye(4) + 0j"
    calls = {
        "`levinson`": "s.prediction.levinson(x[:9])",
        "`lpc`": "s.prediction.lpc(x, 8)",
        "`lfilter`": "s.filters.lfilter(1, [1, 0.5], x)",
        "`covariance`": "s.correlation.covariance(R)",
        "`rls`": "s.adaptive.rls(x, x, 4)",
        "`nlms`": "s.adaptive.nlms(x, x, 4)",
        "`frequency_domain`": "s.adaptive.frequency_domain(x, x, 4)",
        "`cancel_echo`": "s.adaptive.cancel_echo(x, x, fs=1000)",
        "`arma`": "s.prediction.arma(x, 1, 1)",
        "`music`": "s.doa.music(R, line, 1)",
        "`esprit`": "s.doa.esprit(R, line, 1)",
    }

    def seconds(before, statement, **settings):
        code = f"import time; {before}; t = time.time(); {statement}; print(time.time() - t)"
        return float(
            subprocess.check_output([sys.executable, "-c", code], env=os.environ | settings)
        )

    rows = []
    for label, call in calls.items():
        with tempfile.TemporaryDirectory() as cache:
            rows.append(
                [label, *(f"{seconds(signals, call, NUMBA_CACHE_DIR=cache):.1f} s" for _ in "12")]
            )
    numpy, ours, topics = (
        1e3 * np.median([seconds(*pair) for _ in range(7)])
        for pair in (
            ("0", "import numpy"),
            *(("import numpy", s) for s in ("import szego", "from szego import *")),
        )
    )
    return (
        f"`import szego` adds {ours:.0f} ms to NumPy's {numpy:.0f} ms. Each topic loads when it is "
        f"first used; with all seven it is {topics:.0f} ms.\n\n"
    ) + pages.table(["First call of", "Compiling", "From the cache"], rows)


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
