"""Direction finding with sensor arrays.

Angles are in radians. Azimuth runs counter-clockwise from +x, in (-pi, pi]; elevation is up from
the xy plane.
"""

from .._released import publish as _publish
from ._arrays.measured_array import MeasuredArray
from ._arrays.sensor_array import SensorArray
from ._bartlett_spectrum import bartlett_spectrum
from ._beamformer import beamformer
from ._capon_spectrum import capon_spectrum
from ._count_sources import count_sources
from ._crb import crb
from ._esprit import esprit
from ._esprit_pairs import esprit_pairs
from ._forward_backward import forward_backward
from ._lcmv_weights import lcmv_weights
from ._locate import locate
from ._maximum_likelihood import maximum_likelihood
from ._music import music
from ._music_spectrum import music_spectrum
from ._mvdr_weights import mvdr_weights
from ._near_field import Places, near_field
from ._plane_wave import PlaneWave, plane_wave
from ._point_steering import point_steering
from ._root_music import root_music
from ._searches.directions import Directions
from ._simulate import simulate
from ._smooth import smooth
from ._source_power import source_power
from ._steered_power import steered_power
from ._steering import steering
from ._uca import uca
from ._ula import ula
from ._ura import ura

__all__ = [
    "Directions",
    "MeasuredArray",
    "Places",
    "PlaneWave",
    "SensorArray",
    "bartlett_spectrum",
    "beamformer",
    "capon_spectrum",
    "count_sources",
    "crb",
    "esprit",
    "esprit_pairs",
    "forward_backward",
    "lcmv_weights",
    "locate",
    "maximum_likelihood",
    "music",
    "music_spectrum",
    "mvdr_weights",
    "near_field",
    "plane_wave",
    "point_steering",
    "root_music",
    "simulate",
    "smooth",
    "source_power",
    "steered_power",
    "steering",
    "uca",
    "ula",
    "ura",
]

_publish(__name__)
