"""The speed table and its plot."""

from typing import NamedTuple

from . import pages
from .harness import Timing

PATHS = {
    ("numpy", True): "NumPy, kernels",
    ("numpy", False): "NumPy, portable",
    ("torch", True): "Torch, kernels",
    ("torch", False): "Torch, portable",
}


class Row(NamedTuple):
    work: str
    aims: tuple
    timing: Timing


def duration(seconds):
    value, unit = (seconds * 1e6, "us") if seconds < 1e-3 else (seconds * 1e3, "ms")
    return f"{value:,.{int(value < 10)}f} {unit}"


def compared(ours, theirs, aim=None):
    ratio = theirs / ours
    verdict = "" if aim is None else f"; aim {aim:g}x" + ", **missed**" * (ratio < aim)
    digits = 0 if ratio >= 10 else 1 if ratio >= 1 else 2
    return f"**{ratio:.{digits}f}x** ({duration(ours)}{verdict})"


def cells(row):
    ours, peer = row.timing.ours, row.timing.peer
    aims, times = dict(zip(ours, row.aims, strict=False)), []
    for path in PATHS:
        times.append(
            compared(ours[path], peer[1], aims.get(path)) if peer else duration(ours[path])
        )
    memory = " / ".join(f"{size / 2**20:.{int(size < 2**23)}f}" for size in row.timing.memory)
    against = f"{peer[0]}, {duration(peer[1])}" if peer else "none"
    return [row.work, against, *times, f"{row.timing.difference:.1g}", memory]


def tables(machine, measured):
    header = ["Work", "Fastest peer", *PATHS.values(), "Difference", "Peak MiB"]
    parts = [
        f"### {name}\n\n{pages.table(header, map(cells, rows))}" for name, rows in measured.items()
    ]
    return "\n\n".join([machine, *parts])


def plot(measured, path):
    from matplotlib.figure import Figure

    rows = [row for rows in measured.values() for row in rows if row.timing.peer]
    figure = Figure(figsize=(9, 0.22 * len(rows) + 1.2), layout="constrained")
    axes = figure.subplots()
    for key, label in PATHS.items():
        points = [(t.peer[1] / t.ours[key], i) for i, (_, _, t) in enumerate(rows)]
        colour, marker = ("C0", "o") if key[0] == "numpy" else ("C1", "s")
        fill = colour if key[1] else "none"
        axes.plot(*zip(*points, strict=True), marker, color=colour, mfc=fill, ms=5, label=label)
    labels = [f"{row.work.replace('`', '')} ({row.timing.peer[0]})" for row in rows]
    axes.set_yticks(range(len(rows)), labels, fontsize=7)
    axes.set(xscale="log", xlabel="The peer's time over ours", ylim=(len(rows) - 0.5, -0.5))
    axes.axvline(1, color="black", linewidth=1)
    axes.grid(alpha=0.3)
    figure.legend(loc="outside upper right", ncols=4, fontsize=8)
    figure.savefig(path, dpi=100)
