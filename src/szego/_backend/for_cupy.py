"""array-api-compat's namespace for CuPy, but for the functions that it does badly for us."""

from typing import Any

import array_api_compat.cupy as _standard

globals().update({k: v for k, v in vars(_standard).items() if k[0] != "_" or "array" in k})


def clip(x: Any, min: float | None = None, max: float | None = None) -> Any:
    """The usual one goes through a mask, which waits for the GPU."""
    return x.clip(min, max)
