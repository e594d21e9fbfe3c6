"""The setting that keeps single precision single."""

import contextlib
from collections.abc import Iterator

from .._backend import precision
from . import checks


@contextlib.contextmanager
def keep_precision(enabled: bool = True) -> Iterator[None]:
    """Compute in the precision of the input inside a `with` block, for the current thread.

    By default most functions widen float32 to float64 as they work, which common GPUs do at 1/64 of
    the rate. This overrides the environment variable ``SZEGO_KEEP_PRECISION``. The manual's page on
    GPUs says what each algorithm then loses. It is no gain on a CPU, where it turns the kernels
    off for float32. Input in double precision is not affected.

    Parameters
    ----------
    enabled : bool

    Examples
    --------
    >>> import numpy as np, szego
    >>> with szego.keep_precision():
    ...     szego.prediction.levinson(np.float32([1, 0.5])).a
    array([ 1. , -0.5], dtype=float32)
    """
    with precision.kept(checks.flag("enabled", enabled)):
        yield
