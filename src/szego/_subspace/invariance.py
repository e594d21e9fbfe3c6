"""Shift invariance: the step that ESPRIT takes from a subspace to its phase factors."""

from .._backend import Array, epsilon, eye, namespace, real, stop_gradient, zeros
from .._call import finite_or_zero, where_items
from .._numerics import abs2, eigen, linalg
from .decomposition import split_eigenvectors


def paired_eigenvalues(first: Array, second: Array) -> Array:
    """(batch, 2, count), for two matrices that have nearly the same eigenvectors.

    Either may have repeated eigenvalues, so the eigenvectors come from the mixture of the two
    whose eigenvalues lie furthest apart.
    """
    xp, count = namespace(first), first.shape[-1]
    identity = eye(count, first)
    mixture = first
    widest = zeros(first.shape[:1], real(first)) - 1
    values = linalg.diagonal(first) + zeros((), first)
    for share in (0.8 + 0.6j, -0.6 + 0.8j, -0.6 - 0.8j) if count > 1 else ():
        candidate = first + share * second
        found = eigen.eigenvalues(stop_gradient(candidate))
        gaps = abs2(found[:, :, None] - found[:, None, :]) + 1e3 * real(identity)
        gap = xp.min(gaps, axis=(1, 2))
        mixture = where_items(gap > widest, candidate, mixture)
        values = where_items(gap > widest, found, values)
        widest = xp.maximum(gap, widest)
    vectors = eigen.eigenvectors(mixture, values)
    turned = (linalg.solve(vectors, x @ vectors) for x in (first, second))
    return finite_or_zero(xp.stack([xp.linalg.diagonal(x) for x in turned], axis=1))


def rotation_eigenvalues(first: Array, second: Array) -> Array:
    return eigen.eigenvalues(total_least_squares(first, second))


def total_least_squares(first: Array, second: Array) -> Array:
    """The total least squares solution of `first @ Psi = second`.

    With `[V1; V2]` the least right singular vectors of `[first, second]`, `Psi = -V1 V2^-1`. This
    is formed as `-V1 V2* (V2 V2*)^-1`, which depends on their span alone, and with a nudge that
    keeps it finite where there is no solution.
    """
    xp, count = namespace(first), first.shape[-1]
    both = xp.concat([first, second], axis=-1)
    _, least, _ = split_eigenvectors(linalg.inner(both, both), count, epsilon(both))
    upper, lower = least[:, :count, :], least[:, count:, :]
    # These are the transposes of `V2 V2*` and `V1 V2*`.
    gram = linalg.inner(lower.mT, lower.mT) + epsilon(both) * eye(count, both)
    return -linalg.solve(gram, linalg.inner(lower.mT, upper.mT)).mT
