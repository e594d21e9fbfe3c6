"""The noise's power at each frequency, by the probability that speech is present."""

import numpy as np

from .._backend import Array
from .loops import compiled, over_batch


def run(power: Array, heard: Array, start: Array, *, rule: tuple[float, ...]) -> tuple[Array]:
    noises = np.empty_like(power)
    over_batch(_loop, (power, heard, start, noises), rule, work=20 * power[0].size)
    return (noises,)


@compiled
def _loop(power: Array, heard: Array, start: Array, noises: Array, rule: tuple[float, ...]) -> None:
    snr, smoothing, memory, sure = rule
    for item in range(len(power)):
        noise, presence = start[item].copy(), np.zeros(power.shape[2])
        for t in range(power.shape[1]):
            counts = heard[item, t, 0]
            for k in range(len(noise)):
                now = power[item, t, k]
                speech = 1 / (1 + (1 + snr) * np.exp(max(now / noise[k] * (-snr / (1 + snr)), -99)))
                presence[k] += counts * (1 - memory) * (speech - presence[k])
                speech = min(speech, sure) if presence[k] > sure else speech
                noise[k] += counts * (1 - smoothing) * (1 - speech) * (now - noise[k])
                noises[item, t, k] = noise[k]
