"""The power of white noise beside tones."""

from .._backend import Array, ArrayLike
from .._call import entry_point, time_last
from ._fitting.candidates import Candidates
from ._records.record import Given, Record, Slab


@entry_point
@time_last("x", unless="given")
def noise_variance(
    x: ArrayLike,
    count: int,
    *,
    window: int | None = None,
    given: Given = "samples",
    demean: bool = False,
) -> Array:
    """The power of the white noise beside `count` tones: the mean of the eigenvalues they leave.

    With the least `window` this is Pisarenko's estimate, the least eigenvalue.

    Parameters
    ----------
    x : array, (..., n)
    count, window, given, demean
        As for `esprit`.

    Returns
    -------
    array, (...)

    Examples
    --------
    >>> import numpy as np
    >>> from szego.spectral import noise_variance
    >>> r = np.cos(0.5 * np.arange(3)) + [0.7, 0, 0]
    >>> print(noise_variance(r, 1, given="autocorrelation").round(9))
    0.7
    """
    record = Record(x, given=given, demean=demean).tones(count, window, iterate_beyond=1024)

    def estimate(slab: Slab) -> tuple[Array]:
        variance = (
            record.context.xp.clip(Candidates(record, slab).noise_variance, min=0.0) * slab.scale
        )
        return (variance if record.lags else variance * slab.scale,)

    return record.context.narrow(record.map(estimate)[0])
