"""Train a small vocoder: a network that steers an all-pole filter and its source, frame by frame.

It is given the pitch and the level in a few bands, and learns from the spectrum of its sound alone,
through `AllPole`. It trains on four fifths of some speech, and is scored on the rest.
"""

import numpy as np
import scipy.signal
import torch
from files import parser_for, read_mono, run, write_sound
from sounds import voice

from szego import correlation, filters, nn, prediction

FS, HOP, LENGTH, BANDS, ORDER = 16_000, 80, 640, 24, 20
CROP = 50  # frames


def frames_of(x, length, hop):
    before = (length - hop) // 2
    padded = torch.nn.functional.pad(x, (before, length - hop - before))
    return filters.frame(padded, length, hop) * torch.hann_window(length)


def analyse(x):
    """Each frame's levels on the mel scale and its periodicity, and pulses at the pitch."""
    frames, shortest = frames_of(x, LENGTH, HOP), FS // 400
    mel = torch.log1p(torch.fft.rfftfreq(LENGTH, 1 / FS) / 700)
    bands = (1 - (mel / mel[-1] * (BANDS - 1) - torch.arange(BANDS)[:, None]).abs()).relu()
    levels = (torch.fft.rfft(frames).abs().square() @ bands.T / LENGTH + 1e-4).log10()
    r = correlation.autocorrelation(filters.lfilter([1, -1], [1, -0.9], frames), FS // 60)
    periodicity, lag = (r[:, shortest:] / (r[:, :1] + 1e-9)).max(-1)
    period = (lag + shortest).double().repeat_interleave(HOP)
    cycles = (1 / period).cumsum(0).floor()
    pulses = (cycles.diff(prepend=cycles[:1]) * period.sqrt()).float()
    return torch.cat([levels / 2, periodicity[:, None]], -1), pulses


class Vocoder(torch.nn.Module):
    def __init__(self, width=96):
        super().__init__()
        self.network = torch.nn.Sequential(
            torch.nn.Conv1d(BANDS + 1, width, 3, padding="same"),
            torch.nn.GELU(),
            torch.nn.Conv1d(width, ORDER + 2, 1),
        )
        self.filter = nn.AllPole(HOP)

    def forward(self, features, pulses):
        controls = self.network(features.mT).mT
        voiced, breath = (controls[..., :2] - 2).exp().repeat_interleave(HOP, -2).unbind(-1)
        a = prediction.reflection_to_poly(torch.tanh(controls[..., 2:] / 4))
        return self.filter(a, voiced * pulses + breath * torch.randn_like(pulses))


def distance(y, x):
    """The mean difference of two spectrograms in decibels, at two resolutions."""

    def decibels(x, length):
        spectra = torch.view_as_real(torch.fft.rfft(frames_of(x, length, length // 2)))
        return 10 * (spectra.square().sum(-1) / length + 1e-4).log10()

    return sum((decibels(y, n) - decibels(x, n)).abs().mean() for n in (128, 512)) / 2


def classic(x, pulses, periodicity):
    """The textbook vocoder, which sees the signal itself: `lpc`, and the same pulses or noise."""
    model = nn.LPC(ORDER, length=400, hop=HOP)(x)
    source = torch.where(periodicity.repeat_interleave(HOP) > 0.3, pulses, torch.randn_like(x))
    return nn.AllPole(HOP)(model.a, model.variance.sqrt().repeat_interleave(HOP) * source)


def train(model, x, features, pulses, steps):
    optimiser = torch.optim.AdamW(model.parameters(), weight_decay=0.1)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 0.01, total_steps=max(steps, 1))
    for _ in range(steps):
        start = torch.randint(len(features) - CROP + 1, (8, 1))
        frames, samples = start + torch.arange(CROP), start * HOP + torch.arange(CROP * HOP)
        optimiser.zero_grad()
        distance(model(features[frames], pulses[samples]), x[samples]).backward()
        torch.nn.utils.clip_grad_norm_(model.parameters(), 1.0)
        optimiser.step()
        schedule.step()


def main(options):
    torch.manual_seed(0)
    rng = np.random.default_rng(0)
    x, fs = read_mono(options.speech) if options.speech else (voice(rng, 8, 120, FS), FS)
    x = scipy.signal.resample_poly(x, FS, fs)
    if len(x) < FS:
        raise ValueError(f"{options.speech} is shorter than a second")
    level, x = x.std(), torch.asarray(x[: len(x) // HOP * HOP] / x.std(), dtype=torch.float32)
    features, pulses = analyse(x)

    # Every fifth stretch is held out, so that both parts have speech and pauses alike.
    unseen = torch.arange(len(features)) // 25 % 5 == 2
    held, model = unseen.repeat_interleave(HOP), Vocoder()

    def score(name, y):
        print(f"{name}: off by {distance(y[held], x[held]):.1f} dB on speech that was held out")

    score("untrained", model(features, pulses).detach())
    train(model, x[~held], features[~unseen], pulses[~held], options.steps)
    score("trained", y := model(features, pulses).detach())
    score("classic LPC", classic(x, pulses, features[:, -1]))
    if options.out:
        write_sound(options.out, level * y.numpy(), FS)


if __name__ == "__main__":
    parser = parser_for(__doc__, figure=False)
    parser.add_argument("speech", nargs="?", help="a WAV file; simulated speech by default")
    parser.add_argument("--steps", type=int, default=400)
    parser.add_argument("--out", metavar="WAV", help="where to save the vocoder's version")
    run(parser, main)
