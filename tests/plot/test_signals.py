"""Densities, roots and learning curves, by the numbers that end up on the axes."""

import numpy as np
import pytest
import scipy.signal

import szego
from szego import adaptive, filters, prediction, spectral
from tests.tools import assert_close, noise

pytestmark = pytest.mark.plot


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_a_density_is_scipys_in_decibels(on, dtype, rng):
    x = noise(rng, (2, 600), dtype)
    ax = szego.plot.density(spectral.welch(on.array(x), fs=8000), label=["left", "right"])
    f, expected = scipy.signal.welch(x, 8000, detrend=False, return_onesided=np.isrealobj(x))
    for line, item in zip(ax.lines, expected, strict=True):
        np.testing.assert_allclose(line.get_xdata(), np.sort(f), atol=1e-3)
        np.testing.assert_allclose(line.get_ydata(), 10 * np.log10(item[np.argsort(f)]), atol=1e-3)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Frequency (Hz)", "Power density (dB/Hz)")
    assert legend(ax) == ["left", "right"]


@pytest.mark.parametrize(
    ("options", "labels"),
    [
        ({}, ("Frequency (cycles/sample)", "Power density (dB/(cycles/sample))")),
        ({"unit": "kHz", "db": False}, ("Frequency (kHz)", "Power density (power/kHz)")),
        ({"pseudo": True}, ("Frequency (cycles/sample)", "Pseudo-spectrum (dB)")),
    ],
)
def test_units(options, labels):
    ax = szego.plot.density(spectral.max_entropy([1, 0.5]), **options)
    assert (ax.get_xlabel(), ax.get_ylabel()) == labels


def test_silence_and_bad_items_leave_gaps_and_surplus_tones_no_marks():
    x = np.cos(0.2 * np.pi * np.arange(100)) * np.array([[1], [0], [np.nan]])
    tones = spectral.Tones(
        np.array([[0.1, 0.3], [np.nan] * 2]), np.array([[1, 0], [np.nan] * 2]), 0
    )
    *curves, marks = szego.plot.density(spectral.periodogram(x), tones=tones).lines
    assert [np.isfinite(line.get_ydata()).sum() for line in curves] == [1, 0, 0]
    assert_close(marks.get_xdata(), [0.1])


def test_roots_of_every_form_of_a_filter(on, dtype):
    b, a = (on.array(np.array(c, dtype)) for c in ([0, 1, -2], [1, -1.2, 0.72]))
    forms = (b, a), filters.TransferFunction(b, a), filters.zeros_poles(b, a)
    for system in forms:
        ax = szego.plot.zeros_poles(system)
        zeros, poles = (line.get_xydata() for line in ax.lines)
        np.testing.assert_allclose(zeros, [[2, 0]], atol=1e-5)
        np.testing.assert_allclose(poles, [[0.6, -0.6], [0.6, 0.6]], atol=1e-5)
        assert [line.get_marker() for line in ax.lines] == ["o", "x"]
        assert ax.get_xlim()[0] < -1 < 2 < ax.get_xlim()[1]


def test_a_model_has_only_poles_and_a_repeated_root_is_counted():
    ax = szego.plot.zeros_poles(prediction.levinson([[1, 0.5], [1, np.nan], [1, -0.25]]))
    assert_close(ax.lines[0].get_xydata(), [[0.5, 0], [-0.25, 0]])
    szego.plot.zeros_poles(scipy.signal.butter(3, 0.3), label="low", ms=9, ls="", ax=ax)
    assert legend(ax) == ["Poles", "low: zeros", "low: poles"]
    assert [text.get_text() for text in ax.texts] == ["3"]
    assert len(ax.patches) == 1


