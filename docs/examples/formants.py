"""Track the first three formants of speech, as the resonances of a linear predictor.

With no file it takes four simulated vowels, and prints the truth beside what it finds.
"""

import files
import numpy as np
import scipy.signal
import sounds

from szego import correlation, filters, prediction, spectral

ORDER = 10  # two poles for each of the five formants below the ceiling
FRAME, HOP = 0.04, 0.01  # seconds
WIDEST = 700  # hertz; a broader resonance is only the slope of the spectrum


def track(x, fs, ceiling):
    """The middle of each frame, its model, and its formants, which are NaN but in vowels."""
    rate = 2 * ceiling
    x = scipy.signal.resample_poly(x, rate, fs)
    length, hop = round(FRAME * rate), round(HOP * rate)
    emphasised = filters.lfilter([1, -0.97], 1, x)
    model = prediction.lpc(filters.frame(emphasised, length, hop) * np.hamming(length), ORDER)

    poles = filters.zeros_poles(1, model.a).poles
    frequency = np.angle(poles) * rate / (2 * np.pi)
    sharp = np.abs(poles) > np.exp(-np.pi * WIDEST / rate)
    formants = np.sort(np.where(sharp & (frequency > 90) & (poles.imag > 0), frequency, np.nan))
    vowel = voiced(filters.frame(x, length, hop), rate) & (formants[:, 0] < 0.22 * ceiling)
    formants[~vowel] = np.nan  # if the first is higher, it has been missed
    return (np.arange(len(poles)) * hop + length / 2) / rate, model, formants[:, :3]


def voiced(frames, fs):
    """Whether each frame is within 30 dB of the loudest, and repeats at a pitch of 60 to 400 Hz."""
    r = correlation.autocorrelation(frames, fs // 60, biased=False, demean=True)
    power = r[:, 0]
    return (r[:, fs // 400 :].max(axis=-1) > 0.5 * power) & (power > 1e-3 * power.max())


def simulated(fs=16_000):
    rng = np.random.default_rng(0)
    x = np.concatenate([sounds.vowel(rng, f, 0.5, 120, fs) for f in sounds.VOWELS.values()])
    return x + 1e-4 * rng.standard_normal(x.size), fs


def show(label, formants):
    print(f"{label:<14}" + "".join(f"{f:8.0f}" if f > 0 else f"{'-':>8}" for f in formants))


def median(formants):
    return np.ma.median(np.ma.masked_invalid(formants), axis=0).filled(np.nan)


def draw(path, times, model, formants, ceiling):
    from matplotlib.figure import Figure

    from szego import plot

    figure = Figure(figsize=(11, 4), layout="constrained")
    tracks, one = figure.subplots(1, 2, width_ratios=(2, 1))
    frequencies, density = spectral.ar_density(model, points=257, fs=2 * ceiling)
    levels = 10 * np.log10(density.T / density.max() + 1e-7)
    tracks.pcolormesh(times, frequencies, levels, cmap="Greys", vmax=10)
    tracks.plot(times, formants, ".", markersize=4, label=["F1", "F2", "F3"])
    tracks.set(xlabel="Time (s)", ylabel="Frequency (Hz)", title="The models and their formants")
    tracks.legend(loc="upper right", ncols=3)
    best = np.argmax(density.sum(axis=-1) * (formants[:, 0] > 0))
    plot.density((frequencies, density[best]), tones=formants[best], ax=one)
    one.set_title(f"At {times[best]:.2f} s")
    one.get_legend().remove()
    figure.savefig(path)


def main(options):
    x, fs = files.read_mono(options.wav) if options.wav else simulated()
    ceiling = min(options.ceiling, fs // 2)
    if len(x) < 2 * FRAME * fs or ceiling < 2000:
        raise ValueError(f"formants need {2 * FRAME} s of sound, and a band of 2000 Hz")
    times, model, formants = track(x, fs, ceiling)
    heard = formants[:, 0] > 0
    if not heard.any():
        raise ValueError("no part of it is like a vowel")

    print(
        f"{heard.sum()} of {heard.size} frames are like vowels\n{'Hz':<14}      F1      F2      F3"
    )
    if options.wav:
        edges = np.flatnonzero(np.diff(heard, prepend=False, append=False)).reshape(-1, 2)
        for start, stop in edges[np.diff(edges)[:, 0] >= 5][:40]:
            show(f"{times[start]:.2f}-{times[stop - 1]:.2f} s", median(formants[start:stop]))
        show("median", median(formants))
    else:
        for index, (name, truth) in enumerate(sounds.VOWELS.items()):
            show(f"{name}: truth", truth)
            show(f"{name}: found", median(formants[times // 0.5 == index]))
    if options.output:
        table = np.c_[times, formants]
        np.savetxt(options.output, table, "%.3f", ",", header="seconds,F1,F2,F3", comments="")
    if options.figure:
        draw(options.figure, times, model, formants, ceiling)


if __name__ == "__main__":
    parser = files.parser_for(__doc__)
    parser.add_argument("wav", nargs="?", help="speech (default: simulated vowels)")
    parser.add_argument("--ceiling", type=int, default=5000, help="hertz; 5500 for most women")
    parser.add_argument("--output", metavar="CSV", help="where to save every frame's formants")
    files.run(parser, main)
