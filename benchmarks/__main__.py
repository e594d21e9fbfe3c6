"""Print the speed table, and with --write put it in docs/speed.md."""

import argparse

import szego

from . import pages
from .cases import CASES
from .harness import measure

PEERS = ("scipy", "diffsptk", "librosa", "padasip", "pyroomacoustics", "doa_py")
HEADER = """\
| Work | Peer | Peer's time | With kernels | Portable alone | Largest difference |
|---|---|---|---|---|---|"""


def cell(peer, ours, target):
    ratio = peer / ours
    digits = 0 if ratio >= 10 else 1 if ratio >= 1 else 2
    text = f"**{ratio:.{digits}f}x** ({ours * 1e3:,.{1 if ours < 0.1 else 0}f} ms"
    if target is not None:
        text += f"; aim {target:g}x" + (", missed" if ratio < target else "")
    return text + ")"


def row(case, timing):
    aims = case.targets or (None, None)
    cells = (
        case.work,
        case.peer_name,
        f"{timing.peer * 1e3:,.0f} ms",
        cell(timing.peer, timing.kernels, aims[0]),
        cell(timing.peer, timing.portable, aims[1]),
        f"{timing.difference:.1g}",
    )
    return f"| {' | '.join(cells)} |"


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(CASES)} (default: all)")
    parser.add_argument("--rounds", type=int, default=7)
    parser.add_argument("--write", action="store_true")
    options = parser.parse_args()
    if unknown := set(options.cases) - set(CASES):
        parser.error(f"no such case: {', '.join(sorted(unknown))}")
    if options.write and options.cases:
        parser.error("--write takes all cases, so that the table comes from one run")
    with szego.use_kernels(True):
        if not szego.kernels_active():
            parser.error("numba is missing: install the extra 'fast'")

    lines = [pages.machine("numpy", "numba", "torch", *PEERS), "", HEADER]
    print(*lines, sep="\n")
    for name in options.cases or CASES:
        case = CASES[name]()
        lines.append(row(case, measure(case, options.rounds)))
        print(lines[-1], flush=True)
    if options.write:
        pages.write("speed.md", "table", "\n".join(lines))


if __name__ == "__main__":
    main()
