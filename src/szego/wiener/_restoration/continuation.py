"""The likeliest continuation of a record beyond its ends, so that a filter meets no cut."""

from ..._backend import Array, arange, cast_like, conj, namespace, to_length
from ..._numerics import abs2, tapers
from ..._numerics.circulant import Operator, circulant
from ..._numerics.conjugate_gradients import conjugate_gradients
from ...prediction._solvers.minimum_phase import causal_part

# Innovations with this many times their usual power show a transient that the density lacks.
_SURPRISE = 10.0


class Continuation:
    """For records `like` (batch, n) within a period of `size`. `taper` fades a record's ends."""

    def __init__(self, like: Array, size: int, taper: Array, iterations: int) -> None:
        self._xp, self._n = namespace(like), like.shape[1]
        self._like, self._size, self._iterations = like, size, iterations
        self.time = arange(size, like)
        self._lead_in = self._xp.where(self.time[: self._n] < self._n / 2, taper, 1.0)

    def trusted(self, x: Array, smooth: Array, unsure: int) -> Array:
        """Where `x` is known: not in the `unsure` samples at an end, if they do not fit `smooth`.

        A filter that started from rest, or ran out into zeros, leaves such a transient.
        """
        xp, n, time = self._xp, self._n, self.time
        if not unsure:
            return time[None, :] < n
        root, surprises = self._minimum_phase(smooth), []
        for record in (conj(xp.flip(x, axis=-1)), x):
            power = abs2(self._innovations(record, root))
            usual = xp.mean(power[:, n // 2 : n - unsure], axis=1, keepdims=True)
            last = xp.mean(power[:, n - unsure : n], axis=1, keepdims=True)
            surprises.append(unsure * cast_like(last > _SURPRISE * (1 + usual), time))
        return (time >= surprises[0]) & (time < n - surprises[1])

    def filled(self, x: Array, density: Array, known: Array) -> Array:
        """One period of a signal with this density, which is `x`, and then 0, where it is `known`.

        Forecasts from both ends fill the gap, and conjugate gradients let them meet.
        """
        xp, n, size, time = self._xp, self._n, self._size, self.time
        root = self._minimum_phase(density)

        def forecast(record: Array, known: Array) -> Array:
            heard = (time < n / 2) | (known & (time < n))
            return circulant(root, size)(xp.where(heard, self._innovations(record, root), 0.0))

        def backwards(v: Array) -> Array:
            return xp.roll(xp.flip(v, axis=-1), n, axis=-1)

        after = forecast(x, known)
        before = conj(backwards(forecast(conj(xp.flip(x, axis=-1)), backwards(known))))
        way = xp.clip((time - n) / (size - n), 0.0, 1.0) + cast_like(time < n / 2, time)
        whole = xp.where(
            known, to_length(x, size), after + (before - after) * tapers.smooth_step(way)
        )
        if not self._iterations:
            return whole

        def in_the_gap(eigenvalues: Array) -> Operator:
            multiply = circulant(eigenvalues, size)
            return lambda v: xp.where(known, 0.0, multiply(v))

        precision, covariance = in_the_gap(1 / density), in_the_gap(density)
        return whole - conjugate_gradients(
            precision, covariance, precision(whole), self._iterations, 1e-9
        )

    def _innovations(self, record: Array, root: Array) -> Array:
        return circulant(1 / root, self._size)(to_length(record * self._lead_in, self._size))

    def _minimum_phase(self, density: Array) -> Array:
        """The response whose squared magnitude is `density`, by the causal half of its cepstrum."""
        log = self._xp.log(density)
        return self._xp.exp(causal_part(log, self._size, self._like, at_zero=0.5))
