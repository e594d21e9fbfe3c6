"""The tour's sheet, with one of each kind of figure in `szego.plot`."""

import numpy as np
from matplotlib.figure import Figure

from szego import adaptive, correlation, doa, plot, prediction, spectral


def draw(stretch, order, x, heard, fs):
    """`stretch` is for a model of that `order`, and `heard` is an echo of `x`."""
    figure = Figure(figsize=(13.5, 8), layout="constrained")
    axes = [figure.add_subplot(2, 3, place, polar=place == 5) for place in range(1, 7)]
    model(stretch, order, fs, *axes[:2])
    learning(x, heard, fs, axes[2])
    spectra(axes[3])
    sky(axes[4])
    errors(axes[5])
    return figure


def model(x, order, fs, left, right):
    burg = prediction.lpc(x, order, method="burg")
    plot.density(spectral.welch(x, fs=fs), label="Welch", linewidth=1, ax=left)
    plot.density(spectral.ar_density(burg, fs=fs), label=f"Burg, order {order}", ax=left)
    left.set_title("Linear prediction")
    plot.zeros_poles(burg, color="C1", ax=right).set_title("The poles of that model")


def learning(x, d, fs, ax):
    runs = {
        "NLMS": adaptive.nlms(x[: 8 * fs], d[: 8 * fs], 32),
        "RLS": adaptive.rls(x[: 8 * fs], d[: 8 * fs], 32, delta=1e-4 * x.var()),
    }
    for name, result in runs.items():
        plot.learning_curve(result, fs=fs, label=name, linewidth=1, ax=ax)
    ax.set_title("Echo cancellation")


def spectra(ax):
    line, truth, grid = doa.ula(8), np.radians([-35, 8, 17]), np.radians(np.linspace(-90, 90, 721))
    R = correlation.covariance(doa.simulate(line, truth, 200, snr_db=10, seed=0))
    curves = {
        "Bartlett": doa.bartlett_spectrum(R, line, grid),
        "Capon": doa.capon_spectrum(R, line, grid),
        "MUSIC": doa.music_spectrum(R, line, 3, grid),
    }
    found = doa.music(R, line, 3)
    plot.direction_spectrum(grid, [*curves.values()], label=[*curves], estimates=found, ax=ax)
    ax.set_title("Three sources, 8 sensors in line")


def sky(ax):
    square, (turn, height) = doa.ura(4, 4), np.radians([[-120, 65, 150], [50, 40, 25]])
    x = doa.simulate(square, turn, 200, elevation=height, snr_db=0, seed=0)
    R = correlation.covariance(x)
    azimuth, elevation = np.radians(np.arange(-180, 180, 2)), np.radians(np.arange(0, 91, 2))
    values = doa.capon_spectrum(R, square, azimuth, elevation=elevation)
    found = doa.esprit(R, square, 3, elevation="search")
    plot.sky_map(azimuth, elevation, values, estimates=found, truth=(turn, height), ax=ax)
    ax.set_title("The sky over 4 x 4 sensors")


def errors(ax):
    line, truth, snr = doa.ula(8), np.radians([2, 9]), np.arange(-10, 26, 5)
    x = doa.simulate(line, np.tile(truth, (300, 1)), 100, snr_db=snr[:, None], seed=0)
    R = correlation.covariance(x)
    found = {"MUSIC": doa.music(R, line, 2), "ESPRIT": doa.esprit(R, line, 2)}
    bound = doa.crb(line, truth, np.eye(2), 10 ** (-snr / 10), 100)
    plot.error_against_bound(snr, found, truth, bound, ax=ax).set_title("Two sources 7° apart")
