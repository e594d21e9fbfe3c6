"""A spectral density."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._backend import ArrayLike
from .._call import checks
from ..spectral import Modes, Spectrum, Tones
from ._canvas import MARK, Labels, axes_for, draw_lines, finish, labels_for, once
from ._values import abscissa, decibels, frequency_unit, reals, rows


def density(
    spectrum: Spectrum,
    *,
    tones: Tones | Modes | ArrayLike | None = None,
    unit: str | None = None,
    db: bool = True,
    pseudo: bool = False,
    label: Labels = None,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Draw a power spectral density, and mark the tones found in it.

    Parameters
    ----------
    spectrum : Spectrum
        Or the pair of frequencies (points,) and densities (..., points), as SciPy returns it.
    tones : Tones, Modes or array, (..., count), optional
        Frequencies to mark. Those of amplitude 0 are left out.
    unit : str, optional
        That of `fs`. By default it is "cycles/sample" if no frequency is above 1/2, or else "Hz".
    db : bool
        Whether to draw decibels. A density of 0 then leaves a gap.
    pseudo : bool
        Whether to label it as a pseudo-spectrum, which has no unit, as from `music_spectrum`.
    label : str or sequence of str, optional
        For the legend; one for all items, or one for each.
    ax : matplotlib.axes.Axes, optional
    **style
        For each line, as `matplotlib.axes.Axes.plot` takes it.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import numpy as np
    >>> from szego import plot, spectral
    >>> x = np.cos(0.3 * np.arange(2000)) + np.random.default_rng(0).standard_normal(2000)
    >>> ax = plot.density(spectral.welch(x, fs=8000), tones=spectral.esprit(x, 1, fs=8000))
    >>> ax.get_ylabel()
    'Power density (dB/Hz)'
    """
    if not isinstance(spectrum, tuple | list) or len(spectrum) != 2:
        raise TypeError(
            "spectrum must be a Spectrum, as from szego.spectral.welch, or the pair "
            f"(frequencies, density), got {type(spectrum).__name__}"
        )
    frequencies = abscissa("spectrum.frequencies", spectrum[0])
    values = reals("spectrum.density", spectrum[1], "points")
    checks.same_length(frequencies=frequencies, density=values)
    order = np.argsort(frequencies)
    values = rows(values)[:, order]
    values = decibels(values) if checks.flag("db", db) else values
    marks = np.empty(0) if tones is None else _frequencies(tones)
    unit = frequency_unit(frequencies, unit)
    labels = labels_for(label, len(values))
    ylabel = _ylabel(unit, db, checks.flag("pseudo", pseudo))

    ax = axes_for(ax)
    draw_lines(ax, frequencies[order], values, labels, **style)
    if marks.size:  # along the top, since a line would hide the peak
        top, place = np.full(marks.size, 0.97), ax.get_xaxis_transform()
        ax.plot(marks, top, "v", color=MARK, transform=place, label=once(ax, "Tones"))
        ax.margins(y=0.1)
    return finish(ax, f"Frequency ({unit})", ylabel)


def _frequencies(tones: Any) -> Any:
    if not isinstance(tones, Tones | Modes):
        marks = reals("tones", tones)
        return marks[np.isfinite(marks)]
    return reals("tones", tones.frequencies)[reals("tones", tones.amplitudes) > 0]


def _ylabel(unit: str, db: bool, pseudo: bool) -> str:
    if pseudo:
        return f"Pseudo-spectrum ({'dB' if db else 'ratio'})"
    per = f"/{unit}" if unit.isalpha() else f"/({unit})"
    return f"Power density ({'dB' if db else 'power'}{per})"
