"""Maximum likelihood for tones in white Gaussian noise, which is nonlinear least squares."""

import math

from .._backend import Array, ArrayLike, confirmed, may_stop, stop_gradient
from .._call import entry_point, time_last, where_items
from .._dask import with_dask
from .._numerics import abs2, fourier
from ._esprit import by_shift
from ._fitting.candidates import Candidates
from ._fitting.descent import descend, tracked
from ._fitting.sinusoids import Sinusoids, lowest
from ._fitting.tones import Tones, find_tones
from ._records.record import Given, Record

_STEPS = 12


@entry_point
@time_last("x", unless="given")
@with_dask(x=1)
def maximum_likelihood(
    x: ArrayLike,
    count: int,
    *,
    fs: float = 1.0,
    window: int | None = None,
    given: Given = "samples",
    demean: bool = False,
) -> Tones:
    """Find the tones that leave the least squared error over the whole record.

    In white Gaussian noise this reaches `tone_crb`, once the tones stand clear of the noise's own
    peaks. It starts from `esprit` and takes Newton steps. To escape a wrong start, it then moves
    the weakest tone to the highest peak of the residual, for as long as that fits better.

    Parameters
    ----------
    x : array, (..., n)
    count, fs, window, given, demean
        As for `esprit`; `window` only serves the start. Lags have no likelihood: given those, it
        fits them by least squares.

    Returns
    -------
    Tones
        ``frequencies``, ``amplitudes`` and ``phases``, each (..., count).

    Examples
    --------
    >>> import numpy as np
    >>> from szego.spectral import maximum_likelihood
    >>> noise = np.random.default_rng(0).standard_normal(5000)
    >>> x = 0.3 * np.cos(2 * np.pi * 0.1234 * np.arange(5000)) + noise
    >>> maximum_likelihood(x, 1).frequencies.round(4)
    array([0.1234])
    """
    record = Record(x, fs=fs, given=given, demean=demean).tones(count, window, iterate_beyond=1024)
    return find_tones(record, _by_descent, cost=4 * record.n)


def _by_descent(scene: Candidates) -> tuple[Array, Array, Array]:
    model, (omega, kind) = scene.model.fixed(), by_shift(scene)
    start, start_kind = omega, kind
    omega, misfit = descend(model, omega, kind, _STEPS)
    if model.real:
        omega, kind, misfit = _off_the_edges(model, omega, kind, misfit)
    hopeful = model.energy > 0
    for turn in range(omega.shape[-1]):
        moved, moved_kind, promising = _weakest_moved(model, omega, kind)
        hopeful = hopeful & promising
        if may_stop(~hopeful, turn + 1):
            break
        moved, moved_misfit = descend(model, moved, moved_kind, _STEPS)
        hopeful = hopeful & (moved_misfit < misfit - model.rounding(omega))
        omega, kind = where_items(hopeful, moved, omega), where_items(hopeful, moved_kind, kind)
        misfit = where_items(hopeful, moved_misfit, misfit)
    omega, kind = settled(scene.model, omega, kind)

    # Where the start already fits to rounding, the subspace has told close tones apart better.
    exact = model.fit(stop_gradient(start), start_kind).misfit <= model.rounding(start) / 32
    start = tracked(scene.model, stop_gradient(start), start_kind)
    return scene.fitted(where_items(exact, start, omega), where_items(exact, start_kind, kind))


def settled(model: Sinusoids, omega: Array, kind: Array) -> tuple[Array, Array]:
    """The nearest minimum that has no redundant tones, with its derivative."""
    omega, kind = model.pruned(model.folded(omega), kind)
    omega, _ = descend(model, omega, kind, _STEPS, usually=1)
    omega, kind = model.pruned(model.folded(omega), kind)
    omega, _ = descend(model, omega, kind, _STEPS, usually=1)
    return model.folded(tracked(model, omega, kind)), kind


def _off_the_edges(
    model: Sinusoids, omega: Array, kind: Array, misfit: Array
) -> tuple[Array, Array, Array]:
    """Try tones at 0 and pi a little further in. By symmetry, no slope leads away from there."""
    xp, at_edge = model.xp, kind == 1
    if confirmed(~at_edge):
        return omega, kind, misfit
    inward = xp.where(at_edge, (1 - omega * (2 / math.pi)) * (2 / model.n), 0.0)
    freed = xp.where(at_edge, 2.0, kind)
    moved, moved_misfit = descend(model, omega + inward, freed, _STEPS)
    threshold = model.threshold(moved_misfit, omega)
    better = xp.any(at_edge, axis=-1) & (moved_misfit < misfit - threshold)
    return (
        where_items(better, moved, omega),
        where_items(better, freed, kind),
        where_items(better, moved_misfit, misfit),
    )


def _weakest_moved(model: Sinusoids, omega: Array, kind: Array) -> tuple[Array, Array, Array]:
    """The weakest tone moved to the residual's highest peak, and whether that looks promising."""
    xp = model.xp
    fit = model.fit(omega, kind)
    count = omega.shape[-1]
    size = fourier.fast_length(4 * model.n)
    power = abs2(fourier.spectrum(model.residual(omega, fit.weights), size)) / model.n
    peak, peak_kind = model.at_bin(xp.argmax(power, axis=-1, keepdims=True), size)
    worth = fit.worth()[:, :count]
    highest = xp.max(power, axis=-1)
    weakest = lowest(worth)
    promising = highest > xp.min(worth, axis=-1) / 2 + model.rounding(omega)
    return xp.where(weakest, peak, omega), xp.where(weakest, peak_kind, kind), promising
