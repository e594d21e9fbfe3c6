"""Find where the talkers round a microphone array are, and when each of them speaks.

Give it a WAV file with a channel for each microphone, and where those are. With no file it takes
three simulated talkers round a ring of six, in a reverberant room.
"""

import files
import numpy as np
import sounds

from szego import doa, filters

TRUTH = (-100, 20, 75)  # degrees
SPEED = 343  # metres a second
TURN = 0.25  # seconds for which one talker is picked
MOST = 4


def simulated(array, fs=16_000):
    """Each talker is silent for a third of the time. Reverberation is 6 dB below the voices."""
    rng, n = np.random.default_rng(0), 6 * fs
    voices = np.stack([sounds.voice(rng, 6, pitch, fs) for pitch in (110, 160, 220)])
    voices *= np.arange(n) // (2 * fs) != np.arange(3)[:, None]
    wavelength = SPEED / np.maximum(np.fft.rfftfreq(n, 1 / fs), 1e-9)
    responses = doa.steering(array, np.radians(TRUTH), wavelength=wavelength)
    direct = np.fft.irfft(np.einsum("fmk,kf->mf", responses, np.fft.rfft(voices)), n)
    tails = filters.convolve(voices, 0.5 * sounds.reverberation(rng, (len(array), 3), 0.4, fs))
    return direct + tails.sum(axis=1)[:, :n] + 1e-3 * rng.standard_normal(direct.shape), fs


def geometry(options, microphones):
    if options.positions:
        return doa.SensorArray(files.read_table(options.positions))
    if options.line is not None:
        return doa.ula(microphones, options.line)
    if options.ring is not None or not options.wav:
        return doa.uca(microphones, 0.05 if options.ring is None else options.ring)
    raise ValueError("say where the microphones are, with --ring, --line or --positions")


def as_many_as_stand_out(x, array, fs):
    found = doa.locate(x, array, 1, fs=fs, speed=SPEED)
    for count in range(2, MOST + 1):
        more = doa.locate(x, array, count, fs=fs, speed=SPEED)
        if not more.resolved:
            break
        found = more
    return found


def turns(x, array, fs):
    """The time and the strongest direction of each short stretch that is not a pause."""
    length = min(round(TURN * fs), x.shape[-1])
    stretches = filters.frame(x, length, length).swapaxes(0, 1)  # which are now the batch
    azimuth, _, resolved = doa.locate(stretches, array, 1, fs=fs, speed=SPEED)
    power = stretches.var(axis=-1).sum(axis=-1)
    heard = np.flatnonzero(resolved & (power > 0.01 * power.max()))
    return (heard + 0.5) * length / fs, azimuth[heard, 0]


def draw(path, azimuths, times, strongest):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 4), layout="constrained")
    ax = figure.subplots()
    ax.plot(times, np.degrees(strongest), "k.", label=f"The strongest in each {TURN} s")
    for index, degrees in enumerate(np.degrees(azimuths)):
        ax.axhline(degrees, color=f"C{index}", zorder=1, label=f"Talker {index + 1}")
    ax.set(xlabel="Time (s)", ylabel="Azimuth (degrees)", ylim=(-190, 190))
    figure.legend(loc="outside upper center", ncols=5)
    figure.savefig(path)


def main(options):
    if options.wav:
        x, fs = files.read_sound(options.wav)
        array = geometry(options, len(x))
    else:
        array = geometry(options, 6)
        x, fs = simulated(array)
    if len(x) != len(array) or len(x) < 2:
        raise ValueError(f"it takes a channel for each of 2 or more microphones: got {len(x)}")
    if options.talkers is None:
        found = as_many_as_stand_out(x, array, fs)
    else:
        found = doa.locate(x, array, options.talkers, fs=fs, speed=SPEED)
    times, strongest = turns(x, array, fs)

    print("Azimuths run counter-clockwise from +x" + ("" if found.resolved else "; some are false"))
    for index, azimuth in enumerate(found.azimuth):
        leads = np.cos(strongest - azimuth) > np.cos(np.radians(10))
        print(
            f"Talker {index + 1} at {np.degrees(azimuth):6.1f} degrees, "
            f"the strongest for {leads.sum() * TURN:.2f} s"
        )
    if not options.wav:
        print("The truth:", *TRUTH)
    if options.figure:
        draw(options.figure, found.azimuth, times, strongest)


if __name__ == "__main__":
    parser = files.parser_for(__doc__)
    parser.add_argument("wav", nargs="?", help="a recording (default: a simulated one)")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--ring", type=float, metavar="RADIUS", help="metres; the first is on +x")
    where.add_argument("--line", type=float, metavar="SPACING", help="metres; they run along +y")
    where.add_argument("--positions", metavar="FILE", help="x, y and perhaps z in metres, by rows")
    parser.add_argument("--talkers", type=int, help=f"their number (default: up to {MOST})")
    files.run(parser, main)
