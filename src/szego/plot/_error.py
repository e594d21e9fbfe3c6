"""The errors of estimators in simulation, against the Cramer-Rao bound."""

import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._backend import Array, ArrayLike
from .._call import Context
from ..doa import Directions
from ..doa._arrays.angles import angles
from ..spectral import Modes, Tones, ToneVariances
from ._canvas import MARK, axes_for, finish, once, styled
from ._values import abscissa, frequency_unit, reals, text

Estimates = Directions | Tones | Modes | ArrayLike


def error_against_bound(
    snr_db: ArrayLike,
    estimates: Estimates | Mapping[str, Estimates],
    truth: ArrayLike,
    bound: ToneVariances | ArrayLike,
    *,
    unit: str | None = None,
    xlabel: str = "SNR (dB)",
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Draw the root mean square error of estimates over many trials, and its lower bound.

    The mean is over trials and sources, and leaves out trials that are NaN. Sources are matched
    with the truth in ascending order, and azimuths round the circle.

    Parameters
    ----------
    snr_db : array, (points,)
        Or whatever else was varied.
    estimates : Directions, Tones, Modes or array, (points, ..., count), or a dict of those
        With the trials on the axes in between. Of `Directions` the azimuths count, and of `Tones`
        and `Modes` the frequencies. A dict has several methods by name.
    truth : array, (..., count)
        It is broadcast against the estimates.
    bound : array or ToneVariances
        For `Directions`, the result of `szego.doa.crb`, (points, ..., count, count). Otherwise
        that of `szego.spectral.tone_crb`, or variances (points, ..., count). Variances (points,)
        will do for both.
    unit : str, optional
        Of frequencies, as for `density`, or of plain arrays. Azimuths are shown in degrees.
    xlabel : str
    ax, **style
        As for `density`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import numpy as np
    >>> from szego import correlation, doa, plot
    >>> line, truth, snr = doa.ula(8), [-0.2, 0.4], np.arange(-10, 21, 10)
    >>> x = doa.simulate(line, np.tile(truth, (200, 1)), 50, snr_db=snr[:, None], seed=0)
    >>> found = doa.esprit(correlation.covariance(x), line, 2)
    >>> bound = doa.crb(line, truth, np.eye(2), 10 ** (-snr / 10), 50)
    >>> plot.error_against_bound(snr, {"ESPRIT": found}, truth, bound).get_ylabel()
    'RMS error (degrees)'
    """
    points, truth = abscissa("snr_db", snr_db), reals("truth", truth, "count")
    methods = estimates if isinstance(estimates, Mapping) else {"Estimates": estimates}
    kinds = {_kind(result) for result in methods.values()}
    if len(kinds) != 1:
        raise ValueError(f"estimates must be of one kind, got {sorted(kinds)}")
    (kind,) = kinds
    angular = kind == "azimuths"
    if angular:
        angles(Context({}), "truth", truth, turns=1)
        unit = "degrees"
    elif kind == "frequencies" or unit is not None:
        unit = frequency_unit(truth, unit)
    squares = {name: _squared_errors(found, truth, points.size) for name, found in methods.items()}
    variances = _variances(bound, points.size, truth.shape[-1], angular)
    scale, xlabel = 180 / np.pi if angular else 1, text("xlabel", xlabel)

    ax = axes_for(ax)
    markers = itertools.islice(itertools.cycle("ox+s^v"), max(len(ax.lines) - 1, 0), None)
    for (name, values), marker in zip(squares.items(), markers, strict=False):
        look = styled(style, marker=marker, fillstyle="none", linewidth=1)
        ax.plot(points, scale * _root_mean(values), label=str(name), **look)
    ax.plot(
        points, scale * _root_mean(variances), "--", color=MARK, label=once(ax, "Cramér-Rao bound")
    )
    ax.set_yscale("log", nonpositive="mask")
    return finish(ax, xlabel, f"RMS error ({unit})" if unit else "RMS error")


def _kind(result: Estimates) -> str:
    if isinstance(result, Directions):
        return "azimuths"
    return "frequencies" if isinstance(result, Tones | Modes) else "arrays"


def _squared_errors(result: Any, truth: Array, points: int) -> Array:
    """The mean over the sources, (points, ...)."""
    kind, count = _kind(result), truth.shape[-1]
    found = reals("estimates", result if kind == "arrays" else result[0])
    sizes = zip(truth.shape[::-1], found.shape[::-1], strict=False)
    fits = truth.ndim <= found.ndim and all(own in (1, size) for own, size in sizes)
    if found.ndim < 2 or (found.shape[0], found.shape[-1]) != (points, count) or not fits:
        raise ValueError(
            f"estimates must have shape ({points}, ..., {count}), of snr_db by trials by the count "
            f"in truth, got shape {found.shape} beside truth of shape {truth.shape}"
        )
    if kind != "azimuths":
        return np.mean((np.sort(found) - np.sort(truth)) ** 2, axis=-1)
    # An estimate that has crossed the seam comes first or last, so try each rotation.
    found, truth = np.exp(1j * found), np.exp(1j * np.sort(np.angle(np.exp(1j * truth))))
    errors = [np.angle(np.roll(found, k, axis=-1) * truth.conj()) for k in range(count)]
    return np.min(np.mean(np.square(errors), axis=-1), axis=0)


def _variances(bound: Any, points: int, count: int, angular: bool) -> Array:
    values = reals("bound", bound.frequencies if isinstance(bound, ToneVariances) else bound)
    core = () if values.ndim == 1 else (count, count) if angular else (count,)
    trials = values.shape[1 : values.ndim - len(core)]
    if values.shape != (points, *trials, *core):
        shape = ", ".join(map(str, (points, "...", *[count] * (1 + angular))))
        raise ValueError(f"bound must have shape ({shape}) or ({points},), got {values.shape}")
    return np.diagonal(values, axis1=-2, axis2=-1) if len(core) == 2 else values


def _root_mean(squares: Array) -> Array:
    """Over all axes but the first, and without NaN."""
    squares = squares.reshape(len(squares), -1)
    with np.errstate(invalid="ignore"):
        return np.sqrt(np.nansum(squares, axis=1) / np.sum(~np.isnan(squares), axis=1))
