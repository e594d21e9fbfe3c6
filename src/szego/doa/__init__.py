"""Direction finding with sensor arrays.

Angles are in radians. Azimuth runs counter-clockwise from +x, in (-pi, pi]; elevation is up from
the xy plane.
"""

from . import _moved as _moved
from ._beamformers import bartlett_spectrum, capon_spectrum, mvdr_weights
from ._count import count_sources
from ._crb import crb
from ._directions import Directions
from ._esprit import esprit
from ._esprit_pairs import esprit_pairs
from ._geometry import SensorArray
from ._locate import locate
from ._maximum_likelihood import maximum_likelihood
from ._measured import MeasuredArray
from ._music import music, music_spectrum
from ._regular import uca, ula, ura
from ._root_music import root_music
from ._simulate import simulate
from ._smoothing import forward_backward, smooth
from ._source_power import source_power
from ._steering import steering

__all__ = [
    "Directions",
    "MeasuredArray",
    "SensorArray",
    "bartlett_spectrum",
    "capon_spectrum",
    "count_sources",
    "crb",
    "esprit",
    "esprit_pairs",
    "forward_backward",
    "locate",
    "maximum_likelihood",
    "music",
    "music_spectrum",
    "mvdr_weights",
    "root_music",
    "simulate",
    "smooth",
    "source_power",
    "steering",
    "uca",
    "ula",
    "ura",
]
