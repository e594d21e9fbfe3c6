"""Time and memory at the benchmarks' sizes, and at ten times each of them."""

import numpy as np

from szego import adaptive, correlation, doa, filters, prediction

from . import pages
from .cases.common import noise
from .harness import both_ways, medians, peak_bytes


def _levinson(items=10_000, order=16):
    return prediction.levinson, np.tile(0.9 ** np.arange(order + 1), (items, 1))


def _lpc(items=10_000, samples=400, order=16):
    return prediction.lpc, noise(items, samples), order


def _filter(function, taps):
    def make(samples=20_000, taps=taps):
        return function, *noise(2, samples), taps

    return make


def _finder(function):
    def make(items=2000, sensors=8, snapshots=200):
        line = doa.ula(sensors)
        x = doa.simulate(line, np.tile([-0.2, 0.35], (20, 1)), snapshots, snr_db=10, seed=0)
        return lambda x: function(correlation.covariance(x), line, 2), np.tile(
            x, (items // 20, 1, 1)
        )

    return make


def _lfilter(samples=1_000_000):
    return filters.lfilter, [1, 2, 1], 0.5 ** np.arange(9), noise(samples)


def _toeplitz(unknowns=4096):
    return prediction.solve_toeplitz, 1 / (1 + np.arange(unknowns)), noise(unknowns)


# The work, the size that grows, from what, and the power with which the algorithm's time does.
ROWS = [
    ("levinson", _levinson, "items", 10_000, 1),
    ("levinson", _levinson, "order", 16, 2),
    ("lpc", _lpc, "items", 10_000, 1),
    ("lpc", _lpc, "samples", 400, 1),
    ("lpc", _lpc, "order", 16, 2),
    ("rls", _filter(adaptive.rls, 32), "samples", 20_000, 1),
    ("rls", _filter(adaptive.rls, 32), "taps", 32, 2),
    ("nlms", _filter(adaptive.nlms, 256), "samples", 20_000, 1),
    ("nlms", _filter(adaptive.nlms, 256), "taps", 256, 1),
    ("music", _finder(doa.music), "items", 2000, 1),
    ("music", _finder(doa.music), "snapshots", 200, 1),
    ("music", _finder(doa.music), "sensors", 8, 3),
    ("esprit", _finder(doa.esprit), "items", 2000, 1),
    ("lfilter", _lfilter, "samples", 1_000_000, 1),
    ("solve_toeplitz", _toeplitz, "unknowns", 4096, 2),
]


def table():
    rows = []
    for name, make, size, usual, power in ROWS:
        works = [make(**{size: factor * usual}) for factor in (1, 10)]
        calls = [path for f, *args in works for path in both_ways(lambda f=f, args=args: f(*args))]
        for call in calls[:2]:
            call()
        memory, times = (
            [peak_bytes(call) / 2**20 for call in calls],
            medians(calls, 3 - 2 * (power > 1), warm=True),
        )
        cells = [
            f"{times[i + 2] / times[i]:.1f}x; {memory[i]:.1f} to {memory[i + 2]:.1f} MiB"
            for i in (0, 1)
        ]
        rows.append(
            [
                f"`{name}`",
                f"{usual:,} {size}".replace(f"{usual:,} order", f"order {usual}"),
                f"{10**power:,}x",
                *cells,
            ]
        )
    return pages.table(
        ["Work", "Ten times", "The algorithm's order", "With kernels", "Portable"], rows
    )


def bounded():
    x, d = noise(2, 1_000_000)
    R = np.tile(correlation.covariance(noise(100, 8, 100).view(complex)), (1000, 1, 1))
    calls = {
        "`rls`, 1,000,000 samples, 32 taps": lambda: adaptive.rls(x, d, 32, forgetting=0.999),
        "`music`, 100,000 matrices of 8 x 8": lambda: doa.music(R, doa.ula(8), 2),
    }
    rows = []
    for label, call in calls.items():
        call()
        rows.append([label, *(f"{peak_bytes(path) / 2**20:.0f} MiB" for path in both_ways(call))])
    return pages.table(
        ["Peak, with the result (`study bounded`)", "With kernels", "Portable"], rows
    )
