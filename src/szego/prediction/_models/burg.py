"""Burg's method."""

import math

from ..._backend import Array, add_product, conj, epsilon, fused, namespace
from ..._call import map_slabs
from ..._kernels import Rule, primitive
from ..._numerics import abs2, clip_to_disc, energy, sequences
from .model import by_item, model_shapes, order_zero, step_up


def lattice_rounding(x: Array) -> float:
    """The error power, over the signal's, that rounding in the lattice alone can leave."""
    return (16 * epsilon(x)) ** 2


@primitive(
    kernel="burg",
    rule=Rule("burg", lambda x, order, rounding: model_shapes(x, order), kernel="adjoints.burg"),
)
def burg(x: Array, *, order: int, rounding: float) -> tuple[Array, ...]:
    """The fields of the model of (batch, n). It stops at an error power of `rounding`."""
    return map_slabs(lambda part: _recursion(part, order, rounding), x, cost=x.shape[-1])


def burg_over_stretches(x: Array, ones: Array, order: int, rounding: float) -> tuple[Array, ...]:
    """For records that are 0 where `ones` is. Each stage takes the errors that span no gap."""
    return map_slabs(
        lambda *part: _recursion(part[0], order, rounding, part[1]), x, ones, cost=x.shape[-1]
    )


def _recursion(
    x: Array, order: int, rounding: float, ones: Array = None
) -> tuple[Array, Array, Array]:
    """Each reflection coefficient minimises the forward plus the backward error.

    Sums are taken afresh at every order: updating them instead can give ``|k| > 1``. The factor
    ``1 - |k|^2`` is taken as the ratio of the error energies after and before a stage, which is
    the same number but does not cancel when ``|k|`` is near 1.
    """
    xp = namespace(x)
    x, scale = sequences.scale_to_peak(x)
    total = energy(x)
    count = x.shape[1] if ones is None else xp.clip(xp.sum(ones, axis=1), min=1.0)
    forward, backward, ones = _paired(x, x, ones)
    before = energy(forward) + energy(backward)

    a = order_zero(xp.isfinite(scale), x)
    error, least, reflection = xp.ones_like(total), rounding * total, []
    for _ in range(order):
        k, live, weight = _reflection(
            xp.linalg.vecdot(backward, forward), before, error, least, rounding
        )
        forward, backward = _stage(forward, backward, k[:, None])
        ends = forward[:, 0], backward[:, -1]
        whole = None if ones is None else energy(forward) + energy(backward)
        forward, backward, ones = _paired(forward, backward, ones)
        before = energy(forward) + energy(backward)
        error = _reduced(error, live, weight, *((before, *ends) if whole is None else (whole,)))
        a = step_up(a, k)
        reflection.append(k)
    variance = xp.where(error > rounding, error * total / count, 0.0)
    return by_item(a, variance * scale * scale, reflection)


def _paired(forward: Array, backward: Array, ones: Array) -> tuple[Array, Array, Array]:
    """Each forward error beside the backward one before it, and zeros unless both are whole."""
    forward, backward = forward[:, 1:], backward[:, :-1]
    if ones is None:
        return forward, backward, None
    ones = ones[:, 1:] * ones[:, :-1]
    return forward * ones, backward * ones, ones


@fused
def _reflection(
    cross: Array, before: Array, error: Array, least: Array, rounding: float
) -> tuple[Array, Array, Array]:
    live = (error > rounding) & (before > least)
    weight = 1 / namespace(cross).where(live, before, math.inf)
    return clip_to_disc(cross * (-2 * weight)), live, weight


@fused
def _stage(forward: Array, backward: Array, k: Array) -> tuple[Array, Array]:
    return add_product(forward, k, backward), add_product(backward, conj(k), forward)


@fused
def _reduced(error: Array, live: Array, weight: Array, inner: Array, *ends: Array) -> Array:
    after = inner + (abs2(ends[0]) + abs2(ends[1])) if ends else inner
    return namespace(error).where(live, error * after * weight, error)
