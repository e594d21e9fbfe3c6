"""Modes and arrays on recordings from spectroscopy, vibration, infrasound, ultrasound and radar."""

import time

import numpy as np

from szego import correlation, doa, filters, spectral
from tests import tools

from . import pages
from .recordings import folder


def _fitted(x, count, fs, **options):
    """The modes, and a table's cells on how well and how quickly they fit."""
    start = time.perf_counter()
    found = spectral.damped_modes(x, count, fs=float(fs), **options)
    seconds = time.perf_counter() - start
    rest = x - spectral.modes_to_samples(found, x.shape[-1], real=np.isrealobj(x), fs=float(fs))
    decibels = 20 * np.log10(x.std() / rest.std())
    return found, [count, f"{rest.std():.4g}", f"{decibels:.1f} dB", f"{seconds:.2f} s"]


def modes():
    press, fs = tools.recording(folder(), "mrs_press", "x", "fs")
    (spike,) = tools.recording(folder(), "mrs_siemens", "x")
    note = tools.read(folder() / "vibraphone" / "vibraphone-C6.wav")[4410:92_610] / 32768
    hits, *listed = tools.recording(folder(), "hammer_hits", "response", "frequencies", "decays")
    _fitted(press, 2, fs)  # which loads what the first call needs
    lines, first = _fitted(press, 20, fs)
    shared, last = _fitted(hits[:, 200:], 30, 25_600, multichannel=True)
    rows = [
        ["MR spectroscopy, where HLSVD leaves 17.43", *first],
        ["Another, which ends in a spike", *_fitted(spike, 20, 1)[1]],
        ["The same in complex64", *_fitted(spike.astype(np.complex64), 20, 1)[1]],
        ["A vibraphone, 88,200 samples", *_fitted(note, 6, 44_100)[1]],
        ["A hammer hit, 25,400 samples", *_fitted(hits[0, 200:], 30, 25_600)[1]],
        ["Five hits together", *last],
    ]
    peer = {170.9: 140.6, 105.9: 82.5, 94.2: 84.1, 48.5: 64.5}
    sizes = {f: lines.amplitudes[np.argmin(np.abs(lines.frequencies - f))] for f in peer}
    worst = max(abs(sizes[f] / peer[f] - 1) for f in peer)
    nearest = np.argmin(np.abs(shared.frequencies[:, None] - listed[0]), axis=0)
    ours = shared.frequencies[nearest], shared.decays[nearest]
    peaks = [[f"{v:,.2f}" for v in row] for row in np.c_[listed[0], ours[0], listed[1], ours[1]]]
    return "\n\n".join(
        [
            pages.table(["Record", "Modes", "Residual's deviation", "Fit", "Time"], rows),
            f"In the first, the four main lines are within {worst:.0%} of HLSVD's amplitudes, and "
            f"`count_modes` gives {spectral.count_modes(press)}. The five hits share these poles:",
            pages.table(["Reference, Hz", "Ours", "Reference decay, 1/s", "Ours"], peaks),
        ]
    )


def _infrasound():
    x, places, peer = tools.recording(folder(), "infrasound_brp", "x", "positions", "obspy_fk")
    windows, array = filters.frame(x, 1000, 500).swapaxes(0, 1)[:238], doa.SensorArray(places)
    found = doa.plane_wave(windows, array, fs=100, band=(1, 5), max_slowness=0.004)
    strong, quiet = peer[:, 1] > 0.7, peer[:, 1] < 0.5
    off = np.abs((90 - np.degrees(found.azimuth) - peer[:, 2] + 180) % 360 - 180)[strong]
    slow = np.abs(1000 * found.slowness / peer[:, 3] - 1)[strong]
    return [
        f"Infrasound: the {strong.sum()} windows with a power over 0.7 in ObsPy",
        "`plane_wave`",
        f"Medians of {np.median(off):.1f} degrees and {np.median(slow):.1%} from ObsPy. Their "
        f"strength is at least {found.strength[strong].min():.2f}, and at most "
        f"{found.strength[quiet].max():.2f} where its power is under 0.5.",
    ]


def _notch():
    x, tx, rx, along = tools.recording(folder(), "ultrasonic_notch", "x", "tx", "rx", "elements")
    K = np.zeros((64, 64), complex)
    K[tx, rx] = K[rx, tx] = x[:, 125:235] @ np.exp(-2j * np.pi * 5 / 25 * np.arange(110))
    probe, points = doa.SensorArray(np.c_[0 * along, along]), np.mgrid[5:35, -20:20] / 1000
    R, length = correlation.covariance(K), 6300 / 5e6
    found = doa.near_field(R, probe, 1, points.reshape(2, -1).T, wavelength=length)
    off = np.linalg.norm(1000 * found.positions[0] - [19.6, 6.6])
    return ["Ultrasound: a notch 20 mm from 64 elements", "`near_field`", f"{off:.1f} mm off"]


def _radar():
    x, truth = tools.recording(folder(), "radar_two_reflectors", "x", "degrees")
    errors = []
    for size in (8, 12, 16):
        R = correlation.covariance(np.lib.stride_tricks.sliding_window_view(x, size)[..., None])
        found = np.degrees(doa.maximum_likelihood(R, doa.ula(size), 2).azimuth)
        errors.append(f"{np.median(np.abs(found - truth).max(axis=1)):.1f} with {size}")
    work = "Radar: two reflectors 7 degrees apart, in one snapshot"
    return [work, "`maximum_likelihood`", f"Median degrees off: {', '.join(errors)} antennas"]


def arrays():
    return pages.table(["Recording", "Method", "Result"], [_infrasound(), _notch(), _radar()])
