"""Wilson's spectral factorisation: Newton's method on `l * conj(reversed l) = r`."""

from ..._backend import (
    Array,
    as_complex,
    conj,
    epsilon,
    eye,
    first_order,
    is_complex,
    is_tracked,
    may_stop,
    namespace,
    real,
    sliding_windows,
    stop_gradient,
    zero_pad,
)
from ..._call import finite_or_zero
from ..._numerics import energy, linalg
from ..._numerics.lags import lag_sums
from ...correlation._toeplitz import from_diagonals


def wilson(r: Array, iterations: int) -> Array:
    """The factor of (batch, n) lags with `r[0] = 1`. A step solves one n x n system.

    Started from a constant, every iterate is minimum phase. Convergence is quadratic, or halves
    the error each step if there are zeros on the circle.
    """
    xp, n, target = namespace(r), r.shape[1], stop_gradient(r)
    factor = best = zero_pad(xp.ones_like(target[:, :1]), 0, n - 1)
    least = xp.full_like(real(target[:, 0]), 4.0 * n)
    rounding = n * epsilon(r) ** 2
    done = least < 0
    for turn in range(iterations):
        gap = target - lag_sums(factor, n - 1)
        # Past the point where rounding rules, the steps wander: keep the best one seen.
        better = ~done & (energy(gap) < least)
        best, least = xp.where(better[:, None], factor, best), xp.where(better, energy(gap), least)
        done = done | ((least <= rounding) & ~better)
        if may_stop(done, turn, first=8):
            break
        step = _newton_step(factor, gap)
        factor = factor + finite_or_zero(step)
    return best + _newton_step(best, first_order(r)) if is_tracked(r) else best


def _newton_step(factor: Array, gap: Array) -> Array:
    """The `d` for which `d * conj(reversed factor) + factor * conj(reversed d)` is `gap`."""
    xp, n = namespace(factor), factor.shape[1]
    filled = zero_pad(factor, 0, n - 1)
    upper = conj(from_diagonals(xp.flip(zero_pad(factor, n - 1, 0), axis=-1)))
    hankel = sliding_windows(filled, n)
    plus, minus = upper + hankel, upper - hankel
    if not is_complex(factor):
        return linalg.solve(plus, gap[..., None])[..., 0]
    # The equations are linear over the reals only. That for the imaginary part of lag 0 is empty,
    # and is used to keep the first coefficient real.
    first = eye(n, real(gap))[:, :1] * eye(n, real(gap))[:1, :]
    top = xp.concat([xp.real(plus), -xp.imag(minus)], axis=-1)
    bottom = xp.concat([xp.imag(plus), xp.real(minus) + first], axis=-1)
    sides = xp.concat([xp.real(gap), xp.imag(gap)], axis=-1)[..., None]
    d = as_complex(linalg.solve(xp.concat([top, bottom], axis=-2), sides)[..., 0])
    return d[:, :n] + 1j * d[:, n:]
