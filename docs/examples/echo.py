"""Take the echo of a loudspeaker out of a microphone's signal, and keep the local talker.

Give it what was played and what the microphone heard. With only the first it simulates a room and
a local talker, and with neither it simulates the distant talker too.
"""

import files
import numpy as np
import scipy.signal
import sounds

from szego import adaptive, correlation, filters


def simulated(played, fs):
    """At least 20 s of what is played, its echo, and the noise and talker beside that."""
    rng = np.random.default_rng(0)
    played = np.resize(played, max(len(played), 20 * fs))
    room = 0.3 * sounds.reverberation(rng, (), 0.2, fs)
    room[0] = 0.5
    echo = filters.convolve(played, np.r_[np.zeros(fs // 25), room])[: len(played)]
    local = 1e-3 * rng.standard_normal(len(played))
    local[12 * fs : 15 * fs] += 10 * sounds.voice(rng, 3, 210, fs)
    return played, echo, echo.std() * local


def decibels(before, after):
    return 10 * np.log10((np.sum(before**2) + 1e-20) / (np.sum(after**2) + 1e-20))


def draw(path, heard, cleaned, fs):
    from matplotlib.figure import Figure

    from szego import plot

    figure = Figure(figsize=(9, 4), layout="constrained")
    labels = ["Microphone", "Echo removed"]
    plot.learning_curve(np.stack([heard, cleaned]), fs=fs, label=labels, ax=figure.subplots())
    figure.axes[0].set_ylabel("Power (dB from full scale)")
    figure.savefig(path)


def main(options):
    if options.played:
        played, fs = files.read_mono(options.played, trim=not options.heard)
    else:
        played, fs = sounds.voice(np.random.default_rng(1), 20, 120, 16_000), 16_000
    if len(played) < fs:
        raise ValueError(f"{options.played} is shorter than a second")
    if options.heard:
        heard, rate = files.read_mono(options.heard)
        played, fs = scipy.signal.resample_poly(played, rate, fs), rate
        played = np.pad(played, (0, len(heard)))[: len(heard)]
    else:
        played, echo, local = simulated(played, fs)
        heard = echo + local
    if len(heard) < fs or not played.any():
        raise ValueError("the microphone must hear the loudspeaker for a second or more")

    # `cancel_echo` follows a late echo itself. But two files may start at any two moments.
    delay = round(float(correlation.delay(heard, played, 2 * fs).lag))
    shift = 0 if 0.02 * fs <= delay <= 0.5 * fs else delay - round(0.04 * fs)
    aligned = np.pad(played, 3 * fs)[3 * fs - shift :][: len(heard)]
    cleaned = adaptive.cancel_echo(aligned, heard, fs=fs, tail=options.tail).error

    print(f"The echo comes {1000 * delay / fs:.0f} ms late")
    if options.heard:
        half = len(heard) // 2
        print(f"Taken out of the second half: {decibels(heard[half:], cleaned[half:]):.1f} dB")
    else:
        spells = {"Learning": (0, 4), "Learnt": (8, 12), "Both talk": (12, 15), "After": (15, 20)}
        for name, (start, stop) in spells.items():
            part = slice(start * fs, stop * fs)
            gain = decibels(echo[part], (cleaned - local)[part])
            print(f"{name + ',':<11}{start:3} to {stop:2} s: the echo is down by {gain:.1f} dB")
    if options.output:
        files.write_sound(options.output, cleaned, fs)
    if options.figure:
        draw(options.figure, heard, cleaned, fs)


if __name__ == "__main__":
    parser = files.parser_for(__doc__)
    parser.add_argument("played", nargs="?", help="a WAV file of what the loudspeaker played")
    parser.add_argument("heard", nargs="?", help="a WAV file of what the microphone heard")
    parser.add_argument("--tail", type=float, default=0.32, help="seconds of echo to model")
    parser.add_argument("--output", metavar="WAV", help="where to save the result")
    files.run(parser, main)
