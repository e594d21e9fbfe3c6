"""The least-squares lattice, in the form of square-root-free Givens rotations.

Stage i takes the a-priori errors of order i in predicting the input forward and backward, and in
explaining d. It regresses the forward error on the last sample's backward error, that on the
forward error, and the error in d on the backward error; what is left goes on to stage i + 1. Each
regression is a QR update with one column, so `givens.py` has the notation. As there, the loop is
over the stages and every sample is taken at once.

F. Ling, "Givens rotation based least squares lattice and related algorithms", IEEE Trans. Signal
Processing 39, 1991.
"""

from ..._backend import Array, namespace, native, ones, zero_pad
from ..._call import map_slabs
from ..._kernels import primitive
from ..._numerics import abs2, scans
from .givens import pivot_floors, rotations
from .segments import Records, by_segments


@primitive(kernel="lattice")
def lattice(
    d: Array, x: Array, decay: Array, reals: Array, values: Array, *, floor: float, every: int
) -> tuple[Array, ...]:
    """The errors, `values` at the recorded samples, and the new `reals` and `values`.

    For each stage, `reals` (batch, 3, taps) has the forward and backward energies and the last
    `keep`. `values` (batch, 5, taps) has the coefficients of the three regressions, the last
    backward error and the last `take`.
    """
    return by_segments(
        lambda *arrays: _segment(*arrays, floor=floor),
        (d, x, decay),
        (reals, values),
        every=every,
        cost=8 + 5 * values.shape[-1] // every,
    )


def _segment(
    records: Records, d: Array, x: Array, decay: Array, reals: Array, values: Array, *, floor: float
) -> tuple[Array, ...]:
    xp = namespace(x)
    least = pivot_floors(scans.recurrence(reals[:, 1, 0], decay, abs2(x))[:, None, 1:], floor)
    forward, backward, error, decay = x, x, d, decay[:, None, :]
    shares = ones((x.shape[0], 2, x.shape[1]), decay)  # of the last sample and of this one
    new_reals, new_values, recorded = [], [], []
    for own, value in zip(xp.unstack(reals, axis=2), xp.unstack(values, axis=2), strict=True):
        leads = xp.stack([forward, backward], axis=1)
        energies, keeps, takes = rotations(own[:, :2], leads, shares, decay, least)
        keep, take = keeps[:, 1, :], takes[:, 1, :]
        earlier = _delayed(backward, value[:, 3])
        keep_before, take_before = _delayed(keep, own[:, 2]), _delayed(take, value[:, 4])

        kept = xp.stack([keep_before, keeps[:, 0, :], keep], axis=1)
        taken = xp.stack([take_before * forward, takes[:, 0, :] * earlier, take * error], axis=1)
        k = scans.recurrence(value[:, :3], kept, taken)

        after = xp.concat([k[..., 1:], leads[:, 1:, :], takes[:, 1:, :]], axis=1)
        new_reals.append(xp.concat([energies, keep[:, -1:]], axis=1))
        new_values.append(native.copied(after[..., -1]))
        recorded.append(native.copied(records.of(after, axis=-1).mT))
        forward, backward, error = (
            forward - k[:, 0, :-1] * earlier,
            earlier - k[:, 1, :-1] * forward,
            error - k[:, 2, :-1] * backward,
        )
        shares = shares * xp.stack([keep_before, keep], axis=1)
    return error, *(xp.stack(parts, axis=-1) for parts in (recorded, new_reals, new_values))


def _delayed(x: Array, before: Array) -> Array:
    return namespace(x).concat([before[:, None], x[:, :-1]], axis=1)


@primitive(kernel="transversal")
def transversal(values: Array) -> tuple[Array, ...]:
    """The weights (batch, taps) of the FIR filter that a lattice stands for, in O(taps^2)."""
    return map_slabs(_step_up, values, cost=4 * values.shape[-1])


def _step_up(values: Array) -> tuple[Array]:
    """Levinson's recursion, but with each backward predictor as it was one sample earlier.

    The RLS gain, built up alongside, undoes that sample's update.
    """
    xp = namespace(values)
    ahead = behind = ones((values.shape[0], 1), values)
    gain = w = ahead[:, :0]
    for stage in xp.unstack(values[..., None], axis=2):
        k_forward, k_backward, ladder, backward_error, take = xp.unstack(stage, axis=1)
        gain, ahead = zero_pad(gain, 0, 1), zero_pad(ahead, 0, 1)
        w = zero_pad(w, 0, 1) + ladder * behind
        earlier = zero_pad(behind + backward_error * gain, 1, 0)
        gain = gain + take * behind
        ahead, behind = ahead - k_forward * earlier, earlier - k_backward * ahead
    return (w,)
