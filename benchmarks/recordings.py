"""The recordings in the folder that SZEGO_DATA names."""

import os
from pathlib import Path

import scipy.signal

from tests import tools


def folder():
    if not os.environ.get("SZEGO_DATA"):
        raise SystemExit("SZEGO_DATA must name the folder of recordings: see docs/contributing.md")
    return Path(os.environ["SZEGO_DATA"])


def speech():
    return tools.speech(folder())


def room():
    """A measured response of 0.3 s at 16 kHz."""
    return scipy.signal.resample_poly(tools.room_response(folder(), 0)[6], 1, 3)
