"""Take the echo of a loudspeaker out of a microphone's signal, and keep the local talker.

Give it what was played and what the microphone heard. With only the first it simulates a room and
a local talker, and with neither it simulates the distant talker too.
"""

import files
import numpy as np
import scipy.signal
import sounds

from szego import adaptive, correlation, filters

LONGEST_DELAY = 0.5  # seconds, in buffers and through the air


def delay_between(played, heard, fs):
    """The samples before the echo's strongest part. Differencing sharpens the peak for speech."""
    most = min(round(LONGEST_DELAY * fs), len(heard) - 2)
    r = correlation.cross_correlation(np.diff(heard), np.diff(played), most, two_sided=True)
    return int(np.argmax(np.abs(r))) - most


def cancel(played, heard, taps, block):
    """The error of the better of two filters: one that always learns, and one that is held.

    While the local talker speaks, the first goes astray and the second keeps the echo path. A state
    is a plain value, so either filter can take over the other's.
    """
    learning = held = None
    parts = []
    for start in range(0, len(heard), 4 * block):
        x, d = played[start : start + 4 * block], heard[start : start + 4 * block]
        new = adaptive.frequency_domain(x, d, taps, block=block, step=1, state=learning)
        old = adaptive.frequency_domain(x, d, taps, block=block, state=held, freeze=True)
        learning, held = new.state, old.state
        ahead, behind, whole = (np.sum(signal**2) for signal in (new.error, old.error, d))
        if ahead < 0.7 * behind and ahead < 0.1 * whole:
            held = learning
        elif ahead > 4 * behind:
            learning = held
        parts.append(new.error if ahead < min(0.7 * behind, 0.5 * whole) else old.error)
    return np.concatenate(parts)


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

    delay = delay_between(played, heard, fs)
    shift = delay - round(0.02 * fs)  # some of the echo may come before its strongest part
    aligned = np.pad(played, fs)[fs - shift :][: len(heard)] * heard.std() / played.std()
    block = 2 ** round(np.log2(0.016 * fs))
    cleaned = cancel(aligned, heard, round((options.tail + 0.02) * fs), block)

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
    parser.add_argument("--tail", type=float, default=0.25, help="seconds of echo to model")
    parser.add_argument("--output", metavar="WAV", help="where to save the result")
    files.run(parser, main)
