"""array-api-compat's namespace for torch, but for the functions that it does badly for us."""

from typing import Any

import array_api_compat.torch as _standard


def clip(x: Any, min: float | None = None, max: float | None = None) -> Any:
    """The usual one goes through a mask, which waits for a GPU."""
    return x.clip(min, max)


def unstack(x: Any, *, axis: int) -> tuple[Any, ...]:
    """The usual one cannot be vectorised by `vmap`."""
    return tuple(x.unbind(axis))


def cumulative_sum(x: Any, *, axis: int, dtype: Any = None, include_initial: bool = False) -> Any:
    """The usual one makes `torch.compile` warn."""
    if not include_initial:
        return x.cumsum(axis, dtype=dtype)
    shape = [1 if i == axis % x.ndim else size for i, size in enumerate(x.shape)]
    return _standard.concat([x.new_zeros(shape), x.cumsum(axis, dtype=dtype)], axis=axis)


def cumulative_prod(x: Any, *, axis: int) -> Any:
    return x.cumprod(axis)


# Last, since names such as `float` would hide the builtins from the annotations above.
globals().update(
    {
        k: v
        for k, v in vars(_standard).items()
        if (k[0] != "_" or "array" in k) and k not in globals()
    }
)
