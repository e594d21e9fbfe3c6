"""How much work each library likes at a time."""

from .dtypes import is_complex
from .host import host_view
from .libraries import Array, is_cupy, is_numpy, is_torch
from .settings import from_environment

# NumPy is fastest on slabs about the size of a core's cache. Torch pays more for each operation and
# spreads it over the cores itself. An accelerator wants all the work it has memory for.
_NUMPY_BYTES = 1 << 21
_TORCH_BYTES = 1 << 23
_ACCELERATOR_BYTES = from_environment("SZEGO_GPU_SLAB_MIB", 512) << 20

# cuSOLVER is reported to fail on a batch of more than about 32,000 matrices. Others have measured
# torch's `eigh` on it to take this many numbers of workspace for each, however small.
_MOST_MATRICES = 30_000
_WORKSPACE = 67_500


def on_accelerator(x: Array) -> bool:
    """Whether operations on `x` are to be few and large, and not small enough for a cache."""
    return not ((is_torch(x) and x.device.type == "cpu") or host_view(x) is not None)


def slab_size(like: Array) -> int:
    """How many numbers of the type of `like` one working array should hold, once widened."""
    if is_numpy(like):
        return int(_NUMPY_BYTES // like.dtype.itemsize)
    if on_accelerator(like):
        return _ACCELERATOR_BYTES // (16 if is_complex(like) else 8)
    return _TORCH_BYTES // 8


def eigh_size(x: Array) -> int:
    """How many of these matrices one call of `eigh` takes. Its workspace may fill four slabs."""
    if not is_torch(x) or x.device.type == "cpu":
        return _MOST_MATRICES
    each = x.dtype.itemsize * (_WORKSPACE + 4 * x.shape[-1] ** 2)
    return int(min(max(4 * _ACCELERATOR_BYTES // each, 1), _MOST_MATRICES))


def substitution_size(systems: Array) -> int:
    """The size at which `solve_lower` costs least for each row, for a batch like `systems`."""
    few = systems.shape[0] < 8
    if is_torch(systems) or is_cupy(systems):
        return 256 if few else 32
    return 64 if few else 16
