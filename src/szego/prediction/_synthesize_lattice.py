"""Synthesis by the normalised lattice of Gray and Markel (1975).

Stage m turns the forward signal and the last sample's backward one by a rotation::

    forward[m - 1] = cosine forward[m] - k backward[m - 1]
    next backward[m] = conj(k) forward[m] + cosine backward[m - 1]

with `cosine = sqrt(1 - |k|^2)`. The output is `forward[0]`, which is also the next `backward[0]`.
No rotation adds energy, however the coefficients change.
"""

from typing import overload

from .._backend import (
    Array,
    ArrayLike,
    epsilon,
    is_complex,
    known_true,
    namespace,
    stop_gradient,
    to_double,
    zeros,
)
from .._backend.dtypes import complex_if_any
from .._call import Context, any_length, checks, entry_point, flatten, time_last, unflatten
from .._numerics import abs2
from ..filters import Filtered
from ._models.framed import in_frames
from ._solvers.lattice import all_pole_lattice


@overload
def synthesize_lattice(
    reflection: ArrayLike,
    e: ArrayLike,
    *,
    hop: int | None = None,
    normalize: bool = False,
    zi: None = None,
) -> Array: ...
@overload
def synthesize_lattice(
    reflection: ArrayLike,
    e: ArrayLike,
    *,
    hop: int | None = None,
    normalize: bool = False,
    zi: ArrayLike,
) -> Filtered: ...
@entry_point
@any_length("e")
@time_last("e", unless="zi")
def synthesize_lattice(
    reflection: ArrayLike,
    e: ArrayLike,
    *,
    hop: int | None = None,
    normalize: bool = False,
    zi: ArrayLike | None = None,
) -> Array:
    """Filter `e` by the all-pole model with these reflection coefficients, in a normalised lattice.

    For one model, that is `synthesize` of its `reflection_to_poly`. But `synthesize` can grow
    without bound when stable frames follow one another, and a lattice of rotations cannot. So this
    is the filter for coefficients that a network gives through ``tanh``.

    Parameters
    ----------
    reflection : array, (..., order), or with `hop` (..., ceil(n / hop), order)
        At most 1 in magnitude. One that has been rounded to 1 counts as just inside.
    e : array, (..., n)
    hop : int, optional
        Frame ``i`` applies to the samples from ``i * hop`` on. It may be 1.
    normalize : bool
        Leave out each model's own gain, ``1 / sqrt(prod(1 - |reflection|**2))``, which for many
        coefficients near 1 is vast. White noise then keeps its power, and no output is greater
        than the root of the input's energy so far.
    zi : array, (..., order), optional
        The initial state, to continue a stream. Start from zeros.

    Returns
    -------
    array, (..., n), or Filtered
        The signal; with `zi`, the pair ``(y, zf)``. An item is NaN from its first sample that is
        not finite, or its first frame that is not or has a coefficient beyond 1.

    Examples
    --------
    >>> from szego.prediction import synthesize_lattice
    >>> synthesize_lattice([-0.5], [8, 0, 0, 0]).round(6)
    array([8., 4., 2., 1.])
    """
    normalize = checks.flag("normalize", normalize)
    context = Context({"reflection": reflection, "e": e, "zi": zi})
    k, e = context.lossless("reflection", reflection), context.lossless("e", e)
    checks.axes("e", e, "n", empty=True)
    checks.axes("reflection", k, "order", empty=True)
    order = k.shape[-1]
    state = to_double(zeros((order,), k)) if zi is None else context.wide("zi", zi)
    if tuple(state.shape)[-1:] != (order,):
        raise ValueError(f"zi must have shape (..., {order}), got shape {tuple(state.shape)}")
    k = _inside(k, context.eps)
    k, hop = in_frames("reflection", k, "order", e.shape[-1], hop)
    batch = checks.batch_shape(reflection=k.shape[:-2], e=e.shape[:-1], zi=state.shape[:-1])
    k, e, state = complex_if_any(k, e, state)
    k, e, state = flatten(k, 2, batch), flatten(e, 1, batch), flatten(state, 1, batch)
    if 0 in e.shape:
        results = e + 0, state + 0
    else:
        results = all_pole_lattice(e, k, state, hop=hop, normalize=normalize)
    y, state = (unflatten(context.narrow(v), batch) for v in results)
    return y if zi is None else Filtered(y, state)


def _inside(k: Array, eps: float) -> Array:
    """`k` drawn in from the circle, and NaN where it is beyond by more than rounding."""
    if known_true(abs2(stop_gradient(k)) < 1 - 8 * eps):
        return k
    xp, k = namespace(k), to_double(k)
    radius = 1 - max(eps / 2, epsilon(k) * (4 if is_complex(k) else 1))
    size = xp.abs(stop_gradient(k))
    if k.ndim == 1:
        checks.values("abs(reflection)", size, lambda v: v <= 1 + 4 * eps, "at most 1")
    return xp.where(size <= 1 + 4 * eps, k / xp.where(size > radius, size / radius, 1.0), xp.nan)
