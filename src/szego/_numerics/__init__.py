"""Array API code with no subject. Most of it is used by module, as in `linalg.trace`."""

from .elementwise import abs2, cis, clip_to_disc, energy, wrap_angle
from .linalg import adjoint

__all__ = ["abs2", "adjoint", "cis", "clip_to_disc", "energy", "wrap_angle"]
