"""The least-squares lattice backwards, from checkpoints. The floors have no gradient."""

import numpy as np

from ..._backend import Array
from ..loops import NOTHING, abs2, compiled, copy_rows, inner, over_batch, stretch
from ..rls import givens
from .givens import rotation_back


def run(*arrays: Array, floor: float, every: int) -> tuple[Array, ...]:
    (d, x, decay, reals, values), (by_error, by_records, by_reals, by_values) = (
        arrays[:5],
        arrays[9:],
    )
    found = (*map(np.empty_like, (d, x, decay)), by_reals.copy(), by_values.copy())
    n, taps = d.shape[1], reals.shape[2]
    given = (d, x, decay, reals, values, by_error, by_records)
    over_batch(_loop, (*given, *found), floor, every, stretch(n, 15 * taps), work=100 * n * taps)
    return found


@compiled
def _loop(
    d: Array,
    x: Array,
    decay: Array,
    reals: Array,
    values: Array,
    by_error: Array,
    by_records: Array,
    by_d: Array,
    by_x: Array,
    by_decay: Array,
    by_reals: Array,
    by_values: Array,
    floor: float,
    every: int,
    length: int,
) -> None:
    """For each sample of a stretch, the state before it is followed by what enters each stage."""
    taps, n = reals.shape[2], d.shape[1]
    count = -(-n // length)
    marked, marks = np.empty((count, 3, taps)), np.empty((count, 5, taps), d.dtype)
    r, v = np.empty((length + 1, 7, taps)), np.empty((length + 1, 8, taps), d.dtype)
    least = np.empty(n)
    for item in range(len(d)):
        power = reals[item, 1, 0]
        for t in range(n):
            power = decay[item, t] * power + abs2(x[item, t]) + NOTHING
            least[t] = floor * power + NOTHING
        copy_rows(reals[item], marked[0])
        copy_rows(values[item], marks[0])
        for turn in range(2 * count - 1):  # forwards for the checkpoints, then back
            part = min(turn, 2 * count - 2 - turn)
            start, stop = part * length, min(part * length + length, n)
            copy_rows(marked[part], r[0])
            copy_rows(marks[part], v[0])
            for t in range(start, stop):
                _sample(
                    r, v, np.uint64(t - start), x[item, t], d[item, t], decay[item, t], least[t]
                )
            if turn < count - 1:
                copy_rows(r[length, :3], marked[part + 1])
                copy_rows(v[length, :5], marks[part + 1])
                continue
            for t in range(stop - 1, start - 1, -1):
                for row in range(5 if (t + 1) % every == 0 else 0):
                    for i in range(taps):
                        by_values[item, row, i] += by_records[item, t // every, row, i]
                seeds = by_error[item, t], by_reals[item], by_values[item]
                by_x[item, t], by_d[item, t], by_decay[item, t] = _sample_back(
                    r[t - start], v[t - start], decay[item, t], *seeds
                )


@inner
def _sample(r: Array, v: Array, s: int, x: complex, e: complex, decay: float, least: float) -> None:
    f, b, share_before, share, after = x, x, 1.0, 1.0, s + np.uint64(1)
    for i in range(r.shape[2]):
        k_f, k_b, ladder, earlier = v[s, 0, i], v[s, 1, i], v[s, 2, i], v[s, 3, i]
        held_f, held_b = max(decay * r[s, 0, i], least), max(decay * r[s, 1, i], least)
        r[s, 3, i], r[s, 4, i], r[s, 5, i], r[s, 6, i] = held_f, held_b, share_before, share
        v[s, 5, i], v[s, 6, i], v[s, 7, i] = f, b, e
        r[after, 0, i], _, keep_f, take_f = givens(held_f, share_before, f)
        r[after, 1, i], share, keep, take = givens(held_b, share, b)
        v[after, 0, i] = r[s, 2, i] * k_f + v[s, 4, i] * f
        v[after, 1, i], v[after, 2, i] = keep_f * k_b + take_f * earlier, keep * ladder + take * e
        r[after, 2, i], v[after, 3, i], v[after, 4, i] = keep, b, take
        f, b, e = f - k_f * earlier, earlier - k_b * f, e - ladder * b
        share_before *= r[s, 2, i]


@inner
def _sample_back(
    r: Array, v: Array, decay: float, by_e: complex, by_r: Array, by_v: Array
) -> tuple[complex, complex, float]:
    """The gradients by the input, the desired sample and `decay`."""
    by_f = by_b = v.dtype.type(0)
    by_before = by_share = by_decay = 0.0
    for i in range(r.shape[1] - 1, -1, -1):
        k_f, k_b, ladder, earlier = v[0, i], v[1, i], v[2, i], v[3, i]
        f, b, e, before, share = v[5, i], v[6, i], v[7, i], r[5, i], r[6, i]
        by_k_f, by_k_b, by_ladder = by_v[0, i], by_v[1, i], by_v[2, i]
        _, _, keep_f, take_f = givens(r[3, i], before, f)
        _, _, keep, take = givens(r[4, i], share, b)
        by_keep_f, by_take_f = (np.conj(by_k_b) * k_b).real, by_k_b * np.conj(earlier)
        by_keep = by_r[2, i] + by_share * share + (np.conj(by_ladder) * ladder).real
        by_take = by_v[4, i] + by_ladder * np.conj(e)
        held_f, more_before, more_f = rotation_back(
            r[3, i], before, f, by_r[0, i], by_keep_f, by_take_f
        )
        held_b, more_share, more_b = rotation_back(r[4, i], share, b, by_r[1, i], by_keep, by_take)
        held_f = 0.0 if r[3, i] > decay * r[0, i] else held_f
        held_b = 0.0 if r[4, i] > decay * r[1, i] else held_b
        by_decay += held_f * r[0, i] + held_b * r[1, i]
        more_f += by_f - np.conj(k_b) * by_b + np.conj(v[4, i]) * by_k_f
        more_b += by_v[3, i] - np.conj(ladder) * by_e

        by_r[0, i], by_r[1, i] = decay * held_f, decay * held_b
        by_r[2, i] = by_before * before + (np.conj(by_k_f) * k_f).real
        by_v[0, i] = r[2, i] * by_k_f - by_f * np.conj(earlier)
        by_v[1, i] = keep_f * by_k_b - by_b * np.conj(f)
        by_v[2, i] = keep * by_ladder - by_e * np.conj(b)
        by_v[3, i] = by_b - np.conj(k_f) * by_f + np.conj(take_f) * by_k_b
        by_v[4, i] = by_k_f * np.conj(f)
        by_f, by_b, by_e = more_f, more_b, by_e + np.conj(take) * by_ladder
        by_before, by_share = by_before * r[2, i] + more_before, by_share * keep + more_share
    return by_f + by_b, by_e, by_decay
