"""What the direction finders share: their arguments, their batching and their result."""

import math
from collections.abc import Callable
from typing import NamedTuple

from .._array import (
    Array,
    ArrayLike,
    Context,
    as_complex,
    cast_to,
    checks,
    epsilon,
    flatten,
    flatten_shared,
    map_slabs,
    mark,
    unflatten,
    unstack,
    widened,
    wrapped,
)
from .._subspace import Manifold, Subspaces, decompose
from ._geometry import SensorArray, bound_positions, coordinates, layout
from ._steering import elevations, wavelengths


class Directions(NamedTuple):
    """Estimated directions of arrival, in radians.

    Attributes
    ----------
    azimuth : array, (..., sources)
        Ascending, in (-pi, pi].
    elevation : array, (..., sources)
    resolved : bool array, (...)
        False where the data does not show that many distinct sources: some angles are then
        repeats or sidelobes. It is not a test of significance; noise alone has peaks too.
    """

    azimuth: Array
    elevation: Array
    resolved: Array


Directions.__module__ = "szego.doa"  # the name in pickles outlives this file's

Estimator = Callable[[Subspaces, Manifold], tuple[Array, ...]]


class Problem:
    """The checked arguments of a direction finder, in double precision where there is that."""

    def __init__(
        self,
        R: ArrayLike,
        array: SensorArray,
        sources: int,
        *,
        wavelength: ArrayLike,
        noise_covariance: ArrayLike | None,
        elevation: ArrayLike,
        grid: ArrayLike | None = None,
    ) -> None:
        others = {"wavelength": wavelength, "elevation": elevation, "grid": grid}
        others |= {"noise_covariance": noise_covariance, "positions": bound_positions(array)}
        self.context = context = Context({"R": R}, others)
        self.layout = layout(array)
        self.positions = coordinates(array, context, centred=True)
        self.sensors, self.sources = len(array), checks.count("sources", sources)

        R = context.array("R", R)
        checks.covariance("R", R, self.sensors)
        checks.below("sources", self.sources, self.sensors, "sensors")
        length, height = wavelengths(context, wavelength), elevations(context, elevation)
        shapes = {"R": R.shape[:-2], "wavelength": length.shape, "elevation": height.shape}
        colour = None
        if noise_covariance is not None:
            colour = context.array("noise_covariance", noise_covariance)
            checks.covariance("noise_covariance", colour, self.sensors)
            shapes["noise_covariance"] = colour.shape[:-2]
        self.batch = batch = checks.batch_shape(**shapes)

        self._eps = epsilon(R)
        self._R = flatten(R, 2, batch)
        self._colour = None if colour is None else flatten_shared(colour, 2, batch)
        self._wavelength = flatten_shared(length, 0, batch)
        self._elevation = flatten_shared(height, 0, batch)

    def solve(self, estimator: Estimator, cost: int) -> tuple[Array, ...]:
        """Whether each item is good, then the results of `estimator`, over the flat batch.

        The estimator gets the subspaces of a slab, and its responses as a function of azimuth.
        """
        xp = self.context.xp
        x, y, z = unstack(self.positions, axis=1)

        def slab(R: Array, colour: Array | None, length: Array, height: Array) -> tuple[Array, ...]:
            colour = None if colour is None else as_complex(widened(colour))
            spaces = decompose(as_complex(widened(R)), self.sources, colour, self._eps)
            known = (length > 0) & xp.isfinite(height)
            wavenumber = 2 * math.pi / xp.where(known, length, 1.0)[:, None]
            height = xp.where(known, height, 0.0)[:, None]
            level, up = wavenumber * xp.cos(height), wavenumber * xp.sin(height)
            manifold = Manifold(offset=up * z, along=level * y, across=level * x)
            return spaces.good & known, *estimator(spaces, manifold)

        arrays = (self._R, self._colour, self._wavelength, self._elevation)
        return map_slabs(slab, *arrays, cost=cost)

    def scan_cost(self, points: int) -> int:
        """The numbers an item needs to scan a grid: few, if the batch shares its responses."""
        shared = self._wavelength.shape[0] == self._elevation.shape[0] == 1
        lean = shared and self._colour is None
        return max(self.sensors**2, points * (self.sources if lean else self.sensors) // 2)

    def directions(self, estimator: Estimator, cost: int) -> Directions:
        """Run an estimator that gives azimuths, in any order and range, and `resolved`."""
        if self.layout.aperture == 0:
            raise ValueError(
                "array must have sensors at different x or y to tell azimuths apart, "
                "got a point or a vertical line"
            )
        xp, dtype = self.context.xp, self.context.real_dtype
        good, azimuth, resolved = self.solve(estimator, cost)
        azimuth = xp.sort(wrapped(cast_to(azimuth, dtype)), axis=-1)
        elevation = cast_to(self._elevation, dtype)[:, None] + xp.zeros_like(azimuth)
        fields = (mark(azimuth, good), mark(elevation, good), resolved & good)
        return Directions(*(unflatten(field, self.batch) for field in fields))
