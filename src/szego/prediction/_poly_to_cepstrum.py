"""The cepstrum of an autoregressive model."""

from .._backend import Array, ArrayLike, arange, cast_like, tiny
from .._call import Vectors, checks, entry_point
from .._numerics import abs2, sequences
from ..filters._impulse_response import quotient


@entry_point
def poly_to_cepstrum(a: ArrayLike, variance: ArrayLike, count: int) -> Array:
    """The first Fourier coefficients of the model's log density, ``ln(variance / |A|^2)``.

    So ``c[0] = ln(variance)``, and ``c[1:]`` are the usual LPC cepstral coefficients. Libraries
    that describe the log amplitude have the same ``c[1:]`` and half this ``c[0]``.

    Parameters
    ----------
    a : array, (..., order + 1)
        Stable.
    variance : float or array, (...)
        0, as for silence, counts as the least normal number, so that ``c[0]`` is finite.
    count : int
        It may exceed the order.

    Returns
    -------
    array, (..., count)

    Examples
    --------
    >>> from szego.prediction import poly_to_cepstrum
    >>> poly_to_cepstrum([1, -0.5], 1.0, 3)
    array([0.   , 0.5  , 0.125])
    """
    count = checks.count("count", count)
    given = Vectors({"a": a}, {"variance": variance})
    xp, (a,), (power,) = given.xp, given.arrays, given.values
    checks.leading("a", a)
    given.fits(count, count=count)
    checks.not_negative("variance", variance)
    level = xp.log(xp.clip(power, min=tiny(given.narrow(power))) / abs2(a[..., 0]))
    # The derivative of -ln A is -A' / A, so n c[n] is the impulse response of that ratio.
    weighted = quotient(-arange(a.shape[-1], a) * a, a, count)
    later = weighted[..., 1:] / (1 + arange(count - 1, a))
    return given.result(sequences.concat_broadcast(cast_like(level[..., None], a), later))
