"""Train a small network in front of ESPRIT, to find two sources that share one waveform.

Their covariance has rank one, so ESPRIT alone cannot find both. The network maps it to a matrix
whose signal subspace has them, and learns from the error of ESPRIT's angles alone.
"""

import math

import torch

from szego import correlation, doa, nn

SENSORS, SOURCES = 8, 2
LINE = doa.ula(SENSORS)


def scenes(count, seed):
    """A source and its echo, at any phase and 10 degrees or more away, with noise 10 dB down."""
    degrees = (110 * torch.rand(count, SOURCES)).sort().values + 10 * torch.arange(SOURCES) - 60
    azimuth, gains = degrees.deg2rad(), torch.exp(2j * math.pi * torch.rand(count, SOURCES, 1))
    x = doa.simulate(LINE, azimuth, 50, snr_db=10, seed=seed, source_covariance=gains @ gains.mH)
    return correlation.covariance(x), azimuth


class Decorrelator(torch.nn.Module):
    """The mean of `F R F*` over a few learnt matrices `F`, and a perceptron's correction to it."""

    def __init__(self, branches=8, width=64):
        super().__init__()
        shape = (branches, SENSORS, SENSORS)
        start = torch.eye(SENSORS) + 0.1 * torch.randn(shape, dtype=torch.complex64)
        self.filters = torch.nn.Parameter(start)
        self.perceptron = torch.nn.Sequential(
            torch.nn.Linear(2 * SENSORS**2, width),
            torch.nn.GELU(),
            torch.nn.Linear(width, 2 * SENSORS**2),
        )

    def forward(self, R):
        mixed = (self.filters @ R[:, None] @ self.filters.mH).mean(1)
        change = self.perceptron(torch.view_as_real(R).flatten(1))
        change = torch.view_as_complex(change.reshape(-1, SENSORS, SENSORS, 2))
        return mixed + 0.1 * (change + change.mH)


def error(found, azimuth):
    return (found.azimuth - azimuth).abs().mean().rad2deg()


def main():
    torch.manual_seed(0)
    training, (R, azimuth) = scenes(10_000, seed=1), scenes(2000, seed=2)
    model, steps = torch.nn.Sequential(Decorrelator(), nn.ESPRIT(LINE, SOURCES)), 200
    optimiser = torch.optim.Adam(model.parameters(), lr=0.02)
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimiser, steps)
    for _ in range(steps):
        batch = torch.randint(10_000, (128,))
        optimiser.zero_grad()
        error(model(training[0][batch]), training[1][batch]).backward()
        torch.nn.utils.clip_grad_norm_(model.parameters(), 1.0)
        optimiser.step()
        schedule.step()

    with torch.no_grad():
        found = {
            "plain": doa.esprit(R, LINE, SOURCES),
            "trained": model(R),
            "smoothed": doa.esprit(doa.smooth(doa.forward_backward(R), 6), doa.ula(6), SOURCES),
        }
    errors = {name: error(result, azimuth).item() for name, result in found.items()}
    for name, degrees in errors.items():
        print(f"{name} ESPRIT: off by {degrees:.2f} degrees on scenes it has not seen")
    return errors


if __name__ == "__main__":
    main()
