"""How much work each library likes at a time."""

from .host import host_view
from .libraries import Array, is_numpy, is_torch
from .settings import from_environment

# NumPy is fastest on slabs about the size of a core's cache. Torch pays more for each operation and
# spreads it over the cores itself. An accelerator wants all the work it has memory for.
_NUMPY_BYTES = 1 << 21
_TORCH_BYTES = 1 << 23
_ACCELERATOR_BYTES = from_environment("SZEGO_GPU_SLAB_MIB", 512) << 20


def slab_size(like: Array) -> int:
    """How many numbers of the type of `like` one working array should hold."""
    if is_numpy(like):
        return int(_NUMPY_BYTES // like.dtype.itemsize)
    on_cpu = (is_torch(like) and like.device.type == "cpu") or host_view(like) is not None
    return (_TORCH_BYTES if on_cpu else _ACCELERATOR_BYTES) // 8


def substitution_size(systems: Array) -> int:
    """The size at which `solve_lower` costs least for each row, for a batch like `systems`."""
    few = systems.shape[0] < 8
    return (256 if few else 32) if is_torch(systems) else (64 if few else 16)
