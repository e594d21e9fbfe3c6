"""An adaptive filter that learns how fast to adapt."""

import inspect
import math
from typing import Any, Literal

import torch

from .. import adaptive
from .._backend import Array, to_double
from .._call import Context, SzegoWarning, checks, warn
from ..adaptive._streams.chunks import core_axes
from ._module import Convert, Module, converted

# The filter's state, the name of its rate, and the bound on that.
_METHODS: dict[str, tuple[Any, str, float]] = {
    "rls": (adaptive.RLSState, "forgetting", 1.0),
    "qr_rls": (adaptive.QRState, "forgetting", 1.0),
    "fast_rls": (adaptive.LatticeState, "forgetting", 1.0),
    "lms": (adaptive.LMSState, "step", math.inf),
    "nlms": (adaptive.NLMSState, "step", 2.0),
    "affine_projection": (adaptive.ProjectionState, "step", 2.0),
    "frequency_domain": (adaptive.BlockState, "step", 2.0),
}


def _replayed_by() -> str:
    """What is recording this call to repeat it, or is repeating it now; empty if nothing is."""
    if torch.compiler.is_exporting():
        return "torch.export"
    if torch.compiler.is_compiling():
        return ""
    if torch.jit.is_tracing():
        return "torch.jit.trace"
    return "checkpointing" if torch._C._current_graph_task_id() != -1 else ""


def _shape(value: Any) -> tuple[int, ...]:
    if isinstance(value, (list, tuple)):
        return len(value), *_shape(value[0] if value else None)
    return tuple(getattr(value, "shape", ()))


