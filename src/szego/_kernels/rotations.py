"""The normalised all-pole lattice."""

import numpy as np

from .._backend import Array
from .loops import abs2, compiled, finite_start, inlined, over_batch, scaled


def run(e: Array, k: Array, state: Array, *, hop: int, normalize: bool) -> tuple[Array, Array]:
    y, final, work = np.empty_like(e), np.empty_like(state), e.shape[1] * (8 * k.shape[2] + 8)
    over_batch(_loop, (e, k, state, y, final), hop or e.shape[1], normalize, work=work)
    return y, final


@compiled
def _loop(e: Array, k: Array, state: Array, y: Array, final: Array, hop: int, unit: bool) -> None:
    order, n = k.shape[2], e.shape[1]
    sines, cosines = np.empty(order, state.dtype), np.empty(order)
    backward = np.empty(order + 1, state.dtype)
    for item in range(len(e)):
        good = finite_start(e[item]) if finite_start(state[item]) == order else 0
        for m in range(order):
            backward[m] = state[item, m]
        for frame in range(k.shape[1]):
            gain = rotations(k[item, frame], sines, cosines, unit)
            good = min(good, frame * hop) if np.isnan(gain) else good
            for t in range(frame * hop, min((frame + 1) * hop, good)):
                forward = scaled(gain, sines.dtype.type(e[item, t]))
                for m in range(order - 1, -1, -1):
                    at = np.uint64(m)
                    forward, backward[np.uint64(m + 1)] = turned(
                        sines[at], cosines[at], forward, backward[at]
                    )
                y[item, t] = backward[0] = forward
        for t in range(good, n):
            y[item, t] = np.nan
        for m in range(order):
            final[item, m] = backward[m] if good == n else np.nan


@inlined
def rotations(k: Array, sines: Array, cosines: Array, unit: bool) -> float:
    """Take in a frame, and return the gain for its input: NaN if the frame is not finite."""
    product = 1.0
    for m in range(len(k)):
        sines[m] = k[m]
        cosines[m] = np.sqrt(1 - abs2(sines[m]))
        product *= cosines[m]
    return 1 + 0 * product if unit else 1 / product


@inlined
def turned(
    sine: complex, cosine: float, forward: complex, backward: complex
) -> tuple[complex, ...]:
    ahead = scaled(cosine, forward) - sine * backward
    return ahead, np.conj(sine) * forward + scaled(cosine, backward)
