"""Linear prediction, RLS, MUSIC and ESPRIT, with each estimate beside the truth where it is known.

Given a WAV file, that is the signal: it is analysed, sent through a known echo path, and played to
a simulated line of microphones from known directions. It also saves a sheet of figures.
"""

import importlib.util

import files
import numpy as np
import scipy.signal

import szego
from szego import adaptive, correlation, doa, filters, prediction

SPEED_OF_SOUND = 343.0
LONGEST = 30  # seconds of a recording to use
SHORTEST = 4096  # samples

rng = np.random.default_rng(0)


def show(label, values, digits=3):
    print(f"  {label:<24}" + "".join(f"{value:10.{digits}f}" for value in np.ravel(values)))


def read(path):
    """With a peak of 1."""
    x, fs = files.read_mono(path, trim=True)
    x = x[: LONGEST * fs]
    if len(x) < SHORTEST:
        raise ValueError(f"{path} has {len(x)} samples of sound, and the tour needs {SHORTEST}")
    return x / np.abs(x).max(), fs


def predict_known(x, a):
    print("\nLinear prediction: the coefficients of an autoregressive process")
    show("truth", a)
    show("levinson", prediction.levinson(correlation.autocorrelation(x, len(a) - 1)).a)
    show("lpc, Burg", prediction.lpc(x, len(a) - 1, method="burg").a)
    return x[:4096], len(a) - 1


def predict_recording(x):
    frames = filters.frame(x, 400, 160)
    print(f"\nLinear prediction: {len(frames)} frames at order 16; a1 to a4 of the loudest")
    windowed = frames * np.hanning(400)
    power = np.mean(frames**2, axis=-1)
    loudest = np.argmax(power)
    show(
        "levinson, Hann window",
        prediction.levinson(correlation.autocorrelation(windowed, 16)).a[loudest, 1:5],
    )
    burg = prediction.lpc(frames, 16, method="burg")
    show("lpc, Burg", burg.a[loudest, 1:5])
    show("prediction gain, dB", 10 * np.log10(power.sum() / burg.variance.sum()), 1)
    return frames[loudest], 16


def identify(x):
    print("\nRLS: the first taps of a 32-tap echo path, with noise 60 dB down")
    path = rng.standard_normal(32) * 0.85 ** np.arange(32)
    echo = scipy.signal.lfilter(path, 1, x)
    heard = echo + 1e-3 * echo.std() * rng.standard_normal(len(x))
    weights = adaptive.rls(x, heard, 32, delta=1e-4 * x.var()).weights
    misalignment = np.linalg.norm(weights - path) / np.linalg.norm(path)
    show("truth", path[:5])
    show("rls", weights[:5])
    show("misalignment, dB", 20 * np.log10(misalignment), 1)
    return heard


def locate(x, fs):
    print("\nMUSIC and ESPRIT: azimuths in degrees, 8 microphones in line, noise 30 dB down")
    truth = np.radians([-10.13, 20.31])
    frequency, _, cells = scipy.signal.stft(np.stack([x, x[::-1]]), fs, nperseg=256)
    strongest = 2 + np.argsort(np.sum(np.abs(cells[0, 2:]) ** 2, axis=-1))[-5:]
    wavelength = SPEED_OF_SOUND / frequency[strongest]
    line = doa.ula(8, wavelength.min() / 2)

    # One source plays the signal and the other plays it backwards. The bins are the batch.
    heard = doa.steering(line, truth, wavelength=wavelength) @ cells[:, strongest].swapaxes(0, 1)
    noise = rng.standard_normal(heard.shape) + 1j * rng.standard_normal(heard.shape)
    R = correlation.covariance(heard + 10 ** (-30 / 20) * heard.std() * noise / np.sqrt(2))
    show("truth", np.degrees(truth), 2)
    for method in (doa.music, doa.esprit, doa.root_music):
        found = method(R, line, 2, wavelength=wavelength)
        if found.resolved.any():
            show(method.__name__, np.degrees(np.median(found.azimuth[found.resolved], axis=0)), 2)
        else:
            print(f"  {method.__name__:<24}not resolved: the two sources have one waveform")


def main(options):
    if options.wav:
        x, fs = read(options.wav)
    kernels = "on (the first run compiles them)" if szego.kernels_active() else "off"
    print(f"szego {szego.__version__}, kernels {kernels}")
    if options.wav:
        stretch, order = predict_recording(x)
    else:
        a, fs = [1, -1.6, 1.3, -0.7, 0.3], 16_000
        x = scipy.signal.lfilter([1], a, rng.standard_normal(4 * fs))
        stretch, order = predict_known(x, a)
    heard = identify(x)
    locate(x, fs)

    if importlib.util.find_spec("matplotlib") is None:
        print("\nThere is no sheet of figures, which needs the extra 'plot'")
        return
    import sheet

    sheet.draw(stretch, order, x, heard, fs).savefig(options.figure, dpi=90)
    print(f"\nThe figures are in {options.figure}")


if __name__ == "__main__":
    parser = files.parser_for(__doc__)
    parser.add_argument("wav", nargs="?", help="a recording (default: a simulated signal)")
    parser.set_defaults(figure="tour.png")
    files.run(parser, main)
