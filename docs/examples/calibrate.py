"""Learn where the sensors of an array really are, by gradient descent through MUSIC.

A line of eight was built with each sensor about a twentieth of a wavelength out of place. It hears
sources from known directions, and the only loss is the error of the angles that MUSIC finds.
"""

import torch

from szego import correlation, doa, nn

DESIGN = doa.ula(8)
SOURCES = 3


def scenes(array, count, seed):
    """Covariances, and the azimuths behind them, which are at least 15 degrees apart."""
    degrees = (100 * torch.rand(count, SOURCES)).sort().values + 15 * torch.arange(SOURCES) - 65
    azimuth = degrees.deg2rad()
    return correlation.covariance(doa.simulate(array, azimuth, 500, snr_db=20, seed=seed)), azimuth


def angle_error(finder, R, azimuth):
    return (finder(R).azimuth - azimuth).abs().mean().rad2deg()


def position_error(array, true):
    """The root mean square distance, but for a shift of the whole array, which no angle shows."""
    apart = torch.tensor(array.positions.tolist()) - true.positions
    return (apart - apart.mean(0)).square().sum(1).mean().sqrt().item()


def main():
    torch.manual_seed(0)
    slips = 0.04 * torch.randn(8, 3) * torch.tensor([1, 1, 0])
    built = doa.SensorArray(torch.tensor(DESIGN.positions.tolist()) + slips)
    training, test = scenes(built, 256, seed=1), scenes(built, 1000, seed=2)
    finder = nn.MUSIC(DESIGN, SOURCES, learn_positions=True)

    def report(label):
        angles, sensors = angle_error(finder, *test).item(), position_error(finder.array, built)
        print(f"{label}: angles off by {angles:.3f} degrees, sensors by {sensors:.4f} wavelengths")
        return angles, sensors

    before, steps = report("as designed"), 150
    optimiser = torch.optim.Adam(finder.parameters(), lr=0.01)
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimiser, steps)
    for _ in range(steps):
        batch = torch.randint(256, (64,))
        optimiser.zero_grad()
        angle_error(finder, *(x[batch] for x in training)).backward()
        optimiser.step()
        schedule.step()
    return before, report("as learnt")


if __name__ == "__main__":
    main()
