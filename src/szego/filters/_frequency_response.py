"""What a filter does to a tone."""

import math

from .._backend import (
    Array,
    ArrayLike,
    add_product,
    arange,
    as_complex,
    namespace,
    slab_size,
    split,
)
from .._call import Context, all_finite, checks, entry_point, nan_unless, require_memory
from .._numerics import cis


@entry_point
def frequency_response(
    b: ArrayLike, a: ArrayLike, frequencies: ArrayLike, *, fs: float = 1.0
) -> Array:
    """The complex gain ``B(z) / A(z)`` at ``z = exp(2j pi frequencies / fs)``.

    Parameters
    ----------
    b : array, (..., q + 1)
    a : array, (..., p + 1)
    frequencies : array, (..., points)
        In the unit of `fs`. One number gives a result without the last axis.
    fs : float
        The sampling rate.

    Returns
    -------
    complex array, (..., points)
        Not finite at a pole on the unit circle.

    Examples
    --------
    >>> from szego.filters import frequency_response
    >>> abs(frequency_response([1, 1], 1, [0, 4000], fs=8000)).round(6)
    array([2., 0.])
    """
    fs = checks.positive("fs", fs)
    context = Context({"b": b, "a": a}, {"frequencies": frequencies})
    f = context.precise("frequencies", frequencies)
    b, a = (as_complex(context.wide(name, c)) for name, c in (("b", b), ("a", a)))
    b, a, points = (c[None] if c.ndim == 0 else c for c in (b, a, f))
    checks.axes("b", b, "n")
    checks.axes("a", a, "n")
    batch = checks.batch_shape(b=b.shape[:-1], a=a.shape[:-1], frequencies=points.shape[:-1])
    require_memory(2 * math.prod(batch) * points.shape[-1], batch=batch, points=points.shape[-1])
    omega = points * (-2 * math.pi / fs)
    top, bottom = (_polynomial(nan_unless(c, all_finite(c)), omega) for c in (b, a))
    response = context.narrow(top / bottom)
    return response[..., 0] if f.ndim == 0 else response


def _polynomial(c: Array, omega: Array) -> Array:
    """`sum_k c[k] exp(1j omega k)`, by Horner's rule over runs of up to 32 terms."""
    xp = namespace(c)
    length = min(c.shape[-1], 32, slab_size(c) // max(math.prod(omega.shape), 1) + 1)
    powers = cis(arange(length, omega)[:, None] * omega[..., None, :])
    total = None
    stride = cis(length * omega)
    for run in reversed(split(c, length, c.ndim - 1)):
        own = powers[..., : run.shape[-1], :]
        part = run @ own if omega.ndim == 1 else xp.squeeze(run[..., None, :] @ own, axis=-2)
        total = part if total is None else add_product(part, total, stride)
    return total
