"""What all adaptive filters share: checking a call, resuming a state, containing bad data."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ..._backend import (
    Array,
    ArrayLike,
    as_complex,
    cast_like,
    is_complex,
    is_tracked,
    known_finite,
    known_true,
    native,
    real,
    to_double,
)
from ..._call import (
    Context,
    all_finite,
    checks,
    finite_or_zero,
    flatten,
    nan_unless,
    require_memory,
    unflatten,
)
from ..._numerics import sequences
from .controls import RULES, control, warn_if_by_sample
from .result import Adapted

State = Any
"""A named tuple of arrays whose first is `weights`, (..., channels, taps)."""

_NEVER = 2**62


def record_count(n: int, every: int) -> int:
    """If none are wanted, a compiled graph must see a 0 that does not depend on `n`."""
    return 0 if every == _NEVER else n // every


class Options(NamedTuple):
    """The keyword arguments that every filter has."""

    multichannel: bool
    state: State | None
    initial_weights: ArrayLike | None
    freeze: ArrayLike | None
    record_every: int | None
    controls: Mapping[str, ArrayLike | None]
    """Those that have a value for each sample."""


class Signals(NamedTuple):
    """One call's input as a filter sees it: finite, with one batch axis, and not empty."""

    x: Array
    """(batch, channels, n)"""
    d: Array
    """(batch, n)"""
    active: Array
    """(batch, n), False where adaptation is frozen."""
    every: int
    """The weights are wanted after each so many samples. If never, it is more than n."""
    controls: Mapping[str, Array]
    """Those that were given, (batch, n)."""

    def shares(self, like: Array) -> Array:
        """How much each sample counts, in the precision of a real array."""
        active = cast_like(self.active, like)
        return active * self.controls["weighting"] if "weighting" in self.controls else active


Advance = Callable[..., tuple[Array, Array, State]]
"""From signals, a state and parameters, to the errors, the recorded weights and the new state.

The weights it returns may have channels and taps on one axis.
"""


