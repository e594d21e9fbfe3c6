"""Spectra over direction, and errors against the bound."""

import numpy as np
import pytest

import szego
from szego import doa, spectral
from tests.doa.scenes import exact
from tests.doa.waves import ARRAY, OPTIONS, waves
from tests.tools import assert_close, complex_of

pytestmark = pytest.mark.plot
RING, GRID = doa.uca(6, 0.5), np.radians(np.arange(0, 360, 2))


@pytest.mark.parametrize("polar", [False, True])
def test_the_marks_stand_on_the_peaks_whatever_turn_the_grid_is_in(on, precision, polar):
    R = on.array(exact(RING, np.radians([-120, 30])).astype(complex_of(precision)))
    values, found = doa.capon_spectrum(R, RING, GRID.tolist()), doa.music(R, RING, 2)
    ax = szego.plot.direction_spectrum(GRID, values, estimates=found, polar=polar)
    (x, level), marks = ax.lines[0].get_data(), [line.get_xdata()[0] for line in ax.lines[1:]]
    np.testing.assert_allclose(np.degrees(marks) if polar else marks, [240, 30], atol=0.01)
    np.testing.assert_allclose(np.interp(marks, x, level), 0, atol=0.1)
    assert len(x) == len(GRID) + polar  # a circle is closed
    assert ax.name == ("polar" if polar else "rectilinear")
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Azimuth (degrees)", "Level (dB from the peak)")


def test_a_sector_across_the_seam_stays_whole():
    grid = np.radians([170, 175, 180, -175, -170])
    ax = szego.plot.direction_spectrum(grid, [1, 10, 100, 10, 1], truth=-np.pi + 0.01)
    assert_close(ax.lines[0].get_xydata().T, [[170, 175, 180, 185, 190], [-20, -10, 0, -10, -20]])
    assert ax.lines[1].get_xdata()[0] == pytest.approx(180.57, abs=0.01)


def test_unresolved_estimates_look_different_and_bad_ones_are_left_out():
    azimuth = np.array([[0.1, 0.2], [0.3, 0.4], [np.nan, np.nan]])
    found = doa.Directions(azimuth, 0 * azimuth, np.array([True, False, False]))
    ax = szego.plot.direction_spectrum([0, 1], [1, 2], estimates=found)
    assert [line.get_linestyle() for line in ax.lines[1:]] == ["--", "--", ":", ":"]
    assert ax.get_legend_handles_labels()[1] == ["Estimates", "Not resolved"]


@pytest.mark.parametrize("polar", [False, True])
def test_the_brightest_cell_of_a_sky_map_holds_the_mark(on, precision, polar):
    square, heights = doa.ura(3, 3), np.radians(np.arange(90, -1, -5))
    a = doa.steering(square, np.radians(-100), elevation=np.radians(35))
    R = on.array((a @ a.conj().T + np.eye(9)).astype(complex_of(precision)))
    values = doa.bartlett_spectrum(R, square, GRID.tolist(), elevation=heights.tolist())
    found = doa.esprit(R, square, 1, elevation="search")
    ax = szego.plot.sky_map(GRID, heights, values, estimates=found, polar=polar)
    (mesh,) = ax.collections
    row, column = np.unravel_index(mesh.get_array().argmax(), mesh.get_array().shape)
    centre = mesh.get_coordinates()[row : row + 2, column : column + 2].mean(axis=(0, 1))
    np.testing.assert_allclose(centre, [np.radians(260) if polar else 260, 35])
    np.testing.assert_allclose(ax.lines[0].get_xydata()[0], centre, rtol=1e-4)
    assert ax.get_ylim() == ((90, -2.5) if polar else (-2.5, 90))
    assert mesh.colorbar.ax.get_ylabel() == "Level (dB from the peak)"


