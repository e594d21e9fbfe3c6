"""The command lines and files of the examples. The library itself takes only arrays."""

import argparse
import csv
import re
import struct
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import scipy.io.wavfile


def parser_for(description, *, figure=True):
    parser = argparse.ArgumentParser(description=description)
    if figure:
        parser.add_argument("--figure", metavar="PNG", help="where to save a figure")
    return parser


def run(parser, job):
    """Do `job(options)`, and report an unusable file or option in one line."""
    options = parser.parse_args()
    try:
        job(options)
    except (OSError, ValueError) as error:
        parser.exit(2, f"{parser.prog}: {error}\n")


def read_sound(path):
    """A WAV file as (channels, n) with full scale at 1, and its samples a second."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", scipy.io.wavfile.WavFileWarning)  # about metadata
            fs, samples = scipy.io.wavfile.read(path)
    except (ValueError, EOFError, struct.error, UnboundLocalError, ZeroDivisionError) as error:
        raise ValueError(f"{path} is no WAV file of plain samples: {error}") from None
    x = np.atleast_2d(samples.T).astype(float)
    if samples.dtype.kind in "iu":
        half = 2.0 ** (8 * samples.itemsize - 1)
        x = x / half - (samples.dtype.kind == "u")
    if not x.size or not np.isfinite(x).all() or not np.ptp(x, axis=-1).any():
        raise ValueError(f"{path} is empty, silent or not finite")
    return x, fs


def read_mono(path, *, trim=False):
    """The loudest channel of a WAV file, less its offset, and its samples a second.

    `trim` drops any digital silence at its ends.
    """
    x, fs = read_sound(path)
    loudest = x[np.argmax(x.var(axis=-1))]
    loudest = np.trim_zeros(loudest) if trim else loudest
    return loudest - loudest.mean(), fs


def write_sound(path, x, fs):
    scipy.io.wavfile.write(path, fs, x.astype(np.float32))


def read_table(path, choose=list):
    """The numbers in a text file, as (rows, columns). Headings are passed over.

    `choose` picks from the places of the columns that hold numbers. A missing value is
    refused, since dropping it would shift all that follow.
    """
    rows = _rows(path)
    digits = re.compile(r"\W?[\d.,\s]*\d([eE]\W?\d+)?\s*")
    counts = Counter(i for row in rows.values() for i, s in enumerate(row) if digits.fullmatch(s))
    columns = choose(sorted(i for i, count in counts.items() if 3 * count > len(rows)))
    if not counts or not columns:
        raise ValueError(f"{path} has no column of plain numbers")
    table = []
    for line, row in rows.items():
        values = [_number(row[i]) if i < len(row) else None for i in columns]
        if None not in values and not re.match("total|sum|mean|average", row[0], re.IGNORECASE):
            table.append(values)
        elif table or row[0][:1].isdigit():
            raise ValueError(f"{path}, line {line}: {row} is no row of plain numbers")
    return np.array(table).reshape(-1, len(columns))


def _rows(path):
    """The fields of each line that has any, by its number."""
    raw = Path(path).read_bytes()
    text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "replace")
    lines = [line.partition("#")[0].rstrip(" \x1a") for line in text.splitlines()] or [""]
    separator = next((s for s in ";\t," if sum(s in x for x in lines) > len(lines) / 3), None)
    rows = csv.reader(lines, delimiter=separator) if separator else map(str.split, lines)
    return {line: row for line, row in enumerate(rows, 1) if "".join(row).strip()}


def _number(field):
    """A comma is the decimal point, unless it might as well part thousands."""
    if re.fullmatch(r"\s*[-+]?[1-9]\d{0,2},\d{3}\s*", field):
        return None
    try:
        value = float(field.replace(",", ".").replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        return None
    return value if np.isfinite(value) else None
