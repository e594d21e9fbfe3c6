"""Timing a piece of work against its peers, after checking that all give the same answer."""

import gc
import statistics
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

import szego


@dataclass
class Peer:
    name: str
    call: Callable
    answer: Callable = np.asarray
    """From its result to the form of ours. It is not charged for this."""
    tolerance: float = 1e-9
    share: float = 1.0
    """How much of the work it does, if it takes item after item and all of them take too long."""


@dataclass
class Case:
    work: str
    ours: Callable
    """Of the `arrays`, in NumPy or torch. It gives one array."""
    arrays: tuple
    peers: list[Peer] = field(default_factory=list)
    aims: tuple = (None, None)
    """The ratios aimed at on NumPy, with kernels and without."""
    prepare: Callable = lambda *arrays: arrays
    """From the arrays, once they are in a library, to the arguments. It is not timed."""


@dataclass
class Timing:
    ours: dict
    """Seconds, by library and by whether kernels are on."""
    peer: tuple[str, float] | None
    """The fastest."""
    difference: float
    """The largest from that peer, or if there is none, between our paths."""
    memory: list
    """Peak bytes on NumPy with kernels and without, the result included."""


def measure(case, rounds):
    import torch

    ours = {}
    for library in ("numpy", "torch"):
        arrays = case.prepare(
            *map(torch.asarray if library == "torch" else np.asarray, case.arrays)
        )
        paths = both_ways(lambda arrays=arrays: case.ours(*arrays))
        ours |= {(library, True): paths[0], (library, False): paths[1]}
    results = [np.asarray(call()) for call in ours.values()]
    differences = []
    for peer in case.peers or [Peer("the portable code", lambda: results[1], tolerance=1e-6)]:
        theirs = np.asarray(peer.answer(peer.call()))
        part = slice(None) if peer.share == 1 else slice(len(theirs))
        differences.append(max(np.max(np.abs(result[part] - theirs)) for result in results))
        if not differences[-1] <= peer.tolerance:
            raise AssertionError(f"{case.work}: differs from {peer.name} by {differences[-1]}")
    times = medians([*ours.values(), *(peer.call for peer in case.peers)], rounds, warm=True)
    peers = [(p.name, t / p.share) for p, t in zip(case.peers, times[len(ours) :], strict=True)]
    best = min(range(len(peers)), key=lambda i: peers[i][1], default=0)
    memory = [peak_bytes(call) for (library, _), call in ours.items() if library == "numpy"]
    own = dict(zip(ours, times, strict=False))
    return Timing(own, peers[best] if peers else None, differences[best], memory)


def both_ways(call):
    """`call` with kernels, and without."""

    def under(kernels):
        def run():
            with szego.use_kernels(kernels):
                return call()

        run.kernels, run.bare = kernels, call
        return run

    return [under(True), under(False)]


def medians(contenders, rounds, *, warm=False):
    """Median seconds a call. The contenders take turns, so that a busy spell slows all alike."""
    for call in [] if warm else contenders:
        call()
    gc.collect()
    times = [[_turn(call) for call in contenders] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*times, strict=True)]


def peak_bytes(call):
    """Of what NumPy allocates. A kernel's own room is a few rows."""
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def _turn(call, seconds=0.1):
    """The mean time of as many calls as fill `seconds`."""
    with szego.use_kernels(getattr(call, "kernels", True)):
        call, start, calls = getattr(call, "bare", call), time.perf_counter(), 0
        while (elapsed := time.perf_counter() - start) < seconds:
            call()
            calls += 1
    return elapsed / calls