def test_a_learning_curve_averages_blocks(on, dtype, rng):
    x, d = noise(rng, (2, 3, 25), dtype)
    result = adaptive.nlms(on.array(x), on.array(d), 2)
    squares = np.abs(on.numpy(result.error)) ** 2

    def blocks(v):
        return np.stack([part.mean(axis=-1) for part in np.split(v, [10, 20], axis=-1)], axis=-1)

    def drawn(**options):
        lines = szego.plot.learning_curve(result, block=10, fs=100, **options).lines
        np.testing.assert_allclose(lines[0].get_xdata(), [0.045, 0.145, 0.22])
        return 10 ** (np.array([line.get_ydata() for line in lines]) / 10)

    np.testing.assert_allclose(drawn(), blocks(squares), rtol=1e-5)
    np.testing.assert_allclose(drawn(average=True)[0], blocks(squares).mean(axis=0), rtol=1e-5)
    np.testing.assert_allclose(drawn(relative=True), blocks(squares) / blocks(abs(d) ** 2), 1e-4)


def test_a_bad_trial_does_not_cost_the_average():
    ax = szego.plot.learning_curve([[10, 1, 0], [10, np.nan, 0]], average=True)
    np.testing.assert_allclose(ax.lines[0].get_ydata(), [20, 0, np.nan])
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Time (samples)", "Mean square error (dB)")


def test_results_that_carry_gradients_are_drawn(torch_on, rng):
    x = torch_on.array(noise(rng, 64, np.complex64)).requires_grad_()
    assert szego.plot.density(spectral.welch(x)).lines[0].get_ydata().shape == (64,)
    for error in (x.conj(), x.real.bfloat16()):
        drawn = szego.plot.learning_curve(error).lines[0].get_ydata()
        np.testing.assert_allclose(10 ** (drawn / 20), error.abs().tolist(), rtol=1e-5)


@pytest.mark.dask
def test_lazy_results_are_computed(rng):
    import dask.array as da

    x = rng.standard_normal((2, 300))
    lazy, eager = (szego.plot.density(spectral.welch(v)) for v in (da.from_array(x, 100), x))
    assert_close(lazy.lines[1].get_ydata(), eager.lines[1].get_ydata())


def test_given_axes_are_used_and_no_figure_is_opened(plt):
    from matplotlib.figure import Figure

    ax = Figure().subplots()
    assert szego.plot.density(([0, 1], [1, 1]), ax=ax) is ax
    assert szego.plot.zeros_poles((1, [1, 2]), ax=ax) is ax
    assert szego.plot.learning_curve([1, 2], ax=ax) is ax
    assert not plt.get_fignums()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda plot: plot.density(np.ones(9)), "spectrum must be a Spectrum"),
        (lambda plot: plot.density(([0, 1], [1, 2, 3])), "same length"),
        (lambda plot: plot.density(([0, 1], [1j, 2])), "density must be real"),
        (lambda plot: plot.density(([0, 1], [1, 2]), label=["a", "b"]), "each of 1 items"),
        (lambda plot: plot.density(([0, 1], [1, 2]), ax=[]), "ax must be one matplotlib Axes"),
        (lambda plot: plot.zeros_poles(np.ones(3)), "system must be"),
        (lambda plot: plot.learning_curve([]), "result must have shape"),
        (lambda plot: plot.learning_curve([1], relative=True), "must be an Adapted"),
        (lambda plot: plot.learning_curve([1], fs=0), "fs must be positive"),
    ],
)
def test_a_wrong_call_is_refused_and_leaves_no_figure(plt, call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call(szego.plot)
    assert not plt.get_fignums()


def test_modes_stand_at_their_frequency_and_decay(on, precision):
    fields = [[50, 120]], [[3, -1]], [[[1, 0.001], [20, 2]]], np.zeros((1, 2, 2))
    found = szego.spectral.Modes(*(on.array(np.array(field, precision)) for field in fields))
    ax = szego.plot.modes(found, label="Beam")
    (marks,) = ax.collections
    np.testing.assert_allclose(marks.get_offsets(), [[50, 3], [120, -1]])
    np.testing.assert_allclose(marks.get_sizes(), [12**2, 9**2], rtol=1e-6)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Frequency (Hz)", "Decay (1/s)")
