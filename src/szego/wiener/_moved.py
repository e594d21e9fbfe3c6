"""The other files under which released pickles name this topic's functions."""

from .._array.pickles import also_in
from ._deconvolver import deconvolver

also_in("_fir", deconvolver)
