"""Measurements that have no peer. Each prints a table, and with --write puts it in the manual."""

import argparse

from . import bounds, cancellers, costs, fields, growth, launches, losses, pages, rooms, soak

STUDIES = {
    "soak": ("accuracy.md", soak.soak),
    "lattice": ("speed.md", costs.lattice),
    "echo": ("speed.md", costs.echo),
    "start": ("speed.md", costs.start),
    "unitary": ("speed.md", costs.unitary),
    "launches": ("gpu.md", launches.table),
    "losses": ("gpu.md", losses.table),
    "bounded": ("scaling.md", growth.bounded),
    "growth": ("scaling.md", growth.table),
    "cancellers": ("accuracy.md", cancellers.table),
    "enhancement": ("accuracy.md", cancellers.enhancement),
    "tones": ("accuracy.md", bounds.tones),
    "directions": ("accuracy.md", bounds.directions),
    "modes": ("accuracy.md", fields.modes),
    "fields": ("accuracy.md", fields.arrays),
    "rooms": ("accuracy.md", rooms.errors),
}


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.study", description=__doc__)
    parser.add_argument("names", nargs="+", choices=STUDIES)
    parser.add_argument("--write", action="store_true")
    options = parser.parse_args()
    for name in options.names:
        page, study = STUDIES[name]
        text = study()
        print(text, flush=True)
        if options.write:
            pages.write(page, name, text)


if __name__ == "__main__":
    main()
