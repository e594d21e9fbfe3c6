"""A layout in which each regressor is one run of memory, whatever the number of channels."""

import numpy as np

from .._backend import Array
from .loops import as_input


def samples(line: Array) -> Array:
    """(batch, channels, n) -> (batch, n * channels). A regressor starts at `channels * t`."""
    return as_input(np.ascontiguousarray(line.mT).reshape(len(line), -1))


def weights(w: Array, channels: int) -> Array:
    """A copy of (..., channels * taps) in the order of such a regressor, oldest sample first."""
    shape = (*w.shape[:-1], channels, w.shape[-1] // channels)
    return w.reshape(shape)[..., ::-1].mT.copy().reshape(w.shape)


def restored(w: Array, channels: int) -> Array:
    """The inverse of `weights`."""
    shape = (*w.shape[:-1], w.shape[-1] // channels, channels)
    return w.reshape(shape).mT[..., ::-1].copy().reshape(w.shape)
