"""The other files under which released pickles name this topic's functions."""

from .._array.pickles import also_in
from ._noise_variance import noise_variance
from ._welch import welch

also_in("_count", noise_variance)
also_in("_periodogram", welch)
