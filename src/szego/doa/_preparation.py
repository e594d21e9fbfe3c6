"""What to do with a covariance matrix before finding directions: decorrelate, and count."""

from .._array import (
    Array,
    ArrayLike,
    Context,
    as_array,
    as_complex,
    checks,
    eigen,
    epsilon,
    flatten,
    flatten_shared,
    is_complex,
    linalg,
    map_slabs,
    mark,
    namespace,
    quiet,
    stop_gradient,
    unflatten,
    widened,
    with_dask,
)
from .._subspace import CRITERIA, dimension_of, forward_and_backward, whitened


@quiet
@with_dask(R=2)
def smooth(R: ArrayLike, subarray: int) -> Array:
    """Average the covariances of the overlapping parts of a uniform line (Shan, Wax and Kailath).

    This restores the rank that coherent sources lose, for as many of them as there are parts, or
    twice as many after `forward_backward`. The result belongs to a line of `subarray` sensors.

    Parameters
    ----------
    R : array, (..., sensors, sensors)
        With the sensors in their order along the line, and none dead.
    subarray : int
        The sensors in a part; there are ``sensors - subarray + 1`` parts.

    Returns
    -------
    array, (..., subarray, subarray)

    Examples
    --------
    >>> from szego import doa
    >>> a = doa.steering(doa.ula(8), [-0.2, 0.4]).sum(axis=1, keepdims=True)
    >>> doa.esprit(doa.smooth(a @ a.conj().T, 6), doa.ula(6), 2).azimuth.round(6)
    array([-0.2,  0.4])
    """
    R, size = _matrices(as_array("R", R)), checks.count("subarray", subarray)
    if (parts := R.shape[-1] - size + 1) < 1:
        raise ValueError(
            f"subarray must be at most the number of sensors ({R.shape[-1]}), got {size}"
        )
    total = sum(R[..., i : i + size, i : i + size] / parts for i in range(parts))
    return mark(total, linalg.all_finite(R))


@quiet
@with_dask(R=2)
def forward_backward(R: ArrayLike) -> Array:
    """Average a covariance with that of the reversed and conjugated snapshots.

    This doubles the snapshots, and decorrelates a pair of sources unless they are in phase, or
    opposed, at the centre. Reversing the order of the sensors must mirror the array through its
    centre, as it does for a `ula` or `ura`.

    Parameters
    ----------
    R : array, (..., sensors, sensors)

    Returns
    -------
    array, (..., sensors, sensors)

    Examples
    --------
    >>> from szego.doa import forward_backward
    >>> forward_backward([[3, 1], [1, 1]])
    array([[2., 1.],
           [1., 2.]])
    """
    R = _matrices(as_array("R", R))
    return mark(forward_and_backward(R), linalg.all_finite(R))


@quiet
@with_dask(R=2, noise_covariance=2)
def count_sources(
    R: ArrayLike,
    snapshots: int,
    *,
    criterion: str = "mdl",
    noise_covariance: ArrayLike | None = None,
    normalize: bool = False,
) -> Array:
    """Estimate the number of sources from the eigenvalues (Wax and Kailath).

    Coherent sources count as one. Noise that is not white, reverberation among it, counts as
    several.

    Parameters
    ----------
    R : array, (..., sensors, sensors)
    snapshots : int
        How many independent ones made `R`; at least as many as sensors.
    criterion : {"mdl", "aic"}
        "aic" finds weaker sources, and at times one too many.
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
    checks.option("criterion", criterion, CRITERIA)
    normalize = checks.flag("normalize", normalize)
    context = Context({"R": R}, {"noise_covariance": noise_covariance})
    R, colour = _matrices(context.array("R", R)), None
    sensors, batch = R.shape[-1], tuple(R.shape[:-2])
    snapshots = checks.count("snapshots", snapshots, sensors)
    if noise_covariance is not None:
        colour = context.array("noise_covariance", noise_covariance)
        checks.covariance("noise_covariance", colour, sensors)
        batch = checks.batch_shape(R=batch, noise_covariance=colour.shape[:-2])
        colour = flatten_shared(colour, 2, batch)

    def slab(part: Array, colour: Array | None) -> tuple[Array]:
        xp = namespace(part)
        colour = None if colour is None else as_complex(widened(stop_gradient(colour)))
        data = whitened(as_complex(widened(stop_gradient(part))), colour, normalize=normalize)
        values, dead = eigen.eigvalsh(data.R), xp.sum(1 - data.live, axis=-1, keepdims=True)
        found = dimension_of(
            values, snapshots, criterion, epsilon(R), real=not is_complex(R), dead=dead
        )
        return (xp.where(data.good, found, -1),)

    return unflatten(map_slabs(slab, flatten(R, 2, batch), colour, cost=sensors**2)[0], batch)


def _matrices(R: Array) -> Array:
    checks.axes("R", R, "sensors", "sensors")
    checks.covariance("R", R, R.shape[-2])
    return R
