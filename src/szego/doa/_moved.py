"""The other files under which released pickles name this topic's functions."""

from .._array.pickles import also_in
from ._count import count_sources
from ._regular import uca, ula, ura
from ._smoothing import forward_backward, smooth
from ._source_power import source_power

also_in("_preparation", count_sources, forward_backward, smooth)
also_in("_beamformers", source_power)
also_in("_geometry", uca, ula, ura)