class Stream:
    """A call of the filter whose state has the type `kind`."""

    def __init__(
        self,
        kind: Any,
        x: ArrayLike,
        d: ArrayLike,
        taps: int,
        parameters: Mapping[str, ArrayLike],
        options: Options,
    ) -> None:
        multichannel, state, initial_weights, freeze, record_every, controls = options
        self.kind, self.taps = kind, checks.count("taps", taps)
        self._multichannel = checks.flag("multichannel", multichannel)
        self._every = _NEVER if record_every is None else checks.count("record_every", record_every)
        if state is not None and not isinstance(state, kind):
            raise TypeError(
                f"state must be the .state of a result of the same filter ({kind.__name__}), "
                f"got {type(state).__name__}"
            )
        self.state: State = state
        self._parameters = parameters
        self.resumed, self.primed = state is not None, initial_weights is not None
        self.context = context = Context(
            {"x": x, "d": d, "state": None if state is None else state.weights},
            {**parameters, **controls, "initial_weights": initial_weights, "freeze": freeze},
        )
        self.xp = context.xp
        self.eps = context.eps

        self.x, self._d = self._signals(context.array("x", x), context.array("d", d))
        self.channels, self._n = self.x.shape[-2:]
        self._shapes = {"x": self.x.shape[:-2], "d": self._d.shape[:-1]}
        self._batch = () if state is None else tuple(state.weights.shape[:-2])
        self._batch = checks.batch_shape(**self._shapes, state=self._batch)
        self._controls = {
            name: control(context, name, value, self._d, self._batch)
            for name, value in controls.items()
            if value is not None
        }
        self._shapes |= {name: value.shape[:-1] for name, value in self._controls.items()}
        self._sound: list[Array] = []
        self._frozen = None if freeze is None else self._mask(freeze)
        self._initial = None if initial_weights is None else self._weights(initial_weights)
        weights = self._initial if state is None else state.weights
        self._complex = any(a is not None and is_complex(a) for a in (self.x, self._d, weights))

    def parameter(
        self, name: str, holds: Callable[[Any], Any], rule: str, *, used: bool = True
    ) -> Array:
        """A real parameter, of each item or of all. `holds` takes numbers and arrays.

        A value that breaks the rule but cannot be seen, or is NaN in an array, voids its item.
        """
        value = self.context.precise(name, self._parameters[name])
        checks.values(name, self._parameters[name], holds, rule)
        sound = holds(value)
        if used:
            warn_if_by_sample(name, value, self._d, self._batch)
            self._shapes[name] = value.shape
            self._sound.append(sound)
        return self.xp.where(sound, value, self.eps)

    def limit_weighting(self, factor: Array, product: str) -> None:
        """Times each item's `factor` it must be below 1. If unseen, a breach voids the item."""
        if (weighting := self._controls.get("weighting")) is not None:
            checks.batch_shape(**self._shapes)
            whole = weighting * factor[..., None]
            checks.values(product, whole, lambda v: v < 1, "less than 1")
            self._controls["weighting"] = self.xp.where(whole < 1, weighting, math.nan)

    def zeros(self, *shape: int, real: bool = False) -> Array:
        """For a blank state: like the signals, or `real` in any case."""
        context = self.context
        require_memory(math.prod(shape), taps=self.taps, state=shape)
        dtype = context.complex_dtype if self._complex and not real else context.real_dtype
        return self.xp.zeros(shape, dtype=dtype, device=context.device)

    def initial_weights(self) -> Array:
        return self.zeros(self.channels, self.taps) if self._initial is None else self._initial

    def run(
        self,
        advance: Advance,
        blank: State,
        *parameters: Array | None,
        start: Mapping[str, Array] | None = None,
        widen: bool = True,
        after: Callable[[int], State] | None = None,
    ) -> Adapted:
        """Filter the signals, in double precision if `widen` and the device has that.

        `blank` gives the shapes and types of one item's state. A new stream starts from it, with
        the initial weights and the fields in `start`. `after` gives the blank state after so many
        samples, if the shapes change.
        """
        xp = self.xp
        if self.state is None:
            state = blank._replace(weights=self.initial_weights(), **(start or {}))
        else:
            state = self._checked(self.state, blank)
        batch = checks.batch_shape(**self._shapes)
        count = record_count(self._n, self._every)
        recorded = count * self.channels * self.taps
        require_memory(math.prod(batch) * recorded, record_every=self._every, taps=self.taps)

        given = [p for p in (*parameters, *self._controls.values()) if p is not None]
        tracked = is_tracked(self.x, self._d, *state, *given)

        def apart(array: Array, source: Array) -> Array:
            """What a derivative will need must be safe from the caller's writing to it."""
            return native.copied(array) if tracked and array is source else array

        def flat(array: Array, core: int, complex: bool) -> Array:
            array = flatten(as_complex(array) if complex else array, core, batch)
            return apart(to_double(array) if widen else self.context.narrow(array), array)

        def result(array: Array) -> Array:
            return unflatten(apart(self.context.narrow(array), array), batch)

        fields = zip(state, blank, strict=True)
        state = type(state)(*(flat(array, like.ndim, is_complex(like)) for array, like in fields))
        x, d = flat(self.x, 2, self._complex), flat(self._d, 1, self._complex)
        if 0 in d.shape:
            output, error = native.copied(d), native.copied(d)
            shape = (d.shape[0], count, self.channels, self.taps)
            records = xp.broadcast_to(state.weights[:, None, ...], shape)
            if after is not None and self._n:  # no item is filtered, but the shapes move on
                state = type(state)(*(flat(x, x.ndim, False) for x in after(self._n)))
        else:
            values = [p if p is None else flat(p, 0, False) for p in parameters]
            controls = {
                name: xp.broadcast_to(flat(value, 1, False), d.shape)
                for name, value in self._controls.items()
            }
            signals = Signals(x, d, self._active(d, batch), self._every, controls)
            output, error, records, state = self._contained(advance, signals, state, values, batch)

        # A call too short for an update depends on no parameter, but `backward` has to work.
        for value in () if is_tracked(error) else given:
            if is_tracked(value):
                nothing = cast_like(0 * xp.sum(finite_or_zero(value)), error)
                output, error = output + nothing, error + nothing

        weights = state.weights
        if self._every != _NEVER:
            last = [weights[:, None, ...]] if self._n % self._every else []
            weights = xp.concat([records, *last], axis=1)
        weights = native.copied(weights if self._multichannel else weights[..., 0, :])
        state = type(state)(*(result(native.copied(array)) for array in state))
        return Adapted(result(output), result(error), result(weights), state)

    def _contained(
        self,
        advance: Advance,
        signals: Signals,
        state: State,
        parameters: list[Array | None],
        batch: checks.Shape,
    ) -> tuple[Array, Array, Array, State]:
        """Advance on finite values alone, and void each item from its first bad one on."""
        xp, (x, d, active, every, controls) = self.xp, signals
        allowed = [RULES[name][0](value) for name, value in controls.items()]
        good = all_finite(state.weights, axes=2)
        for sound in self._sound:
            good = good & flatten(sound, 0, batch)
        spotless = known_true(good) and known_finite(d) and known_finite(x)
        spotless = spotless and all(map(known_true, allowed))
        if not spotless:
            known, heard = xp.isfinite(d), xp.all(xp.isfinite(x), axis=1)
            for flags in allowed:
                heard = heard & flags
            valid = sequences.all_so_far(heard & (known | ~active) & good[:, None])
            x, d = xp.where(valid[:, None, :], x, 0.0), xp.where(valid & known, d, 0.0)
            controls = {name: xp.where(valid, value, 1.0) for name, value in controls.items()}
            if self.resumed or self._initial is not None:
                state = type(state)(*map(finite_or_zero, state))

        error, records, state = advance(Signals(x, d, active, every, controls), state, *parameters)
        core = (self.channels, self.taps)
        records = xp.reshape(records, (*records.shape[:2], *core))
        state = state._replace(weights=xp.reshape(state.weights, (-1, *core)))
        if spotless:
            return d - error, error, records, state
        if records.shape[1]:
            records = nan_unless(records, valid[:, every - 1 :: every])
        state = state._replace(weights=nan_unless(state.weights, valid[:, -1]))
        return nan_unless(d - error, valid), nan_unless(error, valid & known), records, state

    def _active(self, d: Array, batch: checks.Shape) -> Array:
        active = self.xp.ones_like(d, dtype=self.xp.bool)
        return active if self._frozen is None else active & ~flatten(self._frozen, 1, batch)

    def _signals(self, x: Array, d: Array) -> tuple[Array, Array]:
        """`x` as (..., channels, n) and `d` as (..., n)."""
        channels = checks.channels("x", x, self._multichannel, empty=True)
        checks.axes("d", d, "n", empty=True)
        if self._multichannel and d.shape[-2:-1] == x.shape[-2:-1]:  # a batch as large as that
            checks.sensors_first("x", x)
        checks.same_length(x=x, d=d)
        return channels, d

    def _mask(self, freeze: ArrayLike) -> Array:
        mask = self.context.real("freeze", freeze)
        checks.values("freeze", freeze, lambda v: v in (0, 1), "True or False at each sample")
        mask = mask[None] if mask.ndim == 0 else mask
        if mask.shape[-1] != 1:
            checks.same_length(freeze=mask, d=self._d)
        self._shapes["freeze"] = mask.shape[:-1]
        return mask != 0

    def _weights(self, value: ArrayLike) -> Array:
        weights = self.context.array("initial_weights", value)
        core = (self.channels, self.taps) if self._multichannel else (self.taps,)
        if tuple(weights.shape)[-len(core) :] != core:
            raise ValueError(
                f"initial_weights must have shape (..., {', '.join(map(str, core))}), "
                f"got shape {tuple(weights.shape)}"
            )
        if not self.resumed:
            self._shapes["initial_weights"] = weights.shape[: -len(core)]
        return weights if self._multichannel else weights[..., None, :]

    def _checked(self, state: State, blank: State) -> State:
        batch = self._shapes["state"] = tuple(state.weights.shape[:-2])
        for name, array, like in zip(state._fields, state, blank, strict=True):
            if tuple(array.shape) != (*batch, *like.shape):
                raise ValueError(
                    f"state does not fit {self.channels} channel(s) of {self.taps} taps with these "
                    f"options: state.{name} must have shape {(*batch, *like.shape)}, "
                    f"got {tuple(array.shape)}"
                )
            if real(array).dtype != self.context.real_dtype:
                raise TypeError(
                    f"state must have the precision of the signals ({self.context.real_dtype}), "
                    f"got {array.dtype}"
                )
        return state
