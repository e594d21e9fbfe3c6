"""The operations that torch dispatches."""

import collections
import contextlib

BATCHED = {
    "linalg_cholesky_ex",
    "linalg_cross",
    "linalg_solve_triangular",
    "_linalg_eigh",
    "_linalg_solve_ex",
}
"""The linear algebra that CUDA runs on a whole batch at once."""


def watching(see):
    """A context in which `see` gets each operation, its arguments and its result."""
    from torch.utils._python_dispatch import TorchDispatchMode

    class Watching(TorchDispatchMode):
        def __torch_dispatch__(self, function, types, args=(), kwargs=None):
            result = function(*args, **(kwargs or {}))
            see(function, args, result)
            return result

    return Watching()


@contextlib.contextmanager
def recorded():
    """Count each kind of operation, views included."""
    counts = collections.Counter()
    with watching(lambda function, *_: counts.update([function.overloadpacket.__name__])):
        yield counts
