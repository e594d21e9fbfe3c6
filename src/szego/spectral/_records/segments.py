"""Welch's method: averages over the spectra of overlapping segments."""

import math
from typing import Literal, NamedTuple

from ..._backend import (
    Array,
    ArrayLike,
    arange,
    as_complex,
    cast_like,
    conj,
    contiguous,
    host_view,
    is_complex,
    namespace,
    slab_size,
    sliding_windows,
    to_double,
)
from ..._call import (
    Context,
    EstimateWarning,
    all_finite,
    checks,
    flatten,
    gaps,
    map_slabs,
    require_memory,
    unflatten,
    warn,
)
from ..._numerics import abs2, adjoint, energy, fourier, linalg, safe, short_time, tapers
from ..._numerics.lags import lag_sums
from .spectrum import Grid

Average = Literal["mean", "median"]


class Options(NamedTuple):
    fs: float
    window: tapers.Window
    nperseg: int | None
    noverlap: int | None
    nfft: int | None
    demean: bool
    average: Average
    valid: ArrayLike | None

    def arrays(self) -> dict[str, ArrayLike]:
        """Its share of the parameters of a `Context`."""
        return {"window": tapers.array_or_none(self.window), "valid": self.valid}


class Segments:
    """Of the channels `x` (..., channels, n). One with a gap in it is left out."""

    def __init__(self, context: Context, x: Array, options: Options) -> None:
        fs, window, nperseg, noverlap, nfft, demean, average, valid = options
        n = x.shape[-1]
        if nperseg is None:
            given = tapers.array_or_none(window)
            named = given is None or context.array("window", window).ndim != 1
            nperseg = min(256, n) if named else context.array("window", window).shape[0]
        length = checks.count("nperseg", nperseg)
        checks.at_least("x", x, length, "samples, as many as nperseg")
        overlap = length // 2 if noverlap is None else checks.count("noverlap", noverlap, 0)
        checks.below("noverlap", overlap, length, "samples in a segment")
        size = length if nfft is None else checks.count("nfft", nfft, length)
        require_memory(2 * size * x.shape[-2] ** 2, nfft=size, channels=x.shape[-2])
        checks.option("average", average, ("mean", "median"))
        self.grid, self._hop = Grid(size, fs, real=not is_complex(x)), length - overlap
        self._demean, self._median = checks.flag("demean", demean), average == "median"
        taper = tapers.data_window(context, window, to_double(x[..., :0]), length)
        self._taper = taper / context.xp.sqrt(energy(taper))
        self.count = (n - overlap) // self._hop

        self._x, self._whole = x, None
        if valid is not None:
            flags = gaps.mask(context, valid, n)
            self._x = gaps.without_gaps(x, flags[..., None, :], demean=False)[0]
            whole = context.xp.all(sliding_windows(flags, length, self._hop), axis=-1)
            self._whole = cast_like(whole, taper)
            if (seen := host_view(whole)) is not None and not seen.any(axis=-1).all():
                warn(
                    f"valid leaves an item with no {length} samples on end that make a segment, "
                    "so its density is NaN: give a smaller nperseg",
                    EstimateWarning,
                )

    def densities(self) -> Array:
        """`E[X_i conj(X_j)]` (..., channels, channels, bins). It is real for one channel."""
        batch, (channels, n) = tuple(self._x.shape[:-2]), self._x.shape[-2:]
        whole = None if self._whole is None else flatten(self._whole, 1, batch)
        cost = channels * n * self.grid.size // self._hop
        # Only a median holds all segments at once.
        cost = channels * cost if self._median else min(cost, slab_size(self._x))
        return unflatten(map_slabs(self._slab, flatten(self._x, 2), whole, cost=cost)[0], batch)

    def freedom(self) -> Array:
        """The degrees of freedom (..., bins) of a density of Gaussian noise (Welch, 1967)."""
        xp, taper = namespace(self._taper), self._taper
        whole = 1 + 0 * arange(self.count, taper) if self._whole is None else self._whole
        apart = min((taper.shape[0] - 1) // self._hop, self.count - 1)
        shared = lag_sums(taper, apart * self._hop)[:: self._hop] ** 2
        pairs = lag_sums(whole, apart) * shared
        spread = 2 * xp.sum(pairs, axis=-1, keepdims=True) - pairs[..., :1]
        freedom = 2 * safe.divide(pairs[..., :1] ** 2, spread, spread > 0)
        if self._median:  # which is worth about half as many
            freedom = xp.minimum(freedom, 1 + math.log(2) ** 2 * freedom)
        return freedom / (1 + self._mirrored())

    def shortfall(self) -> Array | float:
        """The true density over the expected one. A median is scaled for complex cells."""
        if not self._median:
            return 1.0
        return 1 + (math.log(2) / 0.455 - 1) * max(1 - 2 / self.count, 0) * self._mirrored() ** 1.5

    def _mirrored(self) -> Array:
        """For each bin, its squared correlation with its mirror image: 1 where it is real."""
        xp, size = namespace(self._taper), self.grid.size
        if not self.grid.real:
            return 0 * arange(size, self._taper)
        shared = abs2(fourier.spectrum(as_complex(self._taper**2), size))
        return xp.concat([shared, shared])[: size + 1 : 2]

    def _slab(self, x: Array, whole: Array | None) -> tuple[Array]:
        xp = namespace(x)

        def finish(cells: Array, first: int) -> Array:
            if self._median:
                return _each_product(cells)
            if whole is not None:
                cells = cells * whole[:, None, first : first + cells.shape[2], None]
            return _summed_products(cells)

        parts = short_time.spectra(
            x, self._taper, self._hop, finish, size=self.grid.size, demean=self._demean
        )
        count = self.count if whole is None else xp.sum(whole, axis=1)[:, None, None, None]
        if self._median:
            density = _median(xp.concat(parts, axis=3), whole)
        else:
            divisor = count if whole is None else xp.clip(count, min=1.0)
            density = sum(parts[1:], parts[0]) / divisor
        good = all_finite(x)
        good = (good[:, :, None] & good[:, None, :])[..., None]
        return (xp.where(good if whole is None else good & (count > 0), density, math.nan),)


def _summed_products(cells: Array) -> Array:
    """(batch, channels, frames, bins) -> (batch, channels, channels, bins)."""
    xp = namespace(cells)
    if cells.shape[1] == 1:
        return xp.sum(abs2(cells), axis=2, keepdims=True)
    rows = contiguous(xp.permute_dims(cells, (0, 3, 1, 2)))
    return xp.permute_dims(linalg.hermitian_part(rows @ adjoint(rows)), (0, 2, 3, 1))


def _each_product(cells: Array) -> Array:
    if cells.shape[1] == 1:
        return abs2(cells)[:, None, ...]
    return cells[:, :, None, ...] * conj(cells)[:, None, ...]


def _median(powers: Array, whole: Array | None) -> Array:
    """Along axis 3, over its expected value for unit exponential variables, odd in number."""
    xp, count = namespace(powers), powers.shape[3]
    if is_complex(powers):
        re, im = (as_complex(_median(part(powers), whole)) for part in (xp.real, xp.imag))
        return re + 1j * im
    rank = arange(count, powers)
    if whole is not None:
        powers = xp.where(whole[:, None, None, :, None] > 0, powers, math.inf)
        count = xp.sum(whole, axis=1)[:, None, None, None]
    middle = (xp.abs(2 * rank + 1 - count) <= 1)[..., None]
    terms = xp.where(rank < count - 1 + count % 2, (1 - 2 * (rank % 2)) / (rank + 1), 0.0)
    expected = xp.clip(xp.sum(terms, axis=-1, keepdims=True), min=0.5) * (2 - count % 2)
    return xp.sum(xp.where(middle, xp.sort(powers, axis=3), 0.0), axis=3) / expected
