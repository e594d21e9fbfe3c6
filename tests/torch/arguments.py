"""The calls of `tests.calls`, as functions of every argument that can be an array.

Those are found from the annotations, so that no new one can be left out.
"""

import numpy as np

import szego
from szego import doa
from tests.calls import CALLS, annotated, arguments, fields

COLOUR = np.eye(6) + 0.125
# For arguments whose value in the call is None, a name, or at the edge of its range.
INSIDE = {
    "initial_weights": [0.1, 0, -0.2],
    "eps": 0.5,
    "spectral.coherence window": np.linspace(1, 0.2, 7),
    "spectral.cross_density window": np.linspace(1, 0.2, 4),
    "filters.stft window": np.linspace(1, 0.2, 8),
    "filters.istft window": np.linspace(1, 0.2, 6),
    "leakage": 0.1,
    "loading": 0.01,
    "noise_covariance": COLOUR,
    "past": [0.5, -1.0],
    "adaptive.lms step": 0.02,
    "doa.simulate source_covariance": np.eye(2),
    "filters.sosfilt zi": [[1.0, 0.5], [0, -1]],
    "zi": [1.0, 0.5, 0, -1],
    "prediction.solve_toeplitz row": [0.0, 0.25, 0.125, 0, 0.125],
    "spectral.correlogram window": np.linspace(1, 0.2, 5),
    "spectral.periodogram window": np.linspace(1, 0.2, 24),
    "spectral.welch window": np.linspace(1, 0.2, 7),
    "wiener.denoise noise_variance": 0.25,
}
# These choose another path, and have calls of their own.
STAYING_NONE = ("weighting", "fading", "delta", "weights", "mean")
DISCRETE = (
    "freeze",
    "valid",
    "doa.near_field points",
    "doa.music grid",
    "doa.maximum_likelihood grid",
    "/cg row",
    "/dense row",
)
FIELDS = szego.spectral.Modes._fields
SMOOTH = [*(name for name, call in CALLS.items() if call.smooth), "doa.simulate"]


def opened(name, rng, dtype):
    """A function of arrays, which gives the continuous results, and values for those arrays."""
    function, given = arguments(name, rng, dtype)
    array, values = given.get("array"), {}
    for key in annotated(function, "array"):
        label = f"{name.split('/')[0]} {key}"
        discrete = f"{name} {key}".endswith(DISCRETE) or label in DISCRETE
        unused = given[key] is None and key in STAYING_NONE
        if not discrete and not unused and str(given[key]) != "search":
            value = INSIDE.get(label, INSIDE.get(key)) if _replaced(label, given[key]) else None
            values[key] = np.asarray(given[key] if value is None else value) * 1.0
    if isinstance(array, doa.SensorArray):
        values["array"] = array.positions
    if "model" in given and name.startswith("spectral"):
        spread = given["model"][1] if "vector" in name else 2
        values |= {"model": given["model"][0], "variance": np.asarray(spread, float)}
    if "modes" in given:
        values |= dict(zip(FIELDS, map(np.asarray, given["modes"]), strict=True))

    def call(*arrays):
        changed = dict(zip(values, arrays, strict=True))
        if "array" in changed:
            changed["array"] = doa.SensorArray(changed["array"], array)
        if "modes" in given:
            changed = {"modes": tuple(changed[key] for key in FIELDS)}
        if "model" in changed:
            changed["model"] = changed["model"], changed.pop("variance")
        result = function(**given | changed)
        result = result.density if isinstance(result, szego.spectral.Spectrum) else result
        result = result[1:] if isinstance(result, szego.spectral.Bounded) else result
        result = result[:2] if given.get("given") == "autocorrelation" else result  # no phases
        result = result[:2] if isinstance(result, szego.adaptive.Cancelled) else result
        return continuous(result[:3] if isinstance(result, szego.adaptive.Adapted) else result)

    return call, list(values.values())


def continuous(result):
    return tuple(x for x in fields(result) if x.is_floating_point() or x.is_complex())


def _replaced(label, value):
    return value is None or isinstance(value, str) or not np.any(value) or label in INSIDE
