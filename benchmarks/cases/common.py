"""Signals, and peers that need help to load or to be called on a batch."""

import functools
import importlib
import sys
from unittest import mock

import numpy as np
import scipy.signal

from ..harness import Peer


def noise(*shape):
    return np.random.default_rng(shape).standard_normal(shape)


@functools.cache
def frames():
    return scipy.signal.lfilter([1], [1, -1.2, 0.7], noise(10_000, 400))


def echo(samples, taps):
    x = noise(samples)
    return x, scipy.signal.lfilter(noise(1, taps)[0], 1, x) + 0.01 * noise(1, samples)[0]


def looped(name, function, *batches, items=None, **options):
    """A peer that takes one item a call. It is timed on the first `items`, and that scaled up."""
    rows = list(zip(*(batch[:items] for batch in batches), strict=True))
    share = len(rows) / len(batches[0])
    return Peer(name, lambda: [function(*row) for row in rows], share=share, **options)


def load(name):
    """These import, for parts that are not used here, modules that no longer load."""
    missing = {"diffsptk": "torchaudio", "pysptk": "pkg_resources", "hlsvdpropy": "pkg_resources"}[
        name
    ]
    sys.modules.setdefault(missing, mock.MagicMock())
    return importlib.import_module(name)
