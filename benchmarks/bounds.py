"""The errors of the estimators against the Cramer-Rao bound, in simulation."""

import numpy as np

import szego
from szego import doa, spectral
from szego.correlation import covariance

from . import pages

TRIALS = 2000


def study(name, snrs, panels, chosen):
    """Save a figure of the `panels`, and return a table of the errors over the bound.

    A panel is a title with the estimates, truth and bound that `plot.error_against_bound` takes.
    The table has each at its `chosen` SNR.
    """
    from matplotlib.figure import Figure

    sheet, columns = Figure(figsize=(4.6 * len(panels), 4.2), layout="constrained"), {}
    for ax, title, snr in zip(sheet.subplots(1, len(panels)), panels, chosen, strict=True):
        szego.plot.error_against_bound(snrs, *panels[title], ax=ax).set_title(title)
        *errors, bound = (line.get_ydata()[list(snrs).index(snr)] for line in ax.lines)
        columns[f"{title}, {snr} dB"] = [f"{error / bound:.2f}" for error in errors]
    sheet.savefig(pages.DOCS / "figures" / f"{name}.png", dpi=90)
    methods = [f"`{method}`" for method in panels[title][0]]
    return pages.table(["Method", *columns], zip(methods, *columns.values(), strict=True))


def tones():
    rng, n, snrs, panels = np.random.default_rng(0), 64, np.arange(-10, 41, 5), {}
    names = ("pisarenko", "music", "root_music", "esprit", "maximum_likelihood")
    scenes = {"One tone": [0.123], "Two, half a bin apart": [0.123, 0.123 + 0.5 / n]}
    for title, f in scenes.items():
        x, bounds = [], []
        for variance in 10 ** (-snrs / 10):
            phases = rng.uniform(-np.pi, np.pi, (TRIALS, len(f)))
            clean = np.exp(1j * (2 * np.pi * np.outer(f, np.arange(n)) + phases[..., None]))
            noise = rng.standard_normal((TRIALS, 2 * n)).view(complex) * np.sqrt(variance / 2)
            x.append(clean.sum(axis=1) + noise)
            bounds.append(spectral.tone_crb(f, 1, phases, variance, n, real=False).frequencies)
        found = {name: getattr(spectral, name)(np.stack(x), len(f)) for name in names}
        panels[title] = found, f, np.stack(bounds)
    return study("tones", snrs, panels, (10, 20))


def directions():
    line, snrs, panels = doa.ula(8), np.arange(-15, 31, 5), {}
    names = ("music", "root_music", "esprit", "maximum_likelihood")
    scenes = {
        "Apart": ([-10.13, 20.31], 0),
        "Close": ([2.13, 7.31], 0),
        "Correlation 0.99": ([-10.13, 5.31], 0.99),
    }
    for title, (degrees, correlation) in scenes.items():
        azimuth, P = np.radians(degrees), np.array([[1, correlation], [correlation, 1]])
        truth = np.tile(azimuth, (TRIALS, 1))
        draws = (
            doa.simulate(line, truth, 200, snr_db=snr, seed=snr + 99, source_covariance=P)
            for snr in snrs
        )
        R = np.stack([covariance(x) for x in draws])
        found = {name: getattr(doa, name)(R, line, 2) for name in names}
        panels[title] = found, azimuth, doa.crb(line, azimuth, P, 10 ** (-snrs / 10), 200)
    return study("directions", snrs, panels, (10, 10, 10))
