"""The other files under which released pickles name this topic's functions."""

from .._array.pickles import also_in
from ._nlms import nlms

also_in("_lms", nlms)
