"""Putting measured figures into the manual."""

import importlib.metadata
import os
import platform
import re
from pathlib import Path

DOCS = Path(__file__).parent.parent / "docs"


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def machine(*packages):
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    versions = ", ".join(f"{name} {importlib.metadata.version(name)}" for name in packages)
    processor = named[1] if named else platform.processor()
    return f"{processor}, {os.cpu_count()} cores; Python {platform.python_version()}, {versions}."


def read(page, name):
    return re.split(f"<!-- (?:end of )?{name} -->", (DOCS / page).read_text())[1]


def write(page, name, text):
    """Replace what stands between the comments `name` and `end of name`."""
    before, _, after = re.split(f"<!-- (?:end of )?{name} -->", (DOCS / page).read_text())
    (DOCS / page).write_text(f"{before}<!-- {name} -->\n{text}\n<!-- end of {name} -->{after}")
