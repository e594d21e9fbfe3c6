"""What a device would have been asked to do, and what it is known to do badly."""

import collections
import contextlib
from dataclasses import dataclass, field

WORK = ("kernel", "library")
_open = []
_capturing = []


@dataclass(eq=False)
class Ledger:
    events: collections.Counter = field(default_factory=collections.Counter)
    """By kind and name. The kinds are those of WORK, "upload", "download" and "fault"."""

    def count(self, *kinds):
        return sum(n for (kind, _), n in self.events.items() if kind in kinds)

    def names(self, *kinds):
        return {name for kind, name in self.events if kind in kinds}

    @property
    def launches(self):
        return self.count(*WORK)


@contextlib.contextmanager
def recorded():
    _open.append(ledger := Ledger())
    try:
        yield ledger
    finally:
        _open.remove(ledger)


@contextlib.contextmanager
def capturing():
    """The stream says that it is being captured into a graph, but the work still runs."""
    _capturing.append(True)
    try:
        yield
    finally:
        _capturing.pop()


def is_capturing():
    return bool(_capturing)


def note(kind, name):
    for ledger in _open:
        ledger.events[kind, name] += 1


def fault_if(condition, what):
    """Faults are noted and not raised, since an exception cannot pass through a C callback."""
    if condition:
        note("fault", what)
