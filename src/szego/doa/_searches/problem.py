"""What the direction finders share: their arguments and their batching."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from ..._backend import (
    Array,
    ArrayLike,
    as_complex,
    epsilon,
    host,
    is_tracked,
    known_true,
    to_double,
)
from ..._call import Context, EstimateWarning, checks, flatten, map_slabs, warn
from ..._subspace import Curve, Manifold, Subspaces, split_subspaces, whiten
from .._arrays.angles import elevations, wavelengths
from .._arrays.measured_array import MeasuredArray, table
from .._arrays.responses import AnyArray, held_positions
from .._arrays.sensor_array import SensorArray, coordinates, layout, with_positions
from .._arrays.survey import Layout, at_wavelength, is_nearly_a_line
from .directions import Directions, in_order

_MOST_POINTS = 1_000_000
CORES: dict[str, Any] = {"R": 2, "noise_covariance": 2, "wavelength": 0, "elevation": 0}
"""The axes of each argument that follow its batch axes."""


class Slab(NamedTuple):
    """Some items of a problem. The batch axes of all but `R` may have length 1."""

    R: Array
    noise_covariance: Array | None
    manifold: Curve
    """The responses as a function of azimuth, at the known elevation."""
    positions: Array
    """(batch, sensors, 3), in radians of phase."""
    elevation: Array
    """(batch, 1)"""


Estimator = Callable[[Slab], tuple[Array, ...]]
"""Its first result says which items are good."""


class Problem:
    """The checked arguments of a direction finder, in double precision where there is that."""

    def __init__(
        self,
        R: ArrayLike,
        array: AnyArray,
        sources: int,
        *,
        wavelength: ArrayLike,
        noise_covariance: ArrayLike | None,
        elevation: ArrayLike,
        normalize: bool,
        grid: ArrayLike | None = None,
        searches: bool = False,
    ) -> None:
        """Only a method that `searches` takes that word for `elevation`."""
        self.search = searches and asks_search(elevation, array)
        elevation = 0.0 if self.search else elevation
        others = {"wavelength": wavelength, "elevation": elevation, "grid": grid}
        others |= {"noise_covariance": noise_covariance, "positions": held_positions(array)}
        self.context = context = Context({"R": R}, others)
        self.array = array
        self.sensors = len(array)
        self.sources = checks.count("sources", sources)
        if isinstance(array, SensorArray):
            self.positions = coordinates(array, context, centred=True)
        else:
            self.positions = context.precise("positions", [[0.0] * 3] * self.sensors)

        R = context.array("R", R)
        checks.covariance("R", R, self.sensors)
        checks.below("sources", self.sources, self.sensors, "sensors")
        self.normalize = checks.flag("normalize", normalize)
        length = wavelengths(context, wavelength)
        height = elevations(context, elevation)
        self.level = (isinstance(elevation, (int, float)) and elevation == 0) or (
            not is_tracked(self.positions) and known_true(self.positions[:, 2] == 0)
        )
        """Whether the elevation is sure to add no phase by the sensors' heights."""
        known = host.known_range(wavelength)
        self._doubtful = False
        if isinstance(array, SensorArray):
            surveyed = layout(array)
            spacing = surveyed.shape.spacing if self.search else surveyed.closest
            self._shortest = known[0] if known else spacing
            self.layout = at_wavelength(surveyed, self._shortest)
            self._doubtful = self.search and sees_one_angle(surveyed, self._shortest)
        shapes = {"R": R.shape[:-2], "wavelength": length.shape, "elevation": height.shape}
        colour = None
        if noise_covariance is not None:
            colour = context.array("noise_covariance", noise_covariance)
            checks.covariance("noise_covariance", colour, self.sensors)
            shapes["noise_covariance"] = colour.shape[:-2]
        self.batch = batch = checks.batch_shape(**shapes)

        self.eps = epsilon(R)
        self._R = flatten(R, 2, batch)
        self._colour = None if colour is None else flatten(colour, 2, batch, shared=True)
        self._wavelength = flatten(length, 0, batch, shared=True)
        self._elevation = flatten(height, 0, batch, shared=True)

    def solve(self, estimator: Estimator, cost: int) -> tuple[Array, ...]:
        """The results of `estimator` over the flat batch."""
        xp, array = self.context.xp, self.array
        measured = table(array, self.context) if isinstance(array, MeasuredArray) else None

        # Torch 2.9 cannot trace an unquoted `|` here.
        def slab(
            R: Array, colour: "Array | None", length: Array, height: Array
        ) -> tuple[Array, ...]:
            colour = None if colour is None else as_complex(to_double(colour))
            known = (length > 0) & xp.isfinite(height)
            wavenumber = 2 * math.pi / xp.where(known, length, 1.0)
            height = xp.where(known, height, 0.0)[:, None]
            positions = wavenumber[:, None, None] * self.positions
            x, y, z = xp.unstack(positions, axis=-1)
            level = xp.cos(height)
            manifold = measured or Manifold(xp.sin(height) * z, along=level * y, across=level * x)
            part = Slab(as_complex(to_double(R)), colour, manifold, positions, height)
            good, *results = estimator(part)
            return good & known, *results

        arrays = (self._R, self._colour, self._wavelength, self._elevation)
        return map_slabs(slab, *arrays, cost=cost)

    def cell(self, points_per_beam: float, widest: float, dimensions: int) -> float:
        """The spacing of a default grid, in radians."""
        width = self.layout.shape.width if self.search else self.layout.aperture
        shortest = self._shortest
        cell = min(shortest / (points_per_beam * width), widest) if width else widest
        if (points := round((math.pi / cell) ** dimensions)) > _MOST_POINTS * dimensions**4:
            raise ValueError(
                f"wavelength must be in the unit of the positions, got {shortest:g} for an array "
                f"{width:g} wide, which would take over {points} grid points"
            )
        return cell

    def subspaces(self, slab: Slab) -> Subspaces:
        """The first two steps of MUSIC, which the other methods share."""
        data = whiten(slab.R, slab.noise_covariance, normalize=self.normalize, any_scale=True)
        return split_subspaces(data, self.sources, self.eps)

    @property
    def sparse(self) -> bool:
        """Whether neighbouring sensors are far enough apart for aliases."""
        return self.layout.closest > 0.51 * self._shortest

    def scan_cost(self, points: int) -> int:
        """The numbers an item needs to scan a grid: few, if the batch shares its responses."""
        shared = self._wavelength.shape[0] == self._elevation.shape[0] == 1
        lean = shared and self._colour is None
        return max(self.sensors**2, points * (self.sources if lean else self.sensors) // 2)

    def directions(self, estimator: Estimator, cost: int) -> Directions:
        """Run an estimator that then gives azimuths in any order, elevations and `resolved`."""
        if isinstance(self.array, SensorArray):
            require_azimuth(self.layout)

        def spread(slab: Slab) -> tuple[Array, ...]:
            good, azimuth, elevation, resolved = estimator(slab)
            resolved = resolved & (not self._doubtful)
            return good, azimuth, elevation + self.context.xp.zeros_like(azimuth), resolved

        good, *results = self.solve(spread, cost)
        return in_order(self.context, self.batch, good, *results)


def asks_search(elevation: ArrayLike, array: AnyArray) -> bool:
    if not isinstance(elevation, str):
        return False
    checks.option("elevation", elevation, ("search",))
    array = with_positions(array)
    if layout(array).shape.rank < 2:
        raise ValueError(
            "array must not be a line for elevation='search', since a line measures only one "
            "angle: give the elevation"
        )
    return True


def sees_one_angle(layout: Layout, wavelength: float) -> bool:
    """Whether a search in two angles is in vain, of which it warns."""
    if vain := is_nearly_a_line(layout.shape, wavelength):
        warn(
            "array is a line to within a small part of a wavelength, so it measures only one angle "
            "and nothing is resolved: give the elevation in place of 'search'",
            EstimateWarning,
        )
    return vain


def require_azimuth(layout: Layout) -> None:
    if layout.aperture == 0:
        raise ValueError(
            "array must have sensors at different x or y to tell azimuths apart, "
            "got a point or a vertical line"
        )
