"""The tensor operations that torch dispatches on a GPU, counted on its meta device."""

import collections
import contextlib
from collections.abc import Callable
from dataclasses import dataclass

from szego import adaptive, doa, prediction

from . import pages

BATCHED = {
    "linalg_cholesky_ex",
    "linalg_cross",
    "linalg_solve_triangular",
    "_linalg_eigh",
    "_linalg_solve_ex",
}
"""The linear algebra that CUDA runs on a whole batch at once."""


@contextlib.contextmanager
def recorded():
    """Count each kind of operation, views included."""
    from torch.utils._python_dispatch import TorchDispatchMode

    counts = collections.Counter()

    class Counting(TorchDispatchMode):
        def __torch_dispatch__(self, function, types, args=(), kwargs=None):
            counts[function.overloadpacket.__name__] += 1
            return function(*args, **(kwargs or {}))

    with Counting():
        yield counts


@dataclass
class Work:
    label: str
    function: Callable
    shape: tuple[int, ...]
    flat_up_to: int
    """A batch that still takes no more operations than any other."""

    def count(self, batch):
        import torch

        dtype = torch.complex64 if len(self.shape) == 2 else torch.float32
        x = torch.empty(batch, *self.shape, dtype=dtype, device="meta")
        with recorded() as counts:
            self.function(x)
        return counts.total()


def _rls(x):
    return adaptive.rls(x, x, 32, forgetting=0.999)


_LINE = doa.ula(8)
WORK = [
    Work("`levinson`, order 16", prediction.levinson, (17,), 3_000_000),
    Work("`lpc`, 400 samples, order 16", lambda x: prediction.lpc(x, 16), (400,), 160_000),
    Work("`rls`, 32 taps, 4,096 samples", _rls, (4096,), 512),
    Work("`rls`, 32 taps, 160,000 samples", _rls, (160_000,), 13),
    Work("`music`, 8 sensors, 2 sources", lambda R: doa.music(R, _LINE, 2), (8, 8), 30_000),
    Work("`esprit`, 8 sensors, 2 sources", lambda R: doa.esprit(R, _LINE, 2), (8, 8), 30_000),
    Work("`esprit`, 8 sensors, 4 sources", lambda R: doa.esprit(R, _LINE, 4), (8, 8), 30_000),
]


def table():
    rows = [[w.label, f"{w.count(w.flat_up_to):,}", f"{w.flat_up_to:,}"] for w in WORK]
    return pages.table(["Work", "Operations", "For any batch up to"], rows)
