"""The normalised all-pole lattice backwards, from checkpoints."""

import numpy as np

from ..._backend import Array
from ..loops import compiled, finite_start, over_batch, scaled, stretch
from ..rotations import rotations, turned


def run(
    e: Array,
    k: Array,
    state: Array,
    y: Array,
    final: Array,
    by_y: Array,
    by_final: Array,
    *,
    hop: int,
    normalize: bool,
) -> tuple[Array, ...]:
    found = np.zeros_like(e), np.zeros_like(k), np.where(np.isfinite(final), by_final, 0)
    n, order = e.shape[1], k.shape[2]
    options = hop or n, normalize, stretch(n, 2 * order + 2)
    over_batch(_loop, (e, k, state, y, by_y, *found), *options, work=n * (30 * order + 8))
    return found


@compiled
def _loop(
    e: Array,
    k: Array,
    state: Array,
    y: Array,
    by_y: Array,
    by_e: Array,
    by_k: Array,
    by_state: Array,
    hop: int,
    unit: bool,
    length: int,
) -> None:
    """A stretch keeps both signals as they enter each stage."""
    order, dtype = k.shape[2], state.dtype
    marks = np.empty((-(-e.shape[1] // length) + 1, order), dtype)
    forwards, backwards = np.empty((length, order), dtype), np.empty((length + 1, order + 1), dtype)
    sines, cosines, back = np.empty(order, dtype), np.empty(order), np.zeros(order + 1, dtype)
    by_sines, by_cosines = np.zeros(order, dtype), np.zeros(order)
    for item in range(len(e)):
        n, by_log_gain = finite_start(y[item]), 0.0
        count = -(-n // length)
        for m in range(order):
            marks[0, m], back[m] = state[item, m], by_state[item, m]
        for turn in range(2 * count - 1):  # forwards for the checkpoints, then back
            part = min(turn, 2 * count - 2 - turn)
            start, stop = part * length, min(part * length + length, n)
            for m in range(order):
                backwards[0, m] = marks[part, m]
            for frame in range(start // hop, (stop - 1) // hop + 1):
                gain = rotations(k[item, frame], sines, cosines, unit)
                for t in range(max(frame * hop, start), min((frame + 1) * hop, stop)):
                    s, after = np.uint64(t - start), np.uint64(t - start + 1)
                    forward = scaled(gain, sines.dtype.type(e[item, t]))
                    for m in range(order - 1, -1, -1):
                        at = np.uint64(m)
                        forwards[s, at] = forward
                        forward, backwards[after, np.uint64(m + 1)] = turned(
                            sines[at], cosines[at], forward, backwards[s, at]
                        )
                    backwards[after, 0] = forward
            if turn < count - 1:
                for m in range(order):
                    marks[part + 1, m] = backwards[length, m]
                continue
            for frame in range((stop - 1) // hop, start // hop - 1, -1):
                gain = rotations(k[item, frame], sines, cosines, unit)
                for t in range(min((frame + 1) * hop, stop) - 1, max(frame * hop, start) - 1, -1):
                    s, by_forward = np.uint64(t - start), back[0] + by_y[item, t]
                    for m in range(order):
                        f, b, by_backward = forwards[s, m], backwards[s, m], back[m + 1]
                        by_sines[m] += np.conj(by_backward) * f - by_forward * np.conj(b)
                        by_cosines[m] += (np.conj(by_forward) * f + np.conj(by_backward) * b).real
                        by_forward, back[m] = turned(-sines[m], cosines[m], by_forward, by_backward)
                    by_e[item, t] = own = scaled(gain, by_forward)
                    by_log_gain += 0.0 if unit else (np.conj(own) * e[item, t]).real
                if frame * hop >= start:
                    for m in range(order):
                        along = (by_log_gain / cosines[m] - by_cosines[m]) / cosines[m]
                        by_k[item, frame, m] = by_sines[m] + scaled(along, sines[m])
                        by_sines[m] = by_cosines[m] = 0
                    by_log_gain = 0.0
        for m in range(order):
            by_state[item, m] = back[m]
