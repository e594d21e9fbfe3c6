"""Argument checks. Each error names the argument, the rule and the value given."""

import math
import numbers
import operator
from collections.abc import Callable, Collection
from typing import Any

from .._backend import Array, ArrayLike, host, host_view, namespace
from .._backend.libraries import is_bool, is_float

Shape = tuple[int, ...]


def iterations(value: Any, minimum: int) -> int:
    """A count of rounds, within what could be meant."""
    if (number := count("iterations", value, minimum)) > 1000:
        raise ValueError(f"iterations must be at most 1000, got {number}")
    return number


def count(name: str, value: Any, minimum: int = 1) -> int:
    """`value` as an integer of at least `minimum`."""
    if type(value) is int and value >= minimum:
        return value
    try:
        if is_bool(value):
            raise TypeError
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, got {value!r}") from None
    if number < minimum:
        raise ValueError(f"{name} must be at least {minimum}, got {number}")
    return number


def below(name: str, value: int, limit: int, what: str) -> None:
    """Require `value < limit`, where `limit` is the number of `what`."""
    if value >= limit:
        raise ValueError(f"{name} must be less than the number of {what} ({limit}), got {value}")


def positive(name: str, value: Any) -> float:
    """`value` as one positive, finite number."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a real number, got {value!r}")
    if not 0 < float(value) < math.inf:
        raise ValueError(f"{name} must be positive and finite, got {value}")
    return float(value)


def sampling_rate(value: Any) -> float:
    """For a function whose frames are set in seconds."""
    if (fs := positive("fs", value)) < 100:
        raise ValueError(f"fs must be the sampling rate in Hz, such as 16000, got {value}")
    return fs


def flag(name: str, value: Any) -> bool:
    if not is_bool(value):
        raise TypeError(f"{name} must be True or False, got {value!r}")
    return bool(value)


def option(name: str, value: Any, options: Collection[str]) -> None:
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, got {value!r}")


def axes(name: str, x: Array, *names: str, empty: bool = False) -> None:
    """Require the trailing axes `names`, each of some length unless `empty` is allowed."""
    if x.ndim < len(names) or (not empty and 0 in x.shape[x.ndim - len(names) :]):
        rule = "" if x.ndim < len(names) else " with none of those axes empty"
        raise ValueError(
            f"{name} must have shape (..., {', '.join(names)}){rule}, got shape {tuple(x.shape)}"
        )


def sensors_first(name: str, x: Array) -> None:
    """Require that (..., sensors, n) is not plainly a recording as audio readers return it."""
    sensors, n = x.shape[-2:]
    if n and sensors > max(1024, 16 * n):
        raise ValueError(
            f"{name} must have shape (..., sensors, n), got shape {tuple(x.shape)}, which would be "
            f"{sensors} sensors with {n} samples each: transpose a (samples, channels) recording"
        )


def channels(name: str, x: Array, multichannel: bool, *, empty: bool = False) -> Array:
    """`x` as (..., channels, n), if it is that or, without `multichannel`, (..., n)."""
    axes(name, x, *(("channels", "n") if multichannel else ("n",)), empty=empty)
    if multichannel and x.shape[-2] == 0:
        raise ValueError(f"{name} must have at least one channel, got shape {tuple(x.shape)}")
    return x if multichannel else x[..., None, :]


def same_length(**signals: Array) -> None:
    (first, x), (second, y) = signals.items()
    if x.shape[-1] != y.shape[-1]:
        transposed = x.shape[-2:-1] == y.shape[-1:]
        raise ValueError(
            f"{first} and {second} must have the same length on their last axis, "
            f"got shapes {tuple(x.shape)} and {tuple(y.shape)}"
            + (": transpose a (samples, channels) recording" if transposed else "")
        )


def at_least(name: str, x: Array, least: int, what: str) -> None:
    """Require `least` entries on the last axis; `what` says of what, and why."""
    if x.shape[-1] < least:
        raise ValueError(f"{name} must have at least {least} {what}, got {x.shape[-1]}")


def leading(name: str, x: Array) -> None:
    """Require that a lone polynomial does not start with 0. In a batch that is one bad item."""
    seen = host_view(x) if x.ndim == 1 else None
    if seen is not None and seen[0] == 0:
        raise ValueError(f"{name}[0] must not be 0, got {name} = {seen}")


def square(name: str, x: Array, size: int, hint: str = "") -> None:
    if tuple(x.shape[max(x.ndim - 2, 0) :]) != (size, size):
        raise ValueError(
            f"{name} must have shape (..., {size}, {size}), got shape {tuple(x.shape)}{hint}"
        )


def covariance(name: str, x: Array, sensors: int | None = None) -> None:
    """Require covariance matrices. Square snapshots are told by their asymmetry, if it shows.

    One asymmetric item among others is bad data, not a wrong call, so it takes all of them.
    """
    if sensors is None:
        axes(name, x, "sensors", "sensors")
        sensors = x.shape[-2]
    hint = f": {name} is the covariance between the array's {sensors} sensors; "
    hint += "for snapshots, call szego.correlation.covariance first"
    square(name, x, sensors, hint)
    seen = host_view(x)
    if seen is None or seen.size == 0:
        return
    xp, first = namespace(seen), seen[(0,) * (x.ndim - 2)]
    if not xp.count_nonzero(first != first.T.conj()):
        return
    for part in (first, seen):
        skew = xp.max(xp.abs(part - xp.conj(part.mT)), axis=(-2, -1))
        if not xp.all(skew > 0.25 * xp.max(xp.abs(part), axis=(-2, -1))):
            return
    raise ValueError(f"{name} must be Hermitian, got a matrix that is far from it{hint}")


def batch_shape(**shapes: Shape) -> Shape:
    """The shape to which the named batch shapes broadcast."""
    given = [shape for shape in shapes.values() if len(shape)]
    if len(given) < 2:
        return tuple(given[0]) if given else ()
    rank = max(map(len, given))
    result = [1] * rank
    for shape in shapes.values():
        for axis, size in enumerate(shape, rank - len(shape)):
            if size != 1 and result[axis] not in (1, size):
                listed = ", ".join(f"{name} {tuple(s)}" for name, s in shapes.items() if s)
                raise ValueError(f"batch shapes must broadcast, got {listed}")
            if size != 1:
                result[axis] = size
    return tuple(result)


def not_negative(name: str, value: ArrayLike) -> None:
    values(name, value, lambda v: v >= 0, "at least 0")


def values(name: str, value: ArrayLike, holds: Callable[[float], bool], rule: str) -> None:
    """Require that a real parameter lies in the interval where `holds` is true.

    Values on an accelerator or under a trace are not read, so they pass. NaN in an array passes
    too: it is one bad item, not a wrong call.
    """
    lone = is_float(value)
    for extreme in (float(value),) if lone else host.known_range(value) or ():
        if not holds(extreme):
            raise ValueError(f"{name} must be {rule}, got {extreme:g}")
