"""Print the speed table and the machine's limits. With --write, put them in docs/speed.md."""

import argparse

import szego

from . import cases, limits, pages, report
from .harness import measure

OURS = "numpy numba torch"
PEERS = (
    "scipy diffsptk doa_py hlsvdpropy librosa mne nara_wpe nitime noisereduce obspy padasip "
    "pyroomacoustics pysptk spectrum statsmodels"
)


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "names", nargs="*", help=f"limits, or the start of {', '.join(cases.CASES)}"
    )
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--write", action="store_true")
    options = parser.parse_args()
    for name in options.names:
        if not any(known.startswith(name) for known in [*cases.CASES, "limits"]):
            parser.error(f"no such case: {name}")
    if options.write and options.names:
        parser.error("--write takes all cases, so that the table comes from one run")
    with szego.use_kernels(True):
        if not szego.kernels_active():
            parser.error("numba is missing: install the extra 'fast'")

    wanted, measured = tuple(options.names or [""]), {}
    for title, module in cases.TOPICS.items():
        for name, make in cases.of(module).items():
            if name.startswith(wanted):
                case = make()
                row = report.Row(case.work, case.aims, measure(case, options.rounds))
                measured.setdefault(title, []).append(row)
                print(*report.cells(row), sep=" | ", flush=True)
    shares = limits.tables(options.rounds) if "limits".startswith(wanted) else ""
    print(shares)
    if options.write:
        pages.write(
            "speed.md",
            "table",
            report.tables(pages.machine(*OURS.split(), *PEERS.split()), measured),
        )
        pages.write("speed.md", "limits", shares)
        report.plot(measured, pages.DOCS / "figures" / "speed.png")


if __name__ == "__main__":
    main()
