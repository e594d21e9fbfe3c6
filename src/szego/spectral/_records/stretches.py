"""The correlation matrix of a long record's stretches, which is applied by FFT and never formed."""

import math

from ..._backend import (
    Array,
    arange,
    as_complex,
    conj,
    epsilon,
    is_complex,
    may_stop,
    namespace,
    stop_gradient,
    tiny,
)
from ..._numerics import abs2, adjoint, cis, eigen, energy, fourier, linalg
from ..._subspace.decomposition import split_eigenvectors

ROUNDS = 12


def block_size(count: int) -> int:
    """The vectors that are iterated to find `count`. The spare ones speed that up."""
    return count + max(8, count // 4)


class Stretches:
    """The mean of `v v*` over the stretches `v` of all channels of `x` (items, channels, n)."""

    def __init__(
        self, x: Array, window: int, *, backward: bool = False, demean: bool = False
    ) -> None:
        xp = namespace(x)
        self._x = xp.concat([x, conj(xp.flip(x, axis=2))], axis=1) if backward else x
        self._window, self._count, self._demean = window, x.shape[2] - window + 1, demean
        self._size = fourier.fast_length(x.shape[2])
        self._spectra = fourier.spectrum(self._x, self._size)

    def trace(self) -> Array:
        xp, x, count = namespace(self._x), self._x, self._count

        def means(values: Array) -> Array:
            sums = xp.cumulative_sum(values, axis=2, include_initial=True)
            return (sums[..., count:] - sums[..., : self._window]) / count

        power = means(abs2(x)) - abs2(means(x)) if self._demean else means(abs2(x))
        return xp.sum(power, axis=(1, 2)) / x.shape[1]

    def times(self, rows: Array) -> Array:
        """The matrix times each of `rows` (items, count, window), which are real if `x` is."""
        xp, x, size = namespace(rows), self._x, self._size
        mirrored, total = conj(fourier.spectrum(rows, size)), 0.0
        for own in xp.unstack(self._spectra[:, :, None, :], axis=1):
            shares = fourier.signal(own * mirrored, size, x)[..., : self._count]
            shares = shares - xp.mean(shares, axis=2, keepdims=True) if self._demean else shares
            total = total + own * conj(fourier.spectrum(shares, size))
        return fourier.signal(total, size, x)[..., : self._window] / (self._count * x.shape[1])

    def leading(self, count: int, rounds: int = ROUNDS) -> Array:
        """Its leading eigenvectors (items, window, count), by subspace iteration.

        Those that stand clear of the rest converge in a few rounds. Others only come near.
        """
        xp, x = namespace(self._x), self._x
        time, turn = arange(self._window, x), 1 + arange(block_size(count), x)[:, None]
        chirps = cis(2 * math.pi * ((xp.sqrt(turn + math.pi) * time) % 1 * (time + turn) % 1))
        rows = as_complex(chirps) if is_complex(x) else xp.real(chirps)
        rows = xp.broadcast_to(_orthonormal(rows[None, ...]), (x.shape[0], *rows.shape))
        # This shift keeps a vector that the matrix has no use for, in place of rounding noise.
        shift = (64 * epsilon(x) * stop_gradient(self.trace()) + tiny(x) ** 0.25)[:, None, None]
        for done in range(1, rounds + 1):
            images = self.times(rows) + shift * rows
            small = linalg.hermitian_part(conj(rows) @ images.mT)
            if done == rounds:
                break
            values, vectors = (xp.flip(v, axis=-1) for v in eigen.eigh(stop_gradient(small)))
            turned, values = vectors.mT @ images, values[:, :count, None]
            if done > 2:
                missed = turned[:, :count, :] - values * (vectors[..., :count].mT @ rows)
                allowed = (epsilon(x) ** 0.75 * values + shift)[..., 0]
                if may_stop(energy(stop_gradient(missed)) <= allowed**2, done, first=4):
                    break
            rows = _orthonormal(_orthonormal(turned))
        return rows.mT @ split_eigenvectors(small, count, 4 * epsilon(x))[0]


def _orthonormal(rows: Array) -> Array:
    gram = rows @ adjoint(rows)
    unit = stop_gradient(linalg.diagonal(gram))[:, None, :] ** -0.5
    return (linalg.whitener(gram * unit * unit.mT, 1.0) * unit) @ rows
