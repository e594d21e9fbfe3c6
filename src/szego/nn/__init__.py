"""Torch modules over the library's functions. They need the extra ``torch``.

Like the functions, they compute in the precision of their input, but at least in float32, and
ignore autocast. `half` and `bfloat16` leave what they hold in float32.
"""

from .._backend import settings as _settings
from .._released import publish as _publish

_settings.require("torch", extra="torch", user=__name__)

from .._backend import torch_graphs as _torch_graphs  # noqa: F401 (exported programs need it)
from ._adaptive import AdaptiveFilter
from ._directions import ESPRIT, MUSIC, MUSICSpectrum
from ._prediction import LPC, AllPole, AllPoleLattice

__all__ = ["ESPRIT", "LPC", "MUSIC", "AdaptiveFilter", "AllPole", "AllPoleLattice", "MUSICSpectrum"]

_publish(__name__)
