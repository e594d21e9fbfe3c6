"""Run the project's tasks with nothing installed but Python 3.11 or later.

    python3 dev.py tests                  the tests, on NumPy with and without kernels
    python3 dev.py tour [recording.wav]   the four main algorithms at work
    python3 dev.py example NAME [FILE]    a whole job: formants, echo, tones or talkers
    python3 dev.py                        list all tasks

This puts nox in the virtual environment .venv and hands over to the sessions in noxfile.py,
which make their own environments in .nox. What follows a task's name is passed on to it.
"""

import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent


def main(arguments):
    if sys.version_info < (3, 11):  # noqa: UP036 (this file is what an older Python runs first)
        return "szego needs Python 3.11 or later"
    python = ROOT / ".venv" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        venv.create(ROOT / ".venv", with_pip=True, symlinks=os.name != "nt")
    if subprocess.call([python, "-c", "import nox"], stderr=subprocess.DEVNULL):
        subprocess.check_call([python, "-m", "pip", "install", "--quiet", "nox>=2025.2"])
    task = ["--session", arguments[0], "--", *arguments[1:]] if arguments else ["--list"]
    return subprocess.call([python, "-m", "nox", "--noxfile", ROOT / "noxfile.py", *task])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
