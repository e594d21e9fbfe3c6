"""The argument `valid`, which is False at a record's gaps and padding."""

from .._backend import Array, ArrayLike, cast_like, namespace, real, stop_gradient
from . import checks
from .context import Context


def mask(context: Context, valid: ArrayLike, n: int) -> Array:
    """As flags (..., n)."""
    flags = context.real("valid", valid)
    checks.values("valid", valid, lambda v: v in (0, 1), "True or False at each sample")
    return by_sample("valid", stop_gradient(flags), n) != 0


def by_sample(name: str, x: Array, n: int) -> Array:
    if x.ndim == 0 or x.shape[-1] != n:
        raise ValueError(
            f"{name} must have shape (..., {n}), a value for each sample, got {tuple(x.shape)}"
        )
    return x


def without_gaps(x: Array, flags: Array, demean: bool) -> tuple[Array, Array]:
    """`x` with zeros in its gaps, perhaps less the mean of the rest; and the flags as 1 and 0."""
    checks.batch_shape(x=x.shape[:-1], valid=flags.shape[:-1])
    xp, ones = namespace(x), cast_like(flags, real(x))
    x = xp.where(flags, x, 0.0)
    count = xp.clip(xp.sum(ones, axis=-1, keepdims=True), min=1.0)
    for _ in range(2 * demean):  # the second round takes out the first's rounding
        x = x - ones * (xp.sum(x, axis=-1, keepdims=True) / count)
    return x, ones


def signal_and_mask(x: ArrayLike, valid: ArrayLike, demean: bool) -> tuple[Array, Array]:
    """`without_gaps`, from the arguments of a function of one signal."""
    context = Context({"x": x}, {"valid": valid})
    x = context.array("x", x)
    checks.axes("x", x, "n")
    return without_gaps(x, mask(context, valid, x.shape[-1]), checks.flag("demean", demean))
