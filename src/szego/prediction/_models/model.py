"""The autoregressive model, and the step that raises its order."""

from collections.abc import Sequence
from typing import NamedTuple

from ..._backend import Array, contiguous, namespace, ones, products, real
from ..._call import nan_unless, unflatten
from ..._kernels import Shapes


class ARModel(NamedTuple):
    """The model ``sum_j a[j] x[n - j] = e[n]``, with MATLAB's signs.

    Attributes
    ----------
    a : array, (..., order + 1)
        The prediction-error filter ``[1, a1, ..., ap]``.
    variance : array, (...)
        The power of ``e``.
    reflection : array, (..., order)
        ``reflection[m - 1]`` is the last coefficient of the model of order ``m``.

    Examples
    --------
    >>> from szego.prediction import levinson
    >>> a, variance, reflection = levinson([1, 0.5])
    >>> print(a, variance, reflection)
    [ 1.  -0.5] 0.75 [-0.5]
    """

    a: Array
    variance: Array
    reflection: Array


# The recursions keep the order on the first axis and the batch on the last, so that each
# operation runs along a long stretch of adjacent memory.


def order_zero(good: Array, like: Array) -> Array:
    """The model [1], as (1, batch). Items that are not `good` start, and so end, as NaN."""
    return nan_unless(ones(good.shape, like), good)[None, :]


def step_up(a: Array, k: Array) -> Array:
    """The model one order higher: `[a, 0] + k conj([a, 0] reversed)`."""
    return products.add_mirrored(a, k)


def stepped_up(a: Array, k: Array) -> Array:
    """`a` after a step for each of the coefficients `k` (batch, order), with the batch first."""
    for coefficient in namespace(k).unstack(k, axis=1):
        a = step_up(a, coefficient)
    return a.T


def by_item(a: Array, variance: Array, reflection: Sequence[Array]) -> tuple[Array, Array, Array]:
    """A recursion's results with the batch first."""
    k = namespace(a).stack(reflection, axis=0) if reflection else a[:0, :]
    return contiguous(a.T), variance, contiguous(k.T)


def model_shapes(like: Array, order: int) -> Shapes:
    """Those of the fields, for a `Rule`."""
    items = like.shape[0]
    return [((items, order + 1), like), ((items,), real(like)), ((items, order), like)]


def model(parts: Sequence[Array], batch: tuple[int, ...]) -> ARModel:
    return ARModel(*[unflatten(part, batch) for part in parts])
