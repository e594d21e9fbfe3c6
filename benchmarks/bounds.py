"""The errors of the estimators against the Cramer-Rao bound, in simulation."""

import numpy as np

from szego import doa, spectral
from szego.correlation import covariance

from . import pages

TRIALS = 2000


def figure(name, panels, unit, snrs):
    """Save `panels`, each a title with a bound and named errors over `snrs`."""
    from matplotlib.figure import Figure

    sheet = Figure(figsize=(4.6 * len(panels), 4.2), layout="constrained")
    for axes, (title, (bound, errors)) in zip(
        sheet.subplots(1, len(panels)), panels.items(), strict=True
    ):
        for (method, error), marker in zip(errors.items(), "ox+s^v", strict=False):
            axes.semilogy(snrs, error, marker=marker, fillstyle="none", linewidth=1, label=method)
        axes.semilogy(snrs, bound, "k--", label="Cramer-Rao bound")
        axes.set(xlabel="SNR (dB)", ylabel=f"RMS error ({unit})", title=title)
        axes.grid(alpha=0.3)
        axes.legend(loc="lower left", fontsize="small")
    sheet.savefig(pages.DOCS / "figures" / f"{name}.png", dpi=90)


def ratios(panels, snrs, chosen):
    """A table of the errors over the bound, at the `chosen` SNR of each panel."""
    columns = [
        {method: f"{(error / bound)[snrs.index(snr)]:.2f}" for method, error in errors.items()}
        for (bound, errors), snr in zip(panels.values(), chosen, strict=True)
    ]
    header = ["Method", *(f"{title}, {snr} dB" for title, snr in zip(panels, chosen, strict=True))]
    return pages.table(header, [[f"`{m}`", *(column[m] for column in columns)] for m in columns[0]])


def rms(x):
    return np.sqrt(np.mean(np.square(x)))


def tones():
    rng, n, snrs, panels = np.random.default_rng(0), 64, list(range(-10, 41, 5)), {}
    names = ("pisarenko", "music", "root_music", "esprit", "maximum_likelihood")
    for title, f in {
        "One tone": [0.123],
        "Two, half a bin apart": [0.123, 0.123 + 0.5 / n],
    }.items():
        bound, errors = [], {name: [] for name in names}
        for snr in snrs:
            phases, variance = rng.uniform(-np.pi, np.pi, (TRIALS, len(f))), 10 ** (-snr / 10)
            clean = np.exp(1j * (2 * np.pi * np.outer(f, np.arange(n)) + phases[..., None]))
            noise = rng.standard_normal((TRIALS, 2 * n)).view(complex) * np.sqrt(variance / 2)
            x = clean.sum(axis=1) + noise
            least = spectral.tone_crb(f, 1, phases, variance, n, real=False).frequencies
            bound.append(np.sqrt(least.mean()))
            for name in names:
                errors[name].append(rms(getattr(spectral, name)(x, len(f)).frequencies - f))
        panels[title] = np.array(bound), {name: np.array(e) for name, e in errors.items()}
    figure("tones", panels, "cycles a sample", snrs)
    return ratios(panels, snrs, (10, 20))


def directions():
    line, snrs, panels = doa.ula(8), list(range(-15, 31, 5)), {}
    names = ("music", "root_music", "esprit", "maximum_likelihood")
    scenes = {
        "Apart": ([-10.13, 20.31], 0),
        "Close": ([2.13, 7.31], 0),
        "Correlation 0.99": ([-10.13, 5.31], 0.99),
    }
    for title, (degrees, correlation) in scenes.items():
        azimuth, P = np.radians(degrees), np.array([[1, correlation], [correlation, 1]])
        bound, errors = [], {name: [] for name in names}
        for snr in snrs:
            truth = np.tile(azimuth, (TRIALS, 1))
            R = covariance(
                doa.simulate(line, truth, 200, snr_db=snr, seed=snr + 99, source_covariance=P)
            )
            bound.append(np.sqrt(np.trace(doa.crb(line, azimuth, P, 10 ** (-snr / 10), 200)) / 2))
            for name in names:
                errors[name].append(rms(getattr(doa, name)(R, line, 2).azimuth - azimuth))
        panels[title] = np.degrees(bound), {name: np.degrees(e) for name, e in errors.items()}
    figure("directions", panels, "degrees", snrs)
    return ratios(panels, snrs, (10, 10, 10))
