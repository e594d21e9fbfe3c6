"""What `rls` and `qr_rls` share: a state with a triangular factor, and its way through a call."""

import functools
from collections.abc import Callable
from typing import Any

from ..._backend import Array, ArrayLike, epsilon, eye, namespace
from ..._call import as_array, checks
from ..._kernels.repeats import Shortcut
from ..._numerics import energy, safe
from . import prior
from .result import Adapted
from .shortcut import are_numbers, shortcut
from .silence import GATE, ageing, gate
from .stream import Signals, State, Stream


def forgetting_and_delta(
    stream: Stream, forgetting: ArrayLike, delta: ArrayLike | None, *, used: bool = True
) -> tuple[Array, Array | None]:
    decay = stream.parameter("forgetting", lambda v: (v > 0) & (v <= 1), "in (0, 1]")
    if used:
        prior.warn_if_it_rules(stream, delta, forgetting)
    return decay, prior.given_delta(stream, delta)


def usual_floor(eps: float) -> float:
    """The share of its own power that a regressor keeps as information, whatever the input."""
    return 1e-10 if eps < 1e-10 else 1e-8


def rounding_floor(eps: float, forgetting: Array) -> Array:
    """As low a floor as rotations allow. It is higher where forgetting can wind the filter up."""
    xp, rounding = namespace(forgetting), (16 * eps) ** 2
    return xp.where(forgetting < 1, max(rounding, 1e-18), xp.full_like(forgetting, rounding))


def least_squares(
    stream: Stream,
    method: Callable[..., tuple[Array, ...]],
    forgetting: Array,
    delta: Array | None,
    floor: Array,
    *,
    start: str,
    widen: bool = True,
) -> Adapted:
    """Run `method`, which has the arguments and results of `givens_rls`."""
    checks.option("start", start, ("delta", "exact"))
    channels = stream.channels
    taps = stream.taps
    size = stream.channels * stream.taps
    blank = stream.kind(
        weights=stream.zeros(channels, taps),
        factor=stream.zeros(size, size),
        history=stream.zeros(channels, taps - 1),
        silence=stream.zeros(real=True),
        peak=stream.zeros(channels, real=True),
    )
    first = {}
    if start == "delta" and delta is not None and not stream.resumed:
        first["factor"] = stream.xp.sqrt(delta)[..., None, None] * eye(size, delta)
    advance = functools.partial(_advance, method, follows=start == "delta" and delta is None)
    return stream.run(advance, blank, forgetting, floor, start=first, widen=widen)


def repeated(result: Adapted, *, rotating: bool = False, **call: Any) -> Shortcut | None:
    """The plan of `rls`, or if it is always `rotating`, of `qr_rls`."""
    forgetting, delta, exact = call["forgetting"], call["delta"], call["start"] == "exact"
    eps = epsilon(result.error)
    if not are_numbers(forgetting, delta) or (rotating and eps > 1e-10):  # which is not widened
        return None
    floor = rounding_floor(eps, as_array("", forgetting)) if rotating or exact else usual_floor(eps)
    guards = {"gate": GATE, "faint": prior.FAINT if delta is None and not exact else 0.0}
    numbers = {"forgetting": float(forgetting), "floor": float(floor)}
    return shortcut("least_squares", result, call, **numbers, **guards)


def _advance(
    method: Callable[..., tuple[Array, ...]],
    signals: Signals,
    state: State,
    forgetting: Array,
    floor: Array,
    *,
    follows: bool,
) -> tuple[Array, Array, State]:
    xp = namespace(forgetting)
    items, _, taps = state.weights.shape
    if follows:
        information = xp.max(xp.reshape(energy(state.factor), state.weights.shape), axis=2)
        if start := prior.followed(signals.x, state.peak, information):
            w, factor = prior.restarted(state.weights, state.factor, start, safe.sqrt(start.delta))
            silence = prior.unheard(state.silence, state.peak)
            state = state._replace(weights=w, factor=factor, silence=silence)
    x, peak = gate(signals.x, state.peak)
    ages, silence = ageing(x, state.silence, forgetting, taps)
    decay = xp.where(ages & signals.active, forgetting[:, None], 1.0)
    if "fading" in signals.controls:
        decay = decay * xp.where(signals.active, signals.controls["fading"], 1.0)
    line = xp.concat([state.history, x], axis=-1)
    w = xp.reshape(state.weights, (items, -1))
    error, records, w, factor = method(
        signals.d, line, decay, signals.shares(decay), floor, w, state.factor, every=signals.every
    )
    return error, records, type(state)(w, factor, line[..., x.shape[-1] :], silence, peak)
