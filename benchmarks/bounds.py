"""The errors of the estimators against the Cramer-Rao bound, in simulation."""

import numpy as np

from szego import spectral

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
