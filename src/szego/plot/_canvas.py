"""Axes, lines and legends."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.lines import Line2D

from .._backend import Array

Labels = str | Sequence[str] | None

# What is drawn over the results, such as estimates, is in a colour that no line of theirs takes.
MARK = "black"


def axes_for(ax: Axes | None, *, polar: bool = False) -> Axes:
    """The caller's axes, or those of a new figure. Call this once all arguments are checked."""
    if ax is None:
        import matplotlib.pyplot as plt

        return plt.figure(layout="constrained").add_subplot(polar=polar)
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be one matplotlib Axes, got {type(ax).__name__}")
    if polar != is_polar(ax):
        kind = "polar" if polar else "rectangular"
        raise ValueError(f"ax must be {kind} for this figure, got {ax.name} axes")
    return ax


def is_polar(ax: Axes | None) -> bool:
    return getattr(ax, "name", None) == "polar"


def labels_for(label: Labels, items: int) -> list[str | None]:
    """One for each item. A single label goes to the first."""
    if label is None or isinstance(label, str):
        return [label, *[None] * items][:items]
    if not hasattr(label, "__len__") or len(label) != items:
        raise ValueError(
            f"label must be a string or have one for each of {items} items, got {label}"
        )
    return list(map(str, label))


def draw_lines(ax: Axes, x: Array, ys: Array, labels: list[str | None], **style: Any) -> None:
    for y, label in zip(ys, labels, strict=True):
        ax.plot(x, y, label=label, **style)
    ax.margins(x=0)


def styled(style: dict[str, Any], **defaults: Any) -> dict[str, Any]:
    """The caller's `style` for a line over `defaults`, whichever of its aliases a keyword has."""
    return defaults | normalize_kwargs(style, Line2D)


def once(ax: Axes, label: str) -> str | None:
    """`label`, unless an earlier call has put it on these axes."""
    return None if label in ax.get_legend_handles_labels()[1] else label


def finish(ax: Axes, xlabel: str, ylabel: str) -> Axes:
    ax.set_xlabel(xlabel)
    ax.set_ylabel(ylabel, labelpad=32 if is_polar(ax) else None)
    ax.grid(alpha=0.3)
    if ax.get_legend_handles_labels()[0]:
        below: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.16), "ncols": 3}
        ax.legend(fontsize="small", **(below if is_polar(ax) else {"loc": "best"}))
    return ax
