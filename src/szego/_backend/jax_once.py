"""Zeros that JAX can differentiate once, in either mode, and that raise the second time."""

import jax

from .libraries import Array
from .tracing import refuse_second_derivative

once = jax.custom_jvp(lambda x: x)
_never = jax.custom_jvp(lambda x: x)
_never.defjvp(lambda *_: refuse_second_derivative())


def _differentiated(values: tuple[Array], changes: tuple[Array]) -> tuple[Array, Array]:
    """The change is made to depend on the value, so that no transformation drops the refusal."""
    zeros = _never(values[0])
    return zeros, changes[0] * (1 + zeros)


once.defjvp(_differentiated)
