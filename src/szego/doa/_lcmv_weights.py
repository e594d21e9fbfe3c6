"""The weights of the linearly constrained minimum-variance beamformer."""

import math

from .._backend import Array, ArrayLike, cast_like, eye, namespace
from .._backend.dtypes import complex_if_any
from .._call import (
    Context,
    all_finite,
    checks,
    entry_point,
    flatten,
    map_slabs,
    nan_unless,
    unflatten,
)
from .._numerics import adjoint, energy, linalg
from ..correlation._sums.normal_equations import by_normal_equations, solve_definite
from ._searches.loading import invertible, units


@entry_point
def lcmv_weights(
    R: ArrayLike, constraints: ArrayLike, response: ArrayLike, *, loading: ArrayLike = 0.0
) -> Array:
    """The weights of least power ``w* R w`` for which ``constraints* w = response``, as in MATLAB.

    Apply them as ``conj(w) @ snapshots``. A dead channel gets weight 0. Constraints that repeat
    one another do no harm; ones that cannot all hold give NaN.

    Parameters
    ----------
    R : array, (..., sensors, sensors)
    constraints : array, (..., sensors, count)
        Such as steering vectors, from `steering`. There are at most as many as sensors.
    response : array, (..., count)
        1 to pass a direction, and 0 for a null.
    loading : float or array, (...)
        As for `mvdr_weights`.

    Returns
    -------
    array, (..., sensors)

    Examples
    --------
    >>> import numpy as np
    >>> from szego import doa
    >>> A = doa.steering(doa.ula(4), [0.0, 0.3])
    >>> abs(doa.lcmv_weights(np.eye(4), A, [1, 0]).conj() @ A).round(9)
    array([1., 0.])
    """
    parameters = {"constraints": constraints, "response": response, "loading": loading}
    context = Context({"R": R}, parameters)
    R, C, f = complex_if_any(
        context.wide("R", R), *(context.wide(k, parameters[k]) for k in ("constraints", "response"))
    )
    checks.covariance("R", R)
    checks.axes("constraints", C, "sensors", "count")
    sensors, count = R.shape[-1], C.shape[-1]
    if C.shape[-2] != sensors or count > sensors:
        raise ValueError(
            f"constraints must have shape (..., {sensors}, count), with no more columns than rows, "
            f"got shape {tuple(C.shape)}"
        )
    checks.axes("response", f, "count")
    checks.same_length(constraints=C, response=f)
    load = context.precise("loading", loading)
    checks.values("loading", loading, lambda v: 0 <= v < math.inf, "at least 0, and finite")
    shapes = {"constraints": C.shape[:-2], "response": f.shape[:-1], "loading": load.shape}
    batch = checks.batch_shape(R=R.shape[:-2], **shapes)

    def slab(R: Array, C: Array, f: Array, load: Array) -> tuple[Array]:
        good = all_finite(R, axes=2)
        R = linalg.or_identity(R, good & (linalg.trace(R) > 0))
        live = cast_like(linalg.diagonal(R) > 0, load)[:, None, :] * eye(sensors, load)
        R = R + (load * linalg.trace(R) / sensors)[:, None, None] * live
        unit = units(linalg.diagonal(R))
        R = linalg.hermitian_part(invertible(R * (unit * unit.mT), context.eps))
        pulled, definite = solve_definite(R, C * unit, 0 * unit[..., 0])
        pulled, f = pulled * unit, f[..., None]
        gram = linalg.hermitian_part(adjoint(C) @ pulled)
        w, missed = namespace(C).zeros_like(C[..., :1]), f
        for _ in range(2):  # the second round mends what rounding in `gram` has lost
            w = w + pulled @ by_normal_equations(gram, missed, linalg.diagonal(gram))
            missed = f - adjoint(C) @ w
        met = energy(missed[..., 0]) <= context.eps**0.5 * energy(f[..., 0])
        return (nan_unless(w[..., 0], good & definite & met),)

    arrays = (flatten(x, core, batch) for x, core in ((R, 2), (C, 2), (f, 1), (load, 0)))
    (w,) = map_slabs(slab, *arrays, cost=4 * sensors**2)
    return unflatten(context.narrow(w), batch)
