"""How near the main rows come to what the machine can do, and what a second core adds."""

import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import szego
from szego._call import threads

from . import pages
from .cases import CASES
from .harness import medians
from .report import duration

# The multiply-adds of the textbook algorithm, and whether there is a batch to share between cores.
# The eigenproblem of a complex 8 x 8 matrix is taken as 18 n^3 of them.
_COVARIANCE = 2000 * 200 * 2 * 8 * 8
WORK = {
    "prediction.levinson": (10_000 * 16 * 16, True),
    "prediction.lpc": (10_000 * (400 * 17 + 16 * 16), True),
    "prediction.burg": (10_000 * 400 * 16 * 5, True),
    "filters.covariance": (_COVARIANCE, True),
    "adaptive.rls": (20_000 * 3 * 32 * 33 // 2, False),
    "adaptive.nlms": (20_000 * 2 * 256, False),
    "doa.music": (_COVARIANCE + 2000 * (18 * 8**3 + 181 * 2 * 8 * 4), True),
    "doa.esprit": (_COVARIANCE + 2000 * 18 * (8**3 + 4**3), True),
}


def _probes(cores, pool):
    """Reading 256 MiB, and 2^28 multiply-adds in BLAS, on so many cores."""
    memory, square = np.split(np.ones(2**25), cores), np.ones((512, 512))

    def on_each(function, jobs):
        with threads.serial_blas():
            return list(pool.map(function, jobs))

    return [
        lambda: on_each(lambda part: np.dot(part, part), memory),
        lambda: on_each(lambda _: [np.dot(square, square) for _ in range(2)], range(cores)),
    ]


def tables(rounds):
    cores, rows, rates = 1 << (os.cpu_count().bit_length() - 1), [], {1: [], 0: []}
    with ThreadPoolExecutor(cores) as pool:
        probes = {True: _probes(cores, pool), False: _probes(1, pool)}
        for name, (operations, batched) in WORK.items():
            case = CASES[name]()

            def ours(case=case):
                return case.ours(*case.arrays)

            contenders = [ours, szego.use_threads(1)(ours), *probes[batched]]
            time, alone, reading, multiplying = medians(contenders, 2 * rounds + 1)
            bandwidth, speed = 2**28 / reading, 2**28 * (cores if batched else 1) / multiplying
            moved = sum(x.nbytes for x in (*case.arrays, ours()))
            bound, binds = max((moved / bandwidth, "memory"), (operations / speed, "arithmetic"))
            gain = f"{alone / time:.1f}x" if batched else "one stream"
            rows.append(
                [case.work, duration(time), duration(bound), binds, f"{bound / time:.0%}", gain]
            )
            rates[batched].append((bandwidth / 1e9, speed / 1e9))
    one, every = (np.median(rates[key], axis=0) for key in (False, True))
    header = ["Work", "With kernels", "Bound", "Set by", "Share", f"{cores} threads over 1"]
    return (
        f"One core reads {one[0]:.1f} GB/s and does {one[1]:.0f} billion multiply-adds a second; "
        f"{cores} cores, {every[0]:.1f} and {every[1]:.0f}.\n\n{pages.table(header, rows)}"
    )
