"""array-api-compat's namespace for CuPy, but for the functions that it does badly for us."""

from typing import Any

import array_api_compat.cupy as _standard


def clip(x: Any, min: float | None = None, max: float | None = None) -> Any:
    """The usual one goes through a mask, which waits for the GPU."""
    return x.clip(min, max)


# Last, since names such as `float` would hide the builtins from the annotations above.
globals().update(
    {
        k: v
        for k, v in vars(_standard).items()
        if (k[0] != "_" or "array" in k) and k not in globals()
    }
)
