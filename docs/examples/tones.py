"""List the steady tones in a record, with error bars. Neither their number nor the noise is known.

It reads a WAV file, a NumPy file, or a column of a text file. With no file it takes mains hum and
two close, faint tones in coloured noise. With --damped it lists decaying modes instead.
"""

import warnings
from pathlib import Path

import files
import numpy as np

from szego import EstimateWarning, filters, spectral

TRUTH = {50: 1, 150: 0.2, 311: 0.05, 311.4: 0.04}  # amplitudes by frequency
DECAYS = {80: 2, 83: 6, 240: 30}  # by frequency, for --damped


def simulated(fs=1000):
    rng, t = np.random.default_rng(0), np.arange(2 * fs) / fs
    x = sum(a * np.cos(2 * np.pi * f * t + rng.uniform(0, 6)) for f, a in TRUTH.items())
    return 3 + x + filters.lfilter(0.05, [1, -0.9], rng.standard_normal(t.size)), fs


def simulated_ringing(fs=1000):
    rng, t = np.random.default_rng(0), np.arange(2 * fs) / fs
    x = sum(np.exp(-decay * t) * np.cos(2 * np.pi * f * t) for f, decay in DECAYS.items())
    return x + 0.02 * rng.standard_normal(t.size), fs


def read(path, column):
    """The samples, and their rate if the file has one."""
    suffix = Path(path).suffix.lower()
    if suffix == ".wav":
        return files.read_mono(path)
    if suffix == ".npy":
        return np.load(path).squeeze(), None

    def choose(numeric):
        if numeric and not column:
            print(f"Column {numeric[-1] + 1}, the last that holds numbers; --column takes another")
        elif column:
            print(f"Column {column}")
        return [column - 1] if column else numeric[-1:]

    return files.read_table(path, choose)[:, 0], None


def deviations(tones, model, x, fs):
    """The least standard deviations, as if the noise round each tone were white."""
    level = model.variance * abs(filters.frequency_response(1, model.a, tones[0], fs=fs)) ** 2
    bound = spectral.tone_crb(*tones, 1, len(x), real=np.isrealobj(x), fs=fs)
    return np.sqrt(level * bound.frequencies), np.sqrt(level * bound.amplitudes)


def draw(path, x, found, tones, fs, unit):
    from matplotlib.figure import Figure

    from szego import plot

    figure = Figure(figsize=(9, 4), layout="constrained")
    ax, whole = figure.subplots(), spectral.periodogram(x, fs=fs, window="hann", demean=True)
    plot.density(whole, tones=tones, unit=unit, label="Periodogram", linewidth=0.6, ax=ax)
    plot.density(spectral.ar_density(found.model, fs=fs), unit=unit, label="Noise", ax=ax)
    figure.savefig(path)


def list_modes(x, fs, unit, whole, options):
    with warnings.catch_warnings(action="ignore", category=EstimateWarning):  # told below
        count = int(spectral.count_modes(x, max_count=options.most))
    more = ", and perhaps more than --most allows" * (count == options.most)
    print(f"{count} modes in {len(x)} of {whole} samples{more}")
    if not count:
        return
    modes = spectral.damped_modes(x, count, fs=fs)
    print(f"{f'Frequency ({unit})':>28}{'Decay':>14}{'Amplitude':>14}{'Phase (rad)':>14}")
    for f, decay, a, phase in zip(*modes, strict=True):
        print(f"{f:28.8g}{decay:14.4g}{a:14.4g}{phase:14.2f}")
    rest = x - spectral.modes_to_samples(modes, len(x), real=np.isrealobj(x), fs=fs)
    print(f"What is left has an RMS of {rest.std():.3g}, against {x.std():.3g}")
    if not options.record:
        print("The truth:", "; ".join(f"a decay of {d} at {f} Hz" for f, d in DECAYS.items()))
    if options.figure:
        from matplotlib.figure import Figure

        from szego import plot

        figure = Figure(figsize=(9, 4), layout="constrained")
        plot.modes(modes, unit=unit, ax=figure.subplots())
        figure.savefig(options.figure)


def main(options):
    made = simulated_ringing if options.damped else simulated
    x, fs = read(options.record, options.column) if options.record else made()
    fs = fs if options.fs is None else options.fs
    fs, unit = (1, "cycles/sample") if fs is None else (fs, options.unit)
    if x.ndim != 1 or x.dtype.kind not in "iufc" or not np.isfinite(x).all():
        raise ValueError(f"the record must be one row of finite numbers, got shape {x.shape}")
    whole, x = len(x), x[options.start :][: options.samples]
    if np.all(x == x[:1]):
        raise ValueError("those samples are all the same: choose others with --start")
    if options.damped:
        list_modes(x, fs, unit, whole, options)
        return
    found = spectral.wold(x, fs=fs, max_count=options.most, demean=True)
    tones = spectral.Tones(*(field[: found.count] for field in found.tones))

    print(f"{found.count} tones in {len(x)} of {whole} samples")
    if found.count:
        print(f"{f'Frequency ({unit})':>28}{'Amplitude':>24}{'Phase (rad)':>14}")
        for f, a, phase, df, da in zip(*tones, *deviations(tones, found.model, x, fs), strict=True):
            print(f"{f:17.8g} +- {df:<7.1g}{a:13.4g} +- {da:<7.1g}{phase:14.2f}")
    print(f"What is left has an RMS of {found.regular.std():.3g}, against {x.std():.3g}")
    if not options.record:
        print("The truth:", "; ".join(f"{a} at {f} Hz" for f, a in TRUTH.items()))
    if options.figure:
        draw(options.figure, x, found, tones, fs, unit)


if __name__ == "__main__":
    parser = files.parser_for(__doc__)
    parser.add_argument("record", nargs="?", help="a .wav, .npy or text file of even samples")
    parser.add_argument(
        "--column", type=int, help="of a text file, from 1 (default: last of numbers)"
    )
    parser.add_argument("--fs", type=float, help="the sampling rate")
    parser.add_argument("--unit", default="Hz", help="that of the sampling rate")
    parser.add_argument("--start", type=int, default=0, help="the first sample to use")
    parser.add_argument("--samples", type=int, default=16_384, help="the most to use")
    parser.add_argument("--most", type=int, default=12, help="the most tones to look for")
    parser.add_argument("--damped", action="store_true", help="for ringing, from --start on")
    files.run(parser, main)
