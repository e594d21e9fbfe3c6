"""Figures of the library's results. They need the extra ``plot``.

Each function takes arrays of any library and device, draws on `ax` or on a new figure, and returns
the axes. Angles go in as radians and are shown in degrees. Where a result has batch axes, each
item gets a line; one that is NaN leaves a gap.
"""

from .._backend import settings as _settings
from .._released import publish as _publish

_settings.require("matplotlib", extra="plot", user=__name__)

from ._density import density
from ._direction_spectrum import direction_spectrum
from ._error import error_against_bound
from ._learning_curve import learning_curve
from ._modes import modes
from ._sky_map import sky_map
from ._slowness_map import slowness_map
from ._zeros_poles import zeros_poles

__all__ = [
    "density",
    "direction_spectrum",
    "error_against_bound",
    "learning_curve",
    "modes",
    "sky_map",
    "slowness_map",
    "zeros_poles",
]

_publish(__name__)
