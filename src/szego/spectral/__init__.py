"""Spectral estimation: densities, and the tones in a record.

Frequencies are in the unit of `fs`, which is 1 by default.
"""

from .._released import publish as _publish
from ._ar_density import ar_density
from ._capon import capon
from ._coherence import coherence
from ._correlogram import correlogram
from ._count_modes import count_modes
from ._count_tones import count_tones
from ._cross_density import cross_density
from ._damped_modes import Modes, damped_modes
from ._esprit import esprit
from ._fitting.tones import Tones
from ._max_entropy import max_entropy
from ._maximum_likelihood import maximum_likelihood
from ._modes_to_samples import modes_to_samples
from ._multitaper import multitaper
from ._music import music
from ._music_spectrum import music_spectrum
from ._noise_variance import noise_variance
from ._periodogram import periodogram
from ._pisarenko import pisarenko
from ._records.confidence import Bounded
from ._records.spectrum import Spectrum
from ._root_music import root_music
from ._tone_crb import ToneVariances, tone_crb
from ._unitary_eigenvalues import unitary_eigenvalues
from ._unitary_hessenberg import unitary_hessenberg
from ._vector_ar_density import vector_ar_density
from ._welch import welch
from ._wold import Decomposition, wold

__all__ = [
    "Bounded",
    "Decomposition",
    "Modes",
    "Spectrum",
    "ToneVariances",
    "Tones",
    "ar_density",
    "capon",
    "coherence",
    "correlogram",
    "count_modes",
    "count_tones",
    "cross_density",
    "damped_modes",
    "esprit",
    "max_entropy",
    "maximum_likelihood",
    "modes_to_samples",
    "multitaper",
    "music",
    "music_spectrum",
    "noise_variance",
    "periodogram",
    "pisarenko",
    "root_music",
    "tone_crb",
    "unitary_eigenvalues",
    "unitary_hessenberg",
    "vector_ar_density",
    "welch",
    "wold",
]

_publish(__name__)
