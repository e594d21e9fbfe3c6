"""An adaptive filter as an object, which keeps its stream."""

from collections.abc import Callable
from typing import Any, Literal

from .._backend import Array, ArrayLike
from .._backend.conversion import is_ready
from .._call import Context, checks, entry_point
from .._kernels.repeats import Shortcut
from ._affine_projection import affine_projection
from ._fast_rls import fast_rls
from ._frequency_domain import frequency_domain
from ._kalman import kalman
from ._lms import lms
from ._nlms import nlms
from ._qr_rls import qr_rls
from ._rls import rls
from ._streams.controls import RULES
from ._streams.result import Adapted

_METHODS: dict[str, Callable[..., Adapted]] = {
    function.__name__: function
    for function in (lms, nlms, affine_projection, frequency_domain, rls, qr_rls, fast_rls, kalman)
}
Method = Literal[
    "lms", "nlms", "affine_projection", "frequency_domain", "rls", "qr_rls", "fast_rls", "kalman"
]


class Filter:
    """An adaptive filter that keeps its state: each call continues its stream.

    It gives the results of the function of that name, on any backend, and it can be pickled and
    copied. For one stream of NumPy arrays in calls of one length, `lms`, `nlms`, `rls` and `qr_rls`
    then go straight to their kernels, in some microseconds a call.

    Parameters
    ----------
    method : str
        "lms", "nlms", "affine_projection", "frequency_domain", "rls", "qr_rls", "fast_rls" or
        "kalman".
    taps : int
    **options
        That function's keyword arguments. A `state` among them is where the stream starts.

    Attributes
    ----------
    method : str
    taps : int
    options : dict
        A copy. For other values, pass them to a call, or make a new filter from `state`.
    state : tuple of arrays, or None
        That of the last result, and None before the first. It may be set to an earlier one.
    weights : array, (..., [channels,] taps), or None
        Those of `state`, and no copy.

    Examples
    --------
    >>> import numpy as np
    >>> from szego.adaptive import Filter
    >>> x = np.random.default_rng(0).standard_normal(400)
    >>> d = np.convolve(x, [0.5, -0.3])[:400]
    >>> f = Filter("rls", 2, forgetting=0.99)
    >>> f(x[:300], d[:300]).error.shape
    (300,)
    >>> errors = [f(x[k], d[k]).error for k in range(300, 400)]
    >>> f.weights.round(4)
    array([ 0.5, -0.3])
    """

    _state: Any
    _shortcut: Shortcut | None
    _form: tuple[Any, ...]
    """That of the signals which the shortcut takes."""

    def __init__(self, method: Method, taps: int, **options: Any) -> None:
        checks.option("method", method, _METHODS)
        self._method, self._taps = method, checks.count("taps", taps)
        self.state, self._options = options.pop("state", None), options
        self._check()

    def __call__(self, x: ArrayLike, d: ArrayLike, **options: Any) -> Adapted:
        """Filter the next samples.

        Parameters
        ----------
        x : array, (..., n), or (..., channels, n) with `multichannel`
        d : array, (..., n)
            If it is one number, so is `x`, or one for each channel; ``output`` and ``error`` then
            have no axis of time.
        **options
            For this call alone, such as `freeze` or `weighting`. After an error, the stream is
            where it was.

        Returns
        -------
        Adapted
        """
        shortcut = self._shortcut
        if shortcut is not None and not options and self._form == _form(x, d):
            result: Adapted | None = shortcut(x, d, state=self._state)
            if result is not None:
                self._state = result.state
                return result
        if isinstance(d, (int, float, complex)) or getattr(d, "shape", None) == ():
            return self._one_sample(x, d, options)
        function, own = _METHODS[self._method], dict(self._options)
        if self._state is not None:  # as a list, they would keep a call from its shortcut
            own.pop("initial_weights", None)
        result = function(x, d, self._taps, **{"state": self._state, **own, **options})
        self.state = result.state
        if (repeats := vars(function).get("_repeats")) and (form := _form(x, d)):
            found = repeats.find(x, d, self._taps, state=self._state, **own)
            self._shortcut, self._form = found, form
        return result

    def reset(self) -> None:
        """Start a new stream, from the `initial_weights` if there are any."""
        self.state = None

    @property
    def method(self) -> str:
        """The function's name."""
        return self._method

    @property
    def taps(self) -> int:
        """The weights for each channel."""
        return self._taps

    @property
    def options(self) -> dict[str, Any]:
        """The function's keyword arguments."""
        return dict(self._options)

    @property
    def state(self) -> Any:
        """Where the stream stands."""
        return self._state

    @state.setter
    def state(self, state: Any) -> None:
        self._state, self._shortcut, self._form = state, None, ()

    @property
    def weights(self) -> Array | None:
        """The weights after the last sample."""
        if self._state is None:
            return None
        weights = self._state.weights
        return weights if self._options.get("multichannel") else weights[..., 0, :]

    def __repr__(self) -> str:
        options = "".join(f", {name}={value!r}" for name, value in self._options.items())
        return f"Filter({self._method!r}, {self._taps}{options})"

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("method", "taps", "options", "state")}

    def __setstate__(self, stored: dict[str, Any]) -> None:
        self._method, self._taps, self._options = (stored[k] for k in ("method", "taps", "options"))
        self.state = stored["state"]

    def _check(self) -> None:
        """By a call with no samples. Options that have a value for each must wait for some."""
        options = {
            name: 1 if name in (*RULES, "freeze") and _shape(value) else value
            for name, value in self._options.items()
        }
        nothing: list[Any] = []
        if options.get("multichannel"):
            weights = getattr(self._state, "weights", options.get("initial_weights"))
            nothing = [[]] * (1, 1, *_shape(weights))[-2]
        _METHODS[self._method](nothing, [], self._taps, state=self._state, **options)

    def _one_sample(self, x: ArrayLike, d: ArrayLike, options: dict[str, Any]) -> Adapted:
        """Plain numbers take the precision and the device of the stream."""
        x = x if hasattr(x, "dtype") else _beside(self.weights, "x", x)
        d = d if hasattr(d, "dtype") else _beside(self.weights, "d", d)
        if x.ndim != bool(self._options.get("multichannel")):
            raise ValueError(
                "x must be one number if d is, or with multichannel=True one for each channel, got "
                f"shape {tuple(x.shape)}. For rows of regressors, use multichannel=True and taps=1"
            )
        output, error, *rest = self(x[..., None], d[..., None], **options)
        return Adapted(output[..., 0][()], error[..., 0][()], *rest)


@entry_point
def _beside(weights: Array | None, name: str, value: ArrayLike) -> Array:
    return Context({"state": weights}).array(name, value)


def _form(x: ArrayLike, d: ArrayLike) -> tuple[Any, ...]:
    return (x.shape, x.dtype, d.shape, d.dtype) if is_ready(x) and is_ready(d) else ()


def _shape(value: ArrayLike) -> tuple[int, ...]:
    if isinstance(value, (list, tuple)):
        return (len(value), *(_shape(value[0]) if value else ()))
    return tuple(getattr(value, "shape", ()))
