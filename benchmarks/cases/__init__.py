"""The work that is timed, in float64. Each peer is called the way its own manual shows."""

import inspect

from . import adaptive, doa, filters, liquid, models, prediction, single, spectral

TOPICS = {
    "One call a frame": single,
    "Filters and correlation": filters,
    "Prediction and Wiener filters": prediction,
    "Several channels, and poles with zeros": models,
    "Adaptive filters": adaptive,
    "Spectral estimation": spectral,
    "Direction finding": doa,
    **({"Against C, in float32 on one thread": liquid} if liquid.installed else {}),
}


def of(module):
    """The public functions of a module, each of which makes a `Case`, by `module.function`."""
    return {
        f"{module.__name__.rpartition('.')[2]}.{name}": value
        for name, value in vars(module).items()
        if inspect.isfunction(value) and value.__module__ == module.__name__ and name[0] != "_"
    }


CASES = {name: make for module in TOPICS.values() for name, make in of(module).items()}
