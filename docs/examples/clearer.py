"""Take the reverberation and the noise out of speech from several microphones.

Give it a WAV file with a channel for each microphone; their places need not be known. Or give dry
speech and the responses of a room, and it makes such a recording, and prints what each step gains.
With no file it simulates both.
"""

import files
import numpy as np
import scipy.signal
import sounds

from szego import correlation, doa, filters, prediction, wiener

FS = 16_000
FRAME, HOP = 0.032, 0.008  # seconds
EARLY = 0.03  # seconds of a response that count as the voice, and not as reverberation


def cleaned(x, fs):
    """(channels, n) -> what the first channel has become after each step."""
    length, hop = round(FRAME * fs), round(HOP * fs)

    def transform(x):
        return filters.stft(x, length, hop).swapaxes(0, 1)  # (bins, channels, frames)

    def samples(X):
        return filters.istft(X, length, hop, samples=x.shape[-1])

    X = prediction.dereverberate(transform(x), 5)
    dry = samples(X.swapaxes(0, 1))

    # A cell's mask is the share of its power that a single-channel Wiener filter lets through.
    kept, power = (np.sum(abs(v) ** 2, axis=1) for v in (transform(wiener.enhance(dry, fs=fs)), X))
    mask = np.clip(kept / np.maximum(power, 1e-300), 0, 1)
    speech, noise = (correlation.covariance(X, weights=m) for m in (mask, 1 - mask))
    w = doa.beamformer(speech, noise)
    return {"dereverberate": dry[0], "beamformer": samples(np.einsum("fc,fct->ft", w.conj(), X))}


def at_our_rate(x, fs):
    return scipy.signal.resample_poly(x, FS, fs, axis=-1)


def simulated_room(rng):
    """Six microphones, with as much reverberation as direct sound."""
    h = np.pad(sounds.reverberation(rng, (6,), 0.4, FS), ((0, 0), (100, 0)))
    h[np.arange(6), rng.integers(0, 5, 6)] += 1
    return h


def scene(options):
    """A recording of a talker and a fan, with some hiss; and the talker's early sound in it."""
    rng = np.random.default_rng(0)
    words = sounds.voice(rng, 6, 120, FS)
    if options.speech:
        words = at_our_rate(*files.read_mono(options.speech))
    rooms = [at_our_rate(*files.read_sound(path)) for path in options.room or ()]
    talker, fan = rooms or (simulated_room(rng), simulated_room(rng))
    if len(talker) != len(fan):
        raise ValueError(f"the two responses have {len(talker)} and {len(fan)} channels")

    words = np.pad(words, (FS // 2, 0))
    n, early = len(words), np.argmax(abs(talker[0])) + round(EARLY * FS)
    voice = filters.convolve(words, talker)[:, :n]
    noise = filters.convolve(filters.lfilter(1, [1, -0.8], rng.standard_normal(n)), fan)[:, :n]
    noise = noise / noise[0].std() + 0.05 * rng.standard_normal(noise.shape)
    x = voice + noise * voice[0].std() * 10 ** (-options.snr / 20)
    return x, filters.convolve(words, talker[0, :early])[:n]


def si_sdr(y, true):
    """The ratio of `true`, at the level that fits `y` best, to the rest of `y`, in dB."""
    target = true * (y @ true) / (true @ true)
    return 10 * np.log10(np.sum(target**2) / np.sum((y - target) ** 2))


def main(options):
    if options.wav and (options.speech or options.room):
        raise ValueError("give a recording, or --speech and --room, but not both")
    if options.wav:
        (x, fs), true = files.read_sound(options.wav), None
    else:
        (x, true), fs = scene(options), FS
    if len(x) < 2:
        raise ValueError(f"it takes a channel for each of 2 or more microphones: got {len(x)}")
    x = x - x.mean(axis=1, keepdims=True)
    x = np.roll(x, -np.argmax(x.var(axis=1) > 0.01 * x.var(axis=1).max()), axis=0)  # a live one
    steps = cleaned(x, fs)

    if true is None:
        for name, y in steps.items():
            print(f"After {name:13} the level is {20 * np.log10(y.std() / x[0].std()):5.1f} dB")
    else:
        print(f"The first microphone has an SI-SDR of {(before := si_sdr(x[0], true)):.1f} dB")
        for name, y in steps.items():
            print(f"After {name:13} the gain is {si_sdr(y, true) - before:5.1f} dB")
    if options.output:
        files.write_sound(options.output, steps["beamformer"], fs)


if __name__ == "__main__":
    parser = files.parser_for(__doc__, figure=False)
    parser.add_argument("wav", nargs="?", help="a recording (default: one that is made here)")
    parser.add_argument("--speech", metavar="WAV", help="dry speech to make one from")
    parser.add_argument("--room", nargs=2, metavar="WAV", help="responses: the talker's, the fan's")
    parser.add_argument("--snr", type=float, default=5, help="of the one that is made, in dB")
    parser.add_argument("--output", metavar="WAV", help="where to save the result")
    files.run(parser, main)
