"""The Givens rotations of RLS backwards, from checkpoints. The floors have no gradient."""

import numpy as np

from ..._backend import Array
from ..loops import (
    NOTHING,
    abs2,
    compiled,
    copy_rows,
    double,
    inlined,
    inner,
    over_batch,
    scaled,
    stretch,
    unrolled,
)
from ..rls import flush, givens, solve, unpack
from .givens import rotation_back


def run(*arrays: Array, every: int, **_of_blocks: object) -> tuple[Array, ...]:
    smooth = arrays[:7]
    given, seeds = tuple(map(double, smooth)), map(double, arrays[11:])
    found = [np.zeros_like(x) for x in given]
    d, w = smooth[0], smooth[5]
    n, size = d.shape[1], w.shape[1]
    options = every, stretch(n, size * (size + 5)), unrolled(size, d.size)
    work = n * (12 * size**2 + 200)
    over_batch(_loop, (*given, *seeds, *found[:4], *found[5:]), *options, work=work)
    return tuple(g.astype(x.dtype, copy=False) for g, x in zip(found, smooth, strict=True))


@compiled
def _loop(
    d: Array,
    line: Array,
    decay: Array,
    active: Array,
    floor: Array,
    w: Array,
    factor: Array,
    by_error: Array,
    by_records: Array,
    by_last: Array,
    by_final: Array,
    by_d: Array,
    by_line: Array,
    by_decay: Array,
    by_active: Array,
    by_w: Array,
    by_factor: Array,
    every: int,
    length: int,
    known: tuple[int, ...],
) -> None:
    """A stretch keeps the triangle before each sample, and the row as it reaches each pivot."""
    size, n, channels = len(known) or w.shape[1], d.shape[1], line.shape[1]
    taps, count = size // channels, -(-n // length)
    marks, marked = np.zeros((count, size, size + 1), d.dtype), np.empty((count, 2, size))
    uppers, pivots = np.zeros((length + 1, size, size + 1), d.dtype), np.empty((length + 1, size))
    rows, turns = np.empty((length, size + 1), d.dtype), np.empty((length, 2, size))
    by_upper, by_pivot = np.empty((size, size + 1), d.dtype), np.empty(size)
    by_row, room, power = np.empty(size + 1, d.dtype), np.empty((2, size), d.dtype), np.empty(size)
    for item in range(len(d)):
        own, by_own = w[item], by_w[item]
        unpack(factor[item], marks[0], marked[0, 0], marked[0, 1])
        for turn in range(2 * count - 1):  # forwards for the checkpoints, then back
            part = min(turn, 2 * count - 2 - turn)
            start, stop = part * length, min(part * length + length, n)
            copy_rows(marks[part], uppers[0])
            for i in range(size):
                pivots[0, i], power[i] = marked[part, 0, i], marked[part, 1, i]
            for t in range(start, stop):
                s, residual = np.uint64(t - start), d[item, t]
                for c in range(channels):
                    for j in range(taps):
                        place = np.uint64(c * taps + j)
                        rows[s, place] = sample = line[item, c, np.uint64(t + taps - 1 - j)]
                        residual -= sample * own[place]
                        gained = active[item, t] * abs2(sample) + NOTHING
                        power[place] = decay[item, t] * power[place] + gained
                        turns[s, 0, place] = floor[item] * power[place] + NOTHING
                rows[s, size] = residual
                _rotate(uppers, pivots, rows, turns, size, s, decay[item, t], active[item, t])
            if turn < count - 1:
                copy_rows(uppers[length], marks[part + 1])
                flush(marks[part + 1])
                for i in range(size):
                    marked[part + 1, 0, i], marked[part + 1, 1, i] = pivots[length, i], power[i]
                continue
            if stop == n:
                _pack_back(uppers[n - start], pivots[n - start], by_final[item], by_upper, by_pivot)
                _solve_back(uppers[n - start], by_last[item], by_upper, by_own, room)
            due = stop - stop % every
            for t in range(stop - 1, start - 1, -1):
                if t + 1 == due:
                    due -= every
                    by_record = by_records[item, due // every]
                    _solve_back(uppers[t + 1 - start], by_record, by_upper, by_own, room)
                s, by_row[size] = np.uint64(t - start), by_error[item, t]
                by_decay[item, t], by_active[item, t] = _rotate_back(
                    uppers, pivots, rows, turns, size, s, decay[item, t], by_upper, by_pivot, by_row
                )
                by_d[item, t] = by_residual = by_row[size]
                for c in range(channels):
                    for j in range(taps):
                        place, at = np.uint64(c * taps + j), np.uint64(t + taps - 1 - j)
                        by_line[item, c, at] += by_row[place] - by_residual * np.conj(own[place])
                        by_own[place] -= by_residual * np.conj(line[item, c, at])
            flush(by_upper)
        _unpack_back(marks[0], factor[item], by_upper, by_pivot, by_factor[item])


@inlined
def _rotate(
    uppers: Array,
    pivots: Array,
    rows: Array,
    turns: Array,
    size: int,
    s: int,
    decay: float,
    share: float,
) -> None:
    """`turns` comes with the floors, and gets each rotation's pivot and share."""
    after = s + np.uint64(1)
    for i in range(size):
        lead, pivot = rows[s, i], max(decay * pivots[s, i], turns[s, 0, i])
        turns[s, 0, i], turns[s, 1, i] = pivot, share
        pivots[after, i], share, keep, take = givens(pivot, share, lead)
        for j in range(np.uint64(i + 1), np.uint64(size + 1)):
            u, rest = uppers[s, i, j], rows[s, j]
            rows[s, j], uppers[after, i, j] = rest - lead * u, scaled(keep, u) + take * rest


@inlined
def _rotate_back(
    uppers: Array,
    pivots: Array,
    rows: Array,
    turns: Array,
    size: int,
    s: int,
    decay: float,
    by_upper: Array,
    by_pivot: Array,
    by_row: Array,
) -> tuple[float, float]:
    """It returns the gradients by `decay` and the share, and restores the row on its way."""
    by_share = by_decay = 0.0
    for step in range(size):
        i = np.uint64(size - 1 - step)
        lead, pivot, share = rows[s, i], turns[s, 0, i], turns[s, 1, i]
        _, _, keep, take = givens(pivot, share, lead)
        by_keep, by_take, by_lead = by_share * share, rows.dtype.type(0), rows.dtype.type(0)
        for j in range(np.uint64(size - step), np.uint64(size + 1)):
            u, by_u, by_rest = uppers[s, i, j], by_upper[i, j], by_row[j]
            rows[s, j] = rest = rows[s, j] + lead * u
            by_keep += by_u.real * u.real + by_u.imag * u.imag
            by_take += by_u * np.conj(rest)
            by_lead -= by_rest * np.conj(u)
            by_upper[i, j] = scaled(keep, by_u) - np.conj(lead) * by_rest
            by_row[j] = by_rest + np.conj(take) * by_u
        by_faded, by_own, more = rotation_back(pivot, share, lead, by_pivot[i], by_keep, by_take)
        by_row[i], by_share = by_lead + more, by_share * keep + by_own
        by_faded = 0.0 if pivot > decay * pivots[s, i] else by_faded
        by_pivot[i], by_decay = decay * by_faded, by_decay + by_faded * pivots[s, i]
    return by_decay, by_share


@inner
def _solve_back(upper: Array, by_out: Array, by_upper: Array, by_w: Array, room: Array) -> None:
    size, change, v = len(by_out), room[0], room[1]
    solve(upper, by_w, v, change)
    for i in range(size):
        v[i], by_w[i] = by_out[i], by_w[i] + by_out[i]
    for i in range(size):
        by_upper[i, size] += v[i]
        for j in range(np.uint64(i + 1), np.uint64(size)):
            v[j] -= np.conj(upper[i, j]) * v[i]
            by_upper[i, j] -= v[i] * np.conj(change[j])


@inner
def _pack_back(
    upper: Array, pivot: Array, by_factor: Array, by_upper: Array, by_pivot: Array
) -> None:
    for i in range(len(pivot)):
        root, by_root, by_upper[i, len(pivot)] = np.sqrt(pivot[i]), by_factor[i, i].real, 0
        for j in range(i + 1, len(pivot)):
            by_root += (by_factor[j, i] * upper[i, j]).real
            by_upper[i, j] = np.conj(by_factor[j, i]) * root
        by_pivot[i] = by_root / (2 * root)


@inner
def _unpack_back(
    upper: Array, factor: Array, by_upper: Array, by_pivot: Array, found: Array
) -> None:
    for i in range(len(by_pivot)):
        root = factor[i, i].real
        found[i, i] = 2 * root * by_pivot[i]
        for j in range(i + 1, len(by_pivot) if root != 0 else 0):
            found[j, i] = np.conj(by_upper[i, j]) / root
            found[i, i] -= (found[j, i] * upper[i, j]).real
