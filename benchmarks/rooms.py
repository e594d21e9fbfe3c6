"""The errors of `locate`, on recordings and in simulated rooms."""

import numpy as np

from szego import doa
from tests.doa import rooms

from . import pages, recordings

METHODS = ("vote", "music", "srp_phat")


def errors():
    data, rng = recordings.folder(), np.random.default_rng(1)
    voices, heard = rooms.voices(data), rooms.measured_room(data)
    scenes = {
        "Measured room, 1 talker, 7 microphones": [
            (x, rooms.BALL, [-label]) for x, label in zip(heard, rooms.LABELS, strict=True)
        ],
        "Recordings of 1 to 3 talkers, 4 microphones": [
            (rooms.talkers(data, name), rooms.SQUARE, truth)
            for name, truth in rooms.TALKERS.items()
        ],
    }
    for reverberation in (0.4, 0.8):
        for count in (1, 3):
            cases = scenes[f"Simulated, {reverberation} s, {count} talker{'s' * (count > 1)}"] = []
            for array in (rooms.SQUARE, rooms.BALL) * 8:
                truth = rng.uniform(0, 360) + np.cumsum(rng.uniform(40, 120, count))
                cases.append(
                    (rooms.in_a_room(rng, array, voices, truth, 2.5, reverberation), array, truth)
                )
    rows = [
        [title, *(_cell(cases, method) for method in METHODS)] for title, cases in scenes.items()
    ]
    return pages.table(["Scene", *(f'"{method}"' for method in METHODS)], rows)


def _cell(cases, method):
    misses = np.concatenate(
        [
            rooms.misses(doa.locate(x, array, len(truth), fs=16_000, method=method).azimuth, truth)
            for x, array, truth in cases
        ]
    )
    return f"{misses.mean():.1f}; {misses.max():.1f}"
