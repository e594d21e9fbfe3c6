"""Wiener filters of unlimited length, as responses on the grid of an FFT."""

from .._array import (
    Array,
    ArrayLike,
    Vectors,
    as_complex,
    checks,
    conj,
    divide,
    entry_point,
    real,
    tiny,
)
from ..prediction._kolmogorov import causal_part, minimum_phase_root


@entry_point
def noncausal(s_xx: ArrayLike, s_yx: ArrayLike) -> Array:
    """The response ``S_yx / S_xx`` of the best filter that may use past and future alike.

    Parameters
    ----------
    s_xx, s_yx : array, (..., points)
        The density of ``x`` and the cross-density, on any one grid.

    Returns
    -------
    array, (..., points)
        0 where ``x`` has no power.

    Examples
    --------
    >>> from szego.wiener import noncausal
    >>> noncausal([4, 2, 0], [3, 1, 0])
    array([0.75, 0.5 , 0.  ])
    """
    given, s_xx, s_yx = _densities(s_xx, s_yx)
    return given.result(divide(s_yx, s_xx, s_xx > tiny(s_xx)))


@entry_point
def causal(s_xx: ArrayLike, s_yx: ArrayLike) -> Array:
    """The response ``[S_yx / conj(L)]_+ / L`` of the best filter that uses only the past.

    ``L`` is the minimum-phase factor of ``S_xx``, and ``[.]_+`` keeps the terms from time 0 on. The
    inverse FFT of the result is the impulse response. The grid must be fine enough for all
    correlations, and that response, to die out within half its length.

    Parameters
    ----------
    s_xx, s_yx : array, (..., points)
        At the frequencies of ``numpy.fft.fftfreq(points)``: the whole circle, starting at 0.

    Returns
    -------
    complex array, (..., points)
        Zeros for silence.

    Examples
    --------
    >>> import numpy as np
    >>> from szego.wiener import causal
    >>> z = np.exp(2j * np.pi * np.fft.fftfreq(128))
    >>> s_xx = 1 / abs(1 - 0.5 / z) ** 2
    >>> print(causal(s_xx, z**2 * s_xx).real.mean().round(9))  # two steps ahead
    0.25
    """
    given, s_xx, s_yx = _densities(s_xx, s_yx)
    root = minimum_phase_root(s_xx)
    whitened = given.xp.where(s_xx > tiny(s_xx), as_complex(s_yx) / conj(root), 0.0)
    return given.result(causal_part(whitened, at_zero=1.0) / root)


def _densities(s_xx: ArrayLike, s_yx: ArrayLike) -> tuple[Vectors, Array, Array]:
    given = Vectors({"s_xx": s_xx, "s_yx": s_yx})
    s_xx, s_yx = given.arrays
    checks.same_length(s_xx=s_xx, s_yx=s_yx)
    return given, real(s_xx), s_yx
