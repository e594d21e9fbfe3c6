"""The soak of the benchmarks, in short."""

import pytest

import szego
from benchmarks import soak
from tests.tools import speech


@pytest.mark.parametrize("name", soak.FILTERS)
def test_every_filter_stays_finite_and_converges_again(compiled, data, name):
    x, d, judged = soak.stream(speech(data), 900_000, rounds=1)
    with szego.use_kernels(True):
        assert soak.run(name, x, d, judged).cancelled >= soak.LEAST_DECIBELS
