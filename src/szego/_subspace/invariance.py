"""Shift invariance: the step that ESPRIT takes from a subspace to its phase factors."""

from .._array import Array, epsilon, eye, linalg, namespace, ramp
from .._array.linalg import adjoint
from .decomposition import split


def shift_eigenvalues(span: Array) -> Array:
    """The factors from each row of `span` to the next, for evenly spaced sensors.

    Noise in a row enters two neighbouring equations with opposite signs. Weighting the equations
    by a parabola, as Kay's frequency estimator does, is best for one source and good for several.
    """
    size = span.shape[1]
    place = ramp(size - 1, span) + 1
    weights = namespace(span).sqrt(place * (size - place))[:, None] * (2 / size)
    return rotation_eigenvalues(weights * span[:, :-1, :], weights * span[:, 1:, :])


def rotation_eigenvalues(first: Array, second: Array) -> Array:
    """The eigenvalues of the total least squares solution of `first @ Psi = second`.

    With `[V1; V2]` the least right singular vectors of `[first, second]`, `Psi = -V1 V2^-1`. This
    is formed as `-V1 V2* (V2 V2*)^-1`, which depends on their span alone, and with a nudge that
    keeps it finite where there is no solution.
    """
    xp, count = namespace(first), first.shape[-1]
    both = xp.concat([first, second], axis=-1)
    _, least, _ = split(adjoint(both) @ both, count, epsilon(both))
    upper, lower = least[:, :count, :], least[:, count:, :]
    gram = lower @ adjoint(lower) + epsilon(both) * eye(count, both)
    return linalg.eigenvalues(-adjoint(linalg.solve(gram, lower @ adjoint(upper))))
