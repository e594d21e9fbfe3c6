"""The angles of a unitary Hessenberg matrix's eigenvalues, by bisection.

Instead of adding up arc tangents, it multiplies their turns together and counts the laps.
"""

import numpy as np

from .._backend import Array
from .loops import compiled, inner, over_batch


def run(k: Array, *, seam: float, steps: int) -> tuple[Array, ...]:
    angles = np.empty(k.shape)
    over_batch(_loop, (k, angles), seam, steps, work=20 * steps * k.shape[1] * (k.shape[1] + 8))
    return (angles,)


@compiled
def _loop(k: Array, angles: Array, seam: float, steps: int) -> None:
    size = k.shape[1]
    room, turns = np.empty((7, size)), np.empty(size)
    for item in range(len(k)):
        angle = angles[item]
        angle[0] = seam
        _turns(k[item], angle[:1], room, turns)
        first = np.ceil(turns[0])
        angle[:] = seam + np.pi
        for halving in range(1, steps):
            _turns(k[item], angle, room, turns)
            for i in range(size):
                angle[i] += np.copysign(np.pi * 0.5**halving, first + i - turns[i])


@inner
def _turns(k: Array, angle: Array, room: Array, out: Array) -> None:
    for i in range(len(angle)):
        room[0, i] = room[2, i] = np.cos(angle[i])
        room[1, i] = room[3, i] = np.sin(angle[i])
        room[4, i], room[5, i], room[6, i] = 1, 0, 0
    for j in range(len(k) - 1):
        _step(
            np.conj(k[j]),
            room[0],
            room[1],
            room[2],
            room[3],
            room[4],
            room[5],
            room[6, : len(angle)],
        )
    last = np.arctan2(-k[-1].imag, -k[-1].real)
    for i in range(len(angle)):
        lag = np.arctan2(room[5, i] + 0.0, room[4, i]) + last
        out[i] = (len(k) * angle[i] - lag) / (2 * np.pi) - room[6, i]


@inner
def _step(
    c: complex, cos: Array, sin: Array, re: Array, im: Array, x: Array, y: Array, laps: Array
) -> None:
    """One order, for the ratios `re + i im` and the products `x + iy` of the turns so far."""
    for i in range(len(laps)):
        ratio, before = complex(re[i], im[i]), complex(x[i], y[i])
        w = 1 + c * ratio
        u, v = max(w.real, 1e-100), w.imag  # so that a turn stays short of half a lap
        inverse = 1 / (u * u + v * v)
        turn = complex((u * u - v * v) * inverse, 2 * u * v * inverse)
        ratio, after = ratio * complex(cos[i], sin[i]) * np.conj(turn), before * turn
        ahead = (v > 0) & (before.imag >= 0) & (after.imag < 0)
        behind = (v < 0) & (before.imag < 0) & (after.imag >= 0)
        laps[i] += 1.0 * ahead - 1.0 * behind
        re[i], im[i], x[i], y[i] = ratio.real, ratio.imag, after.real, after.imag
