"""Pisarenko's harmonic decomposition."""

from .._backend import Array, ArrayLike, arange, conj, epsilon, eye, namespace, stop_gradient
from .._call import entry_point, finite_or_zero, time_last, where_items
from .._dask import with_dask
from .._numerics import eigen, fourier, linalg, safe
from ..correlation._toeplitz import from_diagonals
from ..filters._recursions.schur_cohn import reflections
from ..prediction._models.recursion import lag_rounding, recursion
from ._fitting.candidates import Candidates
from ._fitting.tones import Tones, find_tones
from ._records.record import Given, Record
from ._unitary_eigenvalues import eigenangles


@entry_point
@time_last("x", unless="given")
@with_dask(x=1)
def pisarenko(
    x: ArrayLike,
    count: int,
    *,
    fs: float = 1.0,
    window: int | None = None,
    given: Given = "samples",
    demean: bool = False,
) -> Tones:
    """Split a correlation matrix into tones and as much white noise as it can hold.

    The least eigenvalue is the noise variance. Without it the signal is exactly predictable, and
    the tones are the `unitary_eigenvalues` of its reflection coefficients. This is exact for exact
    lags and for clean samples, but in noise far less accurate than the other methods. Where its
    tones drift out of step with the record, their phases mean little, and their amplitudes are
    taken from the matrix.

    Parameters
    ----------
    x : array, (..., n)
    window : int, optional
        By default the least that is allowed. A longer one splits the Toeplitz matrix of that many
        lags into ``window - 1`` exponentials and keeps the strongest, which helps in noise.
    count, fs, given, demean
        As for `esprit`.

    Returns
    -------
    Tones
        ``frequencies``, ``amplitudes`` and ``phases``, each (..., count).

    Examples
    --------
    >>> import numpy as np
    >>> from szego.spectral import pisarenko
    >>> k = np.arange(5)
    >>> r = 2 * np.cos(0.5 * k) + np.cos(1.3 * k) + 0.7 * (k == 0)
    >>> tones = pisarenko(r, 2, given="autocorrelation", fs=2 * np.pi)
    >>> print(tones.frequencies.round(6), tones.amplitudes.round(3))
    [0.5 1.3] [2.    1.414]
    """
    record = Record(x, fs=fs, given=given, demean=demean).tones(count, window, widest=0)
    return find_tones(record, _decompose, cost=4 * record.window**2)


def _decompose(scene: Candidates) -> tuple[Array, Array, Array]:
    record = scene.record
    if record.lags:
        k = _from_lags(scene.slab.x)
    elif record.window > record.dimension + 1:
        k = _from_lags(_mean_diagonals(scene.slab.R))
    else:
        k = _from_null_vector(scene)
    omega, kind = scene.pruned(scene.strongest(eigenangles(k)))
    _, amplitudes, phases = scene.fitted(omega, kind)
    if record.lags:
        return omega, amplitudes, phases
    noise = record.n * scene.noise_variance
    in_step = scene.model.fit(omega, kind).misfit - noise <= 0.01 * (scene.model.energy - noise)
    from_matrix = kind * safe.sqrt(scene.powers(omega, kind)[:, : record.count])
    return omega, where_items(in_step, amplitudes, from_matrix * scene.slab.scale[:, None]), phases


def _from_lags(r: Array) -> Array:
    """The reflection coefficients of lags less the least eigenvalue of their Toeplitz matrix."""
    xp = namespace(r)
    least = eigen.eigvalsh(from_diagonals(fourier.two_sided(r)))[:, :1]
    r = xp.concat([r[:, :1] - least, r[:, 1:]], axis=-1)
    return recursion(r, lag_rounding(r), definite=True)[2]


def _mean_diagonals(R: Array) -> Array:
    size = R.shape[-1]
    return namespace(R).flip(linalg.diagonal_sums(R)[:, :size], axis=-1) / (size - arange(size, R))


def _from_null_vector(scene: Candidates) -> Array:
    """Reflection coefficients of the prediction filter for a matrix that is not quite Toeplitz.

    Making it Toeplitz would bias the tones of a short record. The filter is its least eigenvector.
    Too many tones leave that open, or give it zeros off the circle: the filter of least error then
    stands in.
    """
    xp, R, size = scene.xp, scene.slab.R, scene.record.window
    assert scene.spaces is not None
    power = stop_gradient(linalg.trace(R))
    load = 4 * scene.record.matrix_eps(R) * xp.where(power > 0, power, 1.0)
    least_error = linalg.solve(R + load[:, None, None] * eye(size, power), eye(size, R)[:, :1])
    null = scene.spaces.noise[..., 0]
    tried = _singular_reflections(stop_gradient(null))
    sound = (scene.spaces.margin > 0) & xp.all(xp.abs(tried[:, :-1]) < 1, axis=-1)
    sound = sound & (xp.abs(null[:, 0]) > epsilon(null))
    return finite_or_zero(_singular_reflections(where_items(sound, null, least_error[..., 0])))


def _singular_reflections(a: Array) -> Array:
    """Those of `a` plus its reverse, which keeps the zeros of `a` that are on the circle.

    Such a polynomial is one step of Levinson's recursion on from its derivative, whose coefficients
    are within the circle if the zeros are on it (Cohn's theorem).
    """
    xp = namespace(a)
    a, order = a / a[:, :1], a.shape[-1] - 1
    last = safe.sign(a[:, -1:])
    derivative = (a + last * conj(xp.flip(a, axis=-1)))[:, :-1] * (order - arange(order, a))
    return namespace(a).concat([reflections(derivative, epsilon(a)), last], axis=-1)
