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
from ..._kernels import Rule, Shapes, primitive
from ..._numerics import abs2, scans
from .givens import pivot_floors, rotations
from .recurrence import after_each, recurrence
from .segments import Records, by_segments, records_shape


def _shapes(d: Array, *given: Array, floor: float, every: int) -> Shapes:
    reals, values = given[-2:]
    records = records_shape(values, d.shape[1], every)
    return [(d.shape, d), records, (reals.shape, reals), (values.shape, values)]


@primitive(
    kernel="lattice", rule=Rule("fast_rls", _shapes, kernel="adjoints.lattice", private=True)
)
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
        k, last = recurrence(value[:, :3], kept, taken)

        others = xp.stack([backward, take], axis=1)
        new_reals.append(xp.concat([energies, keep[:, -1:]], axis=1))
        new_values.append(xp.concat([last, others[..., -1]], axis=1))
        after = (
            xp.concat([after_each(k, last), others], axis=1) if records.wanted else value[..., None]
        )
        recorded.append(native.copied(records.of(after, axis=-1).mT))
        k_forward, k_backward, ladder = xp.unstack(k, axis=1)
        forward, backward, error = (
            forward - k_forward * earlier,
            earlier - k_backward * forward,
            error - ladder * backward,
        )
        shares = shares * xp.stack([keep_before, keep], axis=1)
    return error, *(xp.stack(parts, axis=-1) for parts in (recorded, new_reals, new_values))


def _delayed(x: Array, before: Array) -> Array:
    return namespace(x).concat([before[:, None], x[:, :-1]], axis=1)


@primitive(
    kernel="transversal", rule=Rule("transversal", lambda v: [((v.shape[0], v.shape[2]), v)])
)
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
