"""The number of sources, from the eigenvalues of a covariance matrix."""

from typing import Literal

from .._backend import (
    Array,
    ArrayLike,
    as_complex,
    epsilon,
    is_complex,
    namespace,
    stop_gradient,
    to_double,
)
from .._call import (
    Context,
    EstimateWarning,
    checks,
    entry_point,
    flatten,
    map_slabs,
    unflatten,
    warn,
)
from .._dask import with_dask
from .._numerics import eigen
from .._subspace import CRITERIA, dimension_by_largest, dimension_of, whiten


@entry_point
@with_dask(R=2, noise_covariance=2)
def count_sources(
    R: ArrayLike,
    snapshots: int,
    *,
    criterion: Literal["mdl", "aic", "tracy_widom"] = "mdl",
    noise_covariance: ArrayLike | None = None,
    normalize: bool = False,
) -> Array:
    """Estimate the number of sources from the eigenvalues.

    Coherent sources count as one. Noise that is not white, reverberation among it, counts as
    several.

    Parameters
    ----------
    R : array, (..., sensors, sensors)
    snapshots : int
        How many independent ones made `R`.
    criterion : {"mdl", "aic", "tracy_widom"}
        The first two are Wax and Kailath's. "aic" finds weaker sources, and at times one too many.
        Both need as many snapshots as sensors, and warn unless there are well over that.
        "tracy_widom" tests each eigenvalue against the largest that noise would give (Kritchman
        and Nadler). It holds with any number of snapshots, and finds sources as weak as "aic".
    noise_covariance, normalize
        As for `music`.

    Returns
    -------
    integer array, (...)
        -1 for an item that is not finite.

    Examples
    --------
    >>> from szego import correlation, doa
    >>> x = doa.simulate(doa.ula(8), [-0.2, 0.4], 200, snr_db=0, seed=0)
    >>> int(doa.count_sources(correlation.covariance(x), 200))
    2
    """
    checks.option("criterion", criterion, (*CRITERIA, "tracy_widom"))
    normalize = checks.flag("normalize", normalize)
    context = Context({"R": R}, {"noise_covariance": noise_covariance})
    R, colour = context.array("R", R), None
    checks.covariance("R", R)
    sensors, batch = R.shape[-1], tuple(R.shape[:-2])
    snapshots = checks.count("snapshots", snapshots, 2 if criterion == "tracy_widom" else 1)
    if criterion != "tracy_widom":
        _require_plenty(snapshots, sensors, criterion)
    if noise_covariance is not None:
        colour = context.array("noise_covariance", noise_covariance)
        checks.covariance("noise_covariance", colour, sensors)
        batch = checks.batch_shape(R=batch, noise_covariance=colour.shape[:-2])
        colour = flatten(colour, 2, batch, shared=True)

    def slab(part: Array, colour: "Array | None") -> tuple[Array]:  # quoted for torch 2.9
        xp = namespace(part)
        colour = None if colour is None else as_complex(to_double(stop_gradient(colour)))
        data = whiten(as_complex(to_double(stop_gradient(part))), colour, normalize=normalize)
        values = eigen.eigvalsh(data.R)
        dead = xp.sum(1 - data.live, axis=-1, keepdims=True)
        eps, real = epsilon(R), not is_complex(R)
        if criterion == "tracy_widom":
            found = dimension_by_largest(values, snapshots, eps, real=real, dead=dead)
        else:
            found = dimension_of(values, snapshots, criterion, eps, real=real, dead=dead)
        return (xp.where(data.good, found, -1),)

    return unflatten(map_slabs(slab, flatten(R, 2, batch), colour, cost=sensors**2)[0], batch)


def _require_plenty(snapshots: int, sensors: int, criterion: str) -> None:
    """With few snapshots the least eigenvalues are near 0, and the others all look like sources."""
    cure = "criterion='tracy_widom' holds with few snapshots"
    if snapshots < sensors:
        raise ValueError(
            f"snapshots must be at least {sensors} for {criterion!r}, got {snapshots}: {cure}"
        )
    if snapshots < max(sensors + 8, 1.5 * sensors):
        warn(
            f"{criterion!r} often counts too many sources with only {snapshots} snapshots on "
            f"{sensors} sensors: {cure}",
            EstimateWarning,
        )
