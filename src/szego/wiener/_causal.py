"""The Wiener filter that uses all of the past, as a response on the grid of an FFT."""

from .._backend import Array, ArrayLike, as_complex, conj, tiny
from .._call import entry_point
from ..prediction._solvers.minimum_phase import causal_part, minimum_phase_root
from ._noncausal import checked_densities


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
    given, s_xx, s_yx = checked_densities(s_xx, s_yx)
    root = minimum_phase_root(s_xx)
    whitened = given.xp.where(s_xx > tiny(s_xx), as_complex(s_yx) / conj(root), 0.0)
    return given.result(causal_part(whitened, root.shape[-1], whitened, at_zero=1.0) / root)