def test_errors_are_taken_round_the_circle(on, precision):
    """One estimate of the first trial has crossed the seam, and the last trial is bad."""
    trials = np.radians([[-179, 12], [9, 178], [np.nan, np.nan]])
    azimuth = on.array(np.stack([trials, trials[[1, 1, 1]]]).astype(precision))
    bound = np.radians(1) ** 2 * np.array([[[1, 9], [9, 7]], [[1, 0], [0, 1]]])
    ax = szego.plot.error_against_bound(
        [0, 10], doa.Directions(azimuth, azimuth, azimuth), np.radians([179, 10]), bound
    )
    np.testing.assert_allclose(ax.lines[0].get_ydata(), [2.5**0.5, 1], rtol=1e-4)
    np.testing.assert_allclose(ax.lines[1].get_ydata(), [2, 1])
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("SNR (dB)", "RMS error (degrees)")
    assert ax.get_yscale() == "log"


def test_maximum_likelihood_is_drawn_on_the_bound_for_tones(rng):
    snr, t = np.array([10, 30]), np.arange(32) / 8000
    variance = 10 ** (-snr / 10)
    x = np.cos(2000 * np.pi * t) + variance[:, None, None] ** 0.5 * rng.normal(size=(2, 400, 32))
    found = {"ML": spectral.maximum_likelihood(x, 1, fs=8000)}
    bound = spectral.tone_crb(1000, 1, 0, variance, 32, real=True, fs=8000)
    ax = szego.plot.error_against_bound(snr, found, 1000, bound)
    np.testing.assert_allclose(*(line.get_ydata() for line in ax.lines), rtol=0.1)
    assert ax.get_legend_handles_labels()[1] == ["ML", "Cramér-Rao bound"]
    assert ax.get_ylabel() == "RMS error (Hz)"


ONES = np.ones((2, 2))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda plot: plot.direction_spectrum([0, 90], [1, 2]), "grid must be in radians"),
        (lambda plot: plot.direction_spectrum([0, 1], [1, 2], truth=30), "truth must be in rad"),
        (lambda plot: plot.direction_spectrum([0, 1], [1, 2, 3]), "same length"),
        (lambda plot: plot.sky_map([0, 1], [0, 45], ONES), "elevation must be in radians"),
        (lambda plot: plot.sky_map([0, 1, 2], [0, 1], ONES), r"must have shape \(2, 3\)"),
        (lambda plot: plot.sky_map([0, 1], [0, 1], ONES, truth=[1]), "truth must be Directions"),
        (lambda plot: plot.error_against_bound([0], ONES, [0, 1], [1]), "estimates must have"),
        (lambda plot: plot.error_against_bound([0, 1], ONES, [0, 1], [1]), "bound must have"),
        (lambda plot: plot.error_against_bound([0], {}, [0], [1]), "of one kind"),
    ],
)
def test_a_wrong_call_is_refused_and_leaves_no_figure(plt, call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call(szego.plot)
    assert not plt.get_fignums()


def test_axes_of_the_wrong_projection_are_refused(plt):
    with pytest.raises(ValueError, match="ax must be polar"):
        szego.plot.direction_spectrum([0, 1], [1, 2], polar=True, ax=plt.axes())
    with pytest.raises(ValueError, match="ax must be rectangular"):
        szego.plot.learning_curve([1], ax=plt.figure().add_subplot(polar=True))


def test_the_brightest_cell_of_a_slowness_map_holds_the_mark(on, precision, rng):
    x = on.array(waves(rng, 2, 0.003, 1000).astype(precision))
    ax = szego.plot.slowness_map(x, ARRAY, **OPTIONS)
    (mesh,), truth = ax.collections, [3 * np.cos(2), 3 * np.sin(2)]
    row, column = np.unravel_index(mesh.get_array().argmax(), mesh.get_array().shape)
    centre = mesh.get_coordinates()[row : row + 2, column : column + 2].mean(axis=(0, 1))
    np.testing.assert_allclose([centre, ax.lines[0].get_xydata()[0]], [truth] * 2, atol=0.05)
    assert mesh.get_array().max() > 0.9
