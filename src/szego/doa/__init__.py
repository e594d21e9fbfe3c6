"""Direction finding with sensor arrays.

Angles are in radians. Azimuth runs counter-clockwise from +x, in (-pi, pi]; elevation is up from
the xy plane.
"""

from ._esprit import esprit
from ._geometry import SensorArray, uca, ula, ura
from ._music import music, music_spectrum
from ._problem import Directions
from ._root_music import root_music
from ._simulate import simulate
from ._steering import steering

__all__ = [
    "Directions",
    "SensorArray",
    "esprit",
    "music",
    "music_spectrum",
    "root_music",
    "simulate",
    "steering",
    "uca",
    "ula",
    "ura",
]
