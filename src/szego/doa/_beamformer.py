"""Beamformers from the covariances of a signal and of the noise, which need no geometry.

M. Souden, J. Benesty and S. Affes, "On optimal frequency-domain multichannel linear filtering for
noise reduction", IEEE Trans. ASLP 18, 2010.
"""

import functools
from typing import Literal

from .._backend import Array, ArrayLike, conj, epsilon, known_true, tiny, to_double
from .._backend.dtypes import complex_if_any
from .._call import (
    Context,
    all_finite,
    checks,
    entry_point,
    finite_or_zero,
    flatten,
    map_slabs,
    nan_unless,
    unflatten,
    where_items,
)
from .._dask import with_dask
from .._numerics import adjoint, linalg, safe
from .._subspace.decomposition import split_eigenvectors
from ._searches.loading import invertible, units


@entry_point
@with_dask(signal_covariance=2, noise_covariance=2)
def beamformer(
    signal_covariance: ArrayLike,
    noise_covariance: ArrayLike,
    *,
    method: Literal["mvdr", "wiener", "gev"] = "mvdr",
    reference: int = 0,
) -> Array:
    """The weights that estimate a signal as one sensor hears it. Apply them as ``conj(w) @ x``.

    With ``S`` and ``N`` the two covariances, and ``u`` picking the reference:

    ========  ============================  ================================================
    "mvdr"    ``N^-1 S u / trace(N^-1 S)``  No distortion of one source, and the least noise
    "wiener"  ``(S + N)^-1 S u``            The least error: less noise, and some distortion
    "gev"     ``v conj((N v)[reference])``  The greatest SNR. ``v`` is the leading eigenvector
                                            of ``N^-1 S``, with ``v* N v = 1``
    ========  ============================  ================================================

    For ``S`` of rank one, "gev" equals "mvdr". Channels may differ in unit. A dead one gets weight
    0, repeated ones share theirs, and ``S = 0`` gives zeros.

    Parameters
    ----------
    signal_covariance, noise_covariance : array, (..., sensors, sensors)
        Such as ``covariance(X, weights=mask)`` and ``covariance(X, weights=1 - mask)``.
    method : {"mvdr", "wiener", "gev"}
    reference : int
        The sensor.

    Returns
    -------
    array, (..., sensors)

    Examples
    --------
    >>> from szego.doa import beamformer
    >>> beamformer([[1, 1], [1, 1]], [[1, 0], [0, 3]]).round(6)
    array([0.75, 0.25])
    """
    named = {"signal_covariance": signal_covariance, "noise_covariance": noise_covariance}
    context = Context(named)
    S, N = complex_if_any(*(context.array(name, value) for name, value in named.items()))
    checks.covariance("signal_covariance", S)
    checks.covariance("noise_covariance", N, sensors := S.shape[-1])
    checks.option("method", method, ("mvdr", "wiener", "gev"))
    checks.below("reference", checks.count("reference", reference, 0), sensors, "sensors")
    batch = checks.batch_shape(signal_covariance=S.shape[:-2], noise_covariance=N.shape[:-2])
    design = functools.partial(_weights, method=method, reference=reference, eps=epsilon(S))
    (w,) = map_slabs(design, flatten(S, 2, batch), flatten(N, 2, batch), cost=4 * sensors**2)
    return unflatten(context.narrow(w), batch)


def _weights(S: Array, N: Array, *, method: str, reference: int, eps: float) -> tuple[Array]:
    good = all_finite(S + N, axes=2)
    if not known_true(good):
        S, N = where_items(good, S, 0.0), where_items(good, N, 0.0)
    S, N, own = to_double(S), to_double(N), slice(reference, reference + 1)
    unit = units(linalg.diagonal(S) + linalg.diagonal(N))
    S, N = (R * (unit * unit.mT) for R in (S, N))
    if method == "wiener":
        w = linalg.solve(invertible(S + N, eps), S[..., own])
    elif method == "mvdr" or S.shape[-1] == 1:
        ratio = linalg.solve(invertible(N, eps), S)
        gain = linalg.trace(ratio)[:, None, None]
        w = ratio[..., own] * safe.divide(1.0, gain, gain > tiny(gain) ** 0.25)
    else:
        factor = linalg.cholesky(linalg.hermitian_part(invertible(N, eps)))
        half = linalg.inverse_lower(factor)
        white = finite_or_zero(linalg.hermitian_part(half @ S @ adjoint(half)))
        lead = split_eigenvectors(white, 1, epsilon(S))[0]
        w = adjoint(half) @ lead * conj(factor[:, own, :] @ lead)
        w = where_items(~(linalg.trace(S) <= tiny(S) ** 0.25), w, 0.0)
    w = w * safe.divide(unit, unit[:, own, :], unit[:, own, :] > 0)
    return (nan_unless(w[..., 0], good),)
