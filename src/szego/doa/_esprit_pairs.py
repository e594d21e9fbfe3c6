"""ESPRIT for two identical subarrays of any shape."""

from .._backend import Array, ArrayLike, arange, known_true, tracing
from .._backend.conversion import is_foreign
from .._call import Context, checks, entry_point
from .._numerics import abs2, cis, energy, safe, sequences
from .._subspace import rotation_eigenvalues
from ._arrays.sensor_array import SensorArray
from ._arrays.survey import Vector
from ._searches.directions import Directions
from ._searches.line import arcsine, by_sine
from ._searches.problem import Problem, Slab
from ._ula import ula


@entry_point
def esprit_pairs(
    R: ArrayLike,
    displacement: ArrayLike,
    sources: int,
    *,
    wavelength: ArrayLike = 1.0,
    noise_covariance: ArrayLike | None = None,
    elevation: ArrayLike = 0.0,
    normalize: bool = False,
) -> Directions:
    """Find directions with pairs of matched sensors, by total least squares ESPRIT.

    Where the pairs are, and how each responds, need not be known. They measure the angle to their
    displacement, so the result is that of a line array along it.

    Parameters
    ----------
    R : array, (..., 2 pairs, 2 pairs)
        Of the first sensor of each pair, then of the second in the same order.
    displacement : float or array, (2,) or (3,)
        From the first sensor to the second, in the unit of `wavelength`. A number is along +y, as
        in a `ula`. Beyond half a wavelength, the alias nearest broadside is returned.
    sources : int
        At most the number of pairs.
    wavelength, noise_covariance, elevation, normalize
        As for `music`.

    Returns
    -------
    Directions
        ``azimuth`` and ``elevation`` (..., sources), and ``resolved`` (...).
        That is False where two sources have one phase step, or one seems 3 dB louder at
        one sensor of a pair than at the other.

    Examples
    --------
    >>> import numpy as np
    >>> from szego import correlation, doa
    >>> first = np.array([[0, 0], [1.3, 0.2], [0.4, 2.9]])
    >>> both = doa.SensorArray(np.r_[first, first + [0, 0.4]])
    >>> x = doa.simulate(both, [-0.2, 0.4], 200, snr_db=30, seed=0)
    >>> doa.esprit_pairs(correlation.covariance(x), 0.4, 2).azimuth.round(2)
    array([-0.2,  0.4])
    """
    matrices = Context({"R": R}).array("R", R)
    checks.axes("R", matrices, "sensors", "sensors")
    pairs, odd = divmod(matrices.shape[-2], 2)
    if odd:
        raise ValueError(
            f"R must have an even number of sensors, got shape {tuple(matrices.shape)}"
        )
    if checks.count("sources", sources) > pairs:
        raise ValueError(f"sources must be at most the number of pairs ({pairs}), got {sources}")
    problem = Problem(
        R,
        _as_array(displacement, pairs),
        sources,
        wavelength=wavelength,
        noise_covariance=noise_covariance,
        elevation=elevation,
        normalize=normalize,
    )
    xp = problem.context.xp
    axis = problem.positions[-1, :] - problem.positions[0, :]
    # Broadside is on the side of +x, or for a displacement along x, of +y.
    leftwards = xp.where(axis[1] * axis[1] > 1e-8 * energy(axis[:2]), axis[1], -axis[0])
    axis = xp.where(leftwards > 0, axis, -axis)
    broadside = xp.atan2(-axis[0], axis[1])

    def estimate(slab: Slab) -> tuple[Array, ...]:
        _, _, span, margin, data = problem.subspaces(slab)
        line = by_sine(slab.manifold, broadside)
        live = data.live[:, :pairs, None] * data.live[:, pairs:, None]
        factors = rotation_eigenvalues(live * span[:, :pairs, :], live * span[:, pairs:, :])
        rise, endfire = (x[:, -1:] - x[:, :1] for x in (line.offset, line.along))
        sine = safe.divide(safe.angle(factors * cis(-rise)), endfire, endfire != 0)
        angle, possible = arcsine(sine, 2 * line.rate())

        # A source turns the phase from one sensor of a pair to the other, but keeps the size.
        repeated = sequences.is_repeat(abs2(factors[:, :, None] - factors[:, None, :]) <= 1e-8)
        sound = ~repeated & (abs2(factors) > 0.5) & (abs2(factors) < 2)
        resolved = possible & xp.all(sound, axis=-1) & (margin > 0) & (endfire[:, 0] != 0)
        return data.good, broadside + angle, slab.elevation, resolved

    return problem.directions(estimate, cost=problem.sensors**2)


def _as_array(displacement: ArrayLike, pairs: int) -> SensorArray:
    """All first sensors at the origin, and all second ones at the displacement."""
    if not is_foreign(displacement):
        return SensorArray(_at_both_ends(displacement, pairs))
    return SensorArray(_positions(displacement, pairs), ula(2 * pairs))


@tracing.constant_when_traced
def _at_both_ends(displacement: ArrayLike, pairs: int) -> tuple[Vector, ...]:
    return tuple(map(tuple, _positions(displacement, pairs).tolist()))


def _positions(displacement: ArrayLike, pairs: int) -> Array:
    context = Context({"displacement": displacement})
    xp = context.xp
    shift = context.real("displacement", displacement)
    if tuple(shift.shape) not in ((), (2,), (3,)):
        raise ValueError(
            f"displacement must be a number or have shape (2,) or (3,), got {tuple(shift.shape)}"
        )
    shift = xp.stack([0 * shift, shift]) if shift.ndim == 0 else shift
    if known_true(energy(shift[:2]) <= 1e-9 * energy(shift)):
        raise ValueError(f"displacement must have some x or y, got {displacement}")
    return xp.floor(arange(2 * pairs, shift)[:, None] / pairs) * shift