class AdaptiveFilter(Module):
    """A filter of `szego.adaptive`, with its `forgetting` or `step` as a parameter.

    It maps ``x`` and ``d`` (..., n) to an `Adapted`. Keywords of a call, such as `freeze` or
    `state`, go to the function; a `state` passed by hand carries gradients from call to call.

    Parameters
    ----------
    method : str
        The function's name, such as "rls" or "nlms".
    taps : int
    learn : bool
        Whether `logit` is a parameter or a buffer. It gives the `rate` through a sigmoid, or for
        "lms" an exponential, so that no update can take that out of range.
    streaming : bool
        Whether each call continues the last, until `reset`. The `state` is then kept, cut off
        from the last call's gradients, and is part of the `state_dict`. The batch has to stay the
        same. Checkpointing, `torch.export` and `torch.jit.trace` cannot carry it, and raise: for
        those, pass the `state` by hand.
    **options
        For the function. Its `forgetting` or `step` is where learning starts. A `forgetting` that
        is learnt starts by default at a memory of 1,000 samples, or ten times `taps`.

    Examples
    --------
    >>> import torch
    >>> from szego import nn
    >>> canceller = nn.AdaptiveFilter("rls", 4, forgetting=0.99, learn=True, streaming=True)
    >>> for x in torch.randn(3, 100):
    ...     canceller(x, 2 * x).error.square().mean().backward()
    >>> round(canceller.state.weights[0, 0].item(), 2), canceller.logit.grad.shape
    (2.0, torch.Size([]))
    """

    def __init__(
        self,
        method: Literal[
            "rls", "qr_rls", "fast_rls", "lms", "nlms", "affine_projection", "frequency_domain"
        ],
        taps: int,
        *,
        learn: bool = False,
        streaming: bool = False,
        **options: Any,
    ) -> None:
        checks.option("method", method, _METHODS)
        function = getattr(adaptive, method)
        _, name, bound = _METHODS[method]
        arguments = inspect.signature(function).bind(None, None, taps, **options)
        arguments.apply_defaults()
        if learn and name == "forgetting" and name not in options:  # whose default is at the end
            arguments.arguments[name] = 1 - 1 / max(1000, 10 * checks.count("taps", taps))
        options.pop(name, None)
        super().__init__(options)
        self.method, self.taps = method, taps
        self.streaming = checks.flag("streaming", streaming)
        self.state: Any = None
        start = torch.as_tensor(arguments.arguments[name], dtype=torch.float64).detach()
        open_ended = checks.flag("learn", learn)
        rule = f"between 0 and {bound:g}" + (", and at neither end, to be learnt" if learn else "")
        checks.values(name, start, lambda v: 0 < v < bound if open_ended else 0 <= v <= bound, rule)
        logit = start.log() if bound == math.inf else (start / bound).logit()
        place = self._zeros().device if start.is_cpu else start.device
        logit = logit.to(place, torch.get_default_dtype())
        if learn:
            self.logit = torch.nn.Parameter(logit)
        else:
            self.register_buffer("logit", logit)
        if not (options.get("multichannel") and "initial_weights" in options):
            self._try(1, 0, inputs=2)  # one channel, or a batch of one
            self.reset()

    @property
    def rate(self) -> Array:
        """The `forgetting` or `step` in use."""
        logit, bound = to_double(self.logit), _METHODS[self.method][2]
        if bound == math.inf:
            return logit.exp()
        return bound * logit.sigmoid().clamp(1e-7, None if bound == 1 else 1 - 1e-7)

    def reset(self) -> None:
        """Start a new stream with the next call."""
        self.state = None

    def forward(self, x: Array, d: Array, **options: Any) -> adaptive.Adapted:
        options = {**self._options(), _METHODS[self.method][1]: self.rate, **options}
        replay = self.streaming and _replayed_by()
        if self.streaming and "state" not in options:
            if replay:
                raise RuntimeError(
                    f"a streaming AdaptiveFilter cannot run under {replay}, which would not move "
                    "its state on once a call: use streaming=False, and pass each result's state "
                    "to the next call"
                )
            if self.state is not None:
                self._require_same_batch(x, d, options)
                options["state"] = self._mapped(Context({"x": x, "d": d}).narrow, self.state)
        result: adaptive.Adapted = getattr(adaptive, self.method)(x, d, self.taps, **options)
        if self.streaming and not replay:
            self.state = self._mapped(torch.Tensor.detach, result.state)
        return result

    def extra_repr(self) -> str:
        own = f"{self.method!r}, {self.taps}, streaming={self.streaming}"
        return f"{own}, {super().extra_repr()}".removesuffix(", ")

    def _require_same_batch(self, x: Array, d: Array, options: dict[str, Any]) -> None:
        """A smaller batch would be broadcast to the state's, and give rows nobody asked for."""
        given, kept = {"x": x, "d": d, **options}, tuple(self.state.weights.shape[:-2])
        cores = core_axes(bool(options.get("multichannel")))
        shapes = {name: _shape(given.get(name)) for name in cores}
        own = checks.batch_shape(**{k: s[: max(len(s) - cores[k], 0)] for k, s in shapes.items()})
        pairs = zip(own[::-1], kept[::-1], strict=False)
        message = f"the stream has a batch of {kept}, and this call of {own}: call reset() first"
        if any(before not in (1, now) for now, before in pairs):
            raise ValueError(message)
        if math.prod(kept[: max(len(kept) - len(own), 0)]) != 1:
            warn(f"{message}, unless every stream is to get the same signals", SzegoWarning)

    def _mapped(self, function: Convert, state: Any) -> Any:
        return _METHODS[self.method][0](*[function(field) for field in state])

    # The state is no set of buffers, since it has no shapes until the first call.

    def _apply(self, fn: Convert, recurse: bool = True) -> Any:
        if self.state is not None:
            self.state = self._mapped(lambda x: converted(fn, x), self.state)
        return super()._apply(fn, recurse)

    def _save_to_state_dict(self, destination: dict[str, Any], prefix: str, *rest: Any) -> None:
        super()._save_to_state_dict(destination, prefix, *rest)
        if self.state is not None:
            destination.update({f"{prefix}state.{k}": v for k, v in self.state._asdict().items()})

    def _load_from_state_dict(self, stored: dict[str, Any], prefix: str, *rest: Any) -> None:
        keys = [f"{prefix}state.{field}" for field in _METHODS[self.method][0]._fields]
        self.state = None
        if all(key in stored for key in keys):
            fields = [stored.pop(key) for key in keys]
            self.state = self._mapped(lambda x: x.to(self.logit.device, copy=True), fields)
        super()._load_from_state_dict(stored, prefix, *rest)
