"""Timing a piece of work against a peer, after checking that both give the same answer."""

import gc
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass

import szego


@dataclass
class Case:
    work: str
    peer_name: str
    ours: Callable
    peer: Callable
    difference: Callable
    """The largest disagreement between our result and the peer's."""
    tolerance: float
    targets: tuple[float, float] | None = None
    """The ratios aimed at, with kernels and without."""


@dataclass
class Timing:
    peer: float
    kernels: float
    portable: float
    difference: float


def measure(case, rounds):
    contenders = [case.peer, *both_ways(case.ours)]
    theirs, *results = (call() for call in contenders)
    differences = [float(case.difference(result, theirs)) for result in results]
    if not all(difference <= case.tolerance for difference in differences):
        raise AssertionError(f"{case.work}: differs from {case.peer_name} by {differences}")
    return Timing(*medians(contenders, rounds), max(differences))


def both_ways(call):
    """`call` with kernels, and without."""
    return [szego.use_kernels(kernels)(call) for kernels in (True, False)]


def medians(contenders, rounds):
    """Median seconds a call. The contenders take turns, so that a busy spell slows all alike."""
    for call in contenders:  # to compile and warm up
        call()
    times = [[_turn(call) for call in contenders] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*times, strict=True)]


def _turn(call, seconds=0.4):
    """The mean time of as many calls as fill `seconds`."""
    gc.collect()
    start, calls = time.perf_counter(), 0
    while (elapsed := time.perf_counter() - start) < seconds:
        call()
        calls += 1
    return elapsed / calls
